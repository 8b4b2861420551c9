import { interpolated, readWeights, subsetOf, writeIndices } from './bptc';
import { type Bits, type BlockCodec, endpointsOf, signExtended, TEXELS, texelsOf } from './codec';

const TENS = 'r0:0-9 g0:0-9 b0:0-9';

/**
 * By the block's first bits, where its next ones go. "g2:0-3" is bits 0 to 3 of the green of
 * endpoint 2.
 */
const LAYOUTS = {
  0b00: `g2:4 b2:4 b3:4 ${TENS} r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-4
    b3:2 r3:0-4 b3:3`,
  0b01: `g2:5 g3:4-5 r0:0-6 b3:0-1 b2:4 g0:0-6 b2:5 b3:2 g2:4 b0:0-6 b3:3 b3:5 b3:4 r1:0-5 g2:0-3
    g1:0-5 g3:0-3 b1:0-5 b2:0-3 r2:0-5 r3:0-5`,
  0b00010: `${TENS} r1:0-4 r0:10 g2:0-3 g1:0-3 g0:10 b3:0 g3:0-3 b1:0-3 b0:10 b3:1 b2:0-3 r2:0-4
    b3:2 r3:0-4 b3:3`,
  0b00110: `${TENS} r1:0-3 r0:10 g3:4 g2:0-3 g1:0-4 g0:10 g3:0-3 b1:0-3 b0:10 b3:1 b2:0-3 r2:0-3
    b3:0 b3:2 r3:0-3 g2:4 b3:3`,
  0b01010: `${TENS} r1:0-3 r0:10 b2:4 g2:0-3 g1:0-3 g0:10 b3:0 g3:0-3 b1:0-4 b0:10 b2:0-3 r2:0-3
    b3:1-2 r3:0-3 b3:4 b3:3`,
  0b01110: `r0:0-8 b2:4 g0:0-8 g2:4 b0:0-8 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1
    b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3`,
  0b10010: `r0:0-7 g3:4 b2:4 g0:0-7 b3:2 g2:4 b0:0-7 b3:3-4 r1:0-5 g2:0-3 g1:0-4 b3:0 g3:0-3
    b1:0-4 b3:1 b2:0-3 r2:0-5 r3:0-5`,
  0b10110: `r0:0-7 b3:0 b2:4 g0:0-7 g2:5 g2:4 b0:0-7 g3:5 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-5 g3:0-3
    b1:0-4 b3:1 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3`,
  0b11010: `r0:0-7 b3:1 b2:4 g0:0-7 b2:5 g2:4 b0:0-7 b3:5 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0
    g3:0-3 b1:0-5 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3`,
  0b11110: `r0:0-5 g3:4 b3:0-1 b2:4 g0:0-5 g2:5 b2:5 b3:2 g2:4 b0:0-5 g3:5 b3:3 b3:5 b3:4 r1:0-5
    g2:0-3 g1:0-5 g3:0-3 b1:0-5 b2:0-3 r2:0-5 r3:0-5`,
  0b00011: `${TENS} r1:0-9 g1:0-9 b1:0-9`,
  0b00111: `${TENS} r1:0-8 r0:10 g1:0-8 g0:10 b1:0-8 b0:10`,
  0b01011: `${TENS} r1:0-7 r0:11-10 g1:0-7 g0:11-10 b1:0-7 b0:11-10`,
  0b01111: `${TENS} r1:0-3 r0:15-10 g1:0-3 g0:15-10 b1:0-3 b0:15-10`,
};

interface Mode {
  /** For each bit in turn: which value it belongs to, three for each endpoint, and its place there. */
  readonly bits: readonly (readonly [value: number, place: number])[];
  /** Of each value. */
  readonly widths: readonly number[];
}

function modeOf(layout: string): Mode {
  const bits: [number, number][] = [];
  const widths: number[] = [];
  for (const [, color = '', endpoint, from, to = from] of layout.matchAll(
    /(.)(\d):(\d+)-?(\d+)?/g,
  )) {
    const value = 3 * Number(endpoint) + 'rgb'.indexOf(color);
    const span = Number(to) - Number(from);
    for (let i = 0; i <= Math.abs(span); i++)
      bits.push([value, Number(from) + i * Math.sign(span)]);
    widths[value] = (widths[value] ?? 0) + Math.abs(span) + 1;
  }
  return { bits, widths };
}

const MODES = new Map(Object.entries(LAYOUTS).map(([key, text]) => [Number(key), modeOf(text)]));

/** The mode with two endpoints of ten bits, which is the only one that is written. */
const [PLAIN_MODE, PLAIN_BITS] = [0b00011, 10];
const [HALF_SIGN, LARGEST_HALF] = [0x8000, 0x7bff];

/** An endpoint spread over 16 bits, which is where the interpolation happens. */
function spread(value: number, bits: number, signed: boolean): number {
  const [own, all] = signed ? [bits - 1, 15] : [bits, 16];
  const magnitude = Math.abs(value);
  if (own >= 15 || magnitude === 0) return value;
  const full = magnitude >= (1 << own) - 1;
  return Math.sign(value) * (full ? (1 << all) - 1 : ((2 * magnitude + 1) << (all - 1)) >> own);
}

function readEndpoints(block: Bits, { bits, widths }: Mode, signed: boolean): number[] {
  const stored = widths.map(() => 0);
  for (const [value, place] of bits)
    stored[value] = (stored[value] ?? 0) | (block.read(1) << place);
  const [precision = 0] = widths;
  return stored.map((code, index) => {
    // An endpoint with fewer bits than the first is a difference from it.
    const width = widths[index] ?? 0;
    const sum = width < precision ? (stored[index % 3] ?? 0) + signExtended(code, width) : code;
    return spread(
      signed ? signExtended(sum, precision) : sum & ((1 << precision) - 1),
      precision,
      signed,
    );
  });
}

function decode(block: Bits, codes: Int32Array, signed: boolean): void {
  const lowest = block.read(2);
  const mode = MODES.get(lowest < 2 ? lowest : lowest | (block.read(3) << 2));
  if (!mode) {
    codes.fill(0);
    return;
  }
  const endpoints = readEndpoints(block, mode, signed);
  const subsets = endpoints.length / 6;
  const partition = subsets > 1 ? block.read(5) : 0;
  const weights = readWeights(block, subsets > 1 ? 3 : 4, subsets, partition);
  for (let texel = 0; texel < TEXELS; texel++) {
    const start = 6 * subsetOf(subsets, partition, texel);
    for (let slot = 0; slot < 3; slot++) {
      const value = interpolated(
        endpoints[start + slot],
        endpoints[start + 3 + slot],
        weights[texel],
      );
      const magnitude = (31 * Math.abs(value)) >> (signed ? 5 : 6);
      codes[4 * texel + slot] = value < 0 ? HALF_SIGN | magnitude : magnitude;
    }
  }
}

function encode(codes: Int32Array, block: Bits, signed: boolean): void {
  const spreadHalf = (half: number) => {
    const magnitude = Math.floor(
      (Math.min(half & ~HALF_SIGN, LARGEST_HALF) * (signed ? 32 : 64)) / 31,
    );
    return half & HALF_SIGN ? (signed ? -magnitude : 0) : magnitude;
  };
  const colors = texelsOf(codes, 0, 2).map((color) => color.map(spreadHalf));
  const ends = endpointsOf(colors).map((color) => color.map((value) => Math.trunc(value / 64)));
  block.write(5, PLAIN_MODE);
  for (const value of ends.flat()) block.write(PLAIN_BITS, value);
  writeIndices(
    block,
    4,
    ends.map((end) => end.map((value) => spread(value, PLAIN_BITS, signed))),
    colors,
  );
}

export const bc6h = (signed: boolean): BlockCodec => ({
  decode: (block, codes) => decode(block, codes, signed),
  encode: (codes, block) => encode(codes, block, signed),
});
