/**
 * What BC6H and BC7 share: a block is cut into subsets, each with its own endpoints. The numbers
 * are those of the BPTC chapter of the Khronos Data Format Specification.
 */
import { type Bits, nearestIndex, TEXELS } from './codec';

const hexWords = (text: string) =>
  text
    .trim()
    .split(/\s+/)
    .map((word) => parseInt(word, 16));

/** For each partition, one bit a texel. */
const TWO_SUBSETS = hexWords(`
  cccc 8888 eeee ecc8 c880 feec fec8 ec80 c800 ffec fe80 e800 ffe8 ff00 fff0 f000
  f710 008e 7100 08ce 008c 7310 3100 8cce 088c 3110 6666 366c 17e8 0ff0 718e 399c
  aaaa f0f0 5a5a 33cc 3c3c 55aa 9696 a55a 73ce 13c8 324c 3bdc 6996 c33c 9966 0660
  0272 04e4 4e40 2720 c936 936c 39c6 639c 9336 9cc6 817e e718 ccf0 0fcc 7744 ee22`);

/** For each partition, two bits a texel. */
const THREE_SUBSETS = hexWords(`
  aa685050 6a5a5040 5a5a4200 5450a0a8 a5a50000 a0a05050 5555a0a0 5a5a5050
  aa550000 aa555500 aaaa5500 90909090 94949494 a4a4a4a4 a9a59450 2a0a4250
  a5945040 0a425054 a5a5a500 55a0a0a0 a8a85454 6a6a4040 a4a45000 1a1a0500
  0050a4a4 aaa59090 14696914 69691400 a08585a0 aa821414 50a4a450 6a5a0200
  a9a58000 5090a0a8 a8a09050 24242424 00aa5500 24924924 24499224 50a50a50
  500aa550 aaaa4444 66660000 a5a0a5a0 50a050a0 69286928 44aaaa44 66666600
  aa444444 54a854a8 95809580 96969600 a85454a8 80959580 aa141414 96960000
  aaaa1414 a05050a0 a0a5a5a0 96000000 40804080 a9a8a9a8 aaaaaa44 2a4a5254`);

/** By the number of subsets: for each but the first, its anchor texel in each partition. */
const ANCHORS: Readonly<Partial<Record<number, readonly string[]>>> = {
  2: ['fffffffffffffffff282288f28228822ff6828ff28222ff66268ff22fffff22f'],
  3: [
    '33ff83ff88666533338f336a588685ff8f356a8ff3f5ffff3f55585a5a8dfc33',
    'f883ff38fffffff8f8f3f8f83f6affa8f3faa89a6f8f3668f3ffffffffff3ff8',
  ],
};

/** By the bits of an index: its share of the second endpoint, in 64ths. */
const WEIGHTS: Readonly<Partial<Record<number, readonly number[]>>> = {
  2: [0, 21, 43, 64],
  3: [0, 9, 18, 27, 37, 46, 55, 64],
  4: [0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64],
};

export function subsetOf(subsets: number, partition: number, texel: number): number {
  if (subsets === 3) return ((THREE_SUBSETS[partition] ?? 0) >> (2 * texel)) & 3;
  return subsets === 2 ? ((TWO_SUBSETS[partition] ?? 0) >> texel) & 1 : 0;
}

export const interpolated = (first = 0, second = 0, weight = 0): number =>
  (first * (64 - weight) + second * weight + 32) >> 6;

/** Each texel's weight. The index of a subset's anchor lacks its highest bit, which is zero. */
export function readWeights(block: Bits, bits: number, subsets = 1, partition = 0): number[] {
  let anchors = 1;
  for (const digits of ANCHORS[subsets] ?? [])
    anchors |= 1 << parseInt(digits.charAt(partition), 16);
  const weights = [];
  for (let texel = 0; texel < TEXELS; texel++) {
    weights.push(WEIGHTS[bits]?.[block.read(bits - ((anchors >> texel) & 1))] ?? 0);
  }
  return weights;
}

/** Writes the indices of a block of one subset, whose first texel is nearer to the first endpoint. */
export function writeIndices(
  block: Bits,
  bits: number,
  [first = [], second = []]: readonly (readonly number[])[],
  colors: readonly (readonly number[])[],
): void {
  const palette = (WEIGHTS[bits] ?? []).map((weight) =>
    first.map((value, slot) => interpolated(value, second[slot], weight)),
  );
  colors.forEach((color, texel) => {
    const width = texel === 0 ? bits - 1 : bits;
    block.write(width, nearestIndex(palette.slice(0, 1 << width), color));
  });
}
