/** What the codecs of blocks have in common. */

/**
 * Turns a block into its texels and back. `codes` has four a texel, row by row, each being the bits
 * of a channel of the format that the block decodes to.
 */
export interface BlockCodec {
  readonly decode: (block: Bits, codes: Int32Array) => void;
  /** Quick, and good enough for a pattern or a reference picture. The block starts as zeros. */
  readonly encode: (codes: Int32Array, block: Bits) => void;
}

export const TEXELS = 16;

/** A place in a run of bits that starts with the lowest of each byte. */
export class Bits {
  private byte = 0;
  private bit = 0;

  constructor(private readonly bytes: Uint8Array) {}

  moveTo(byte: number): this {
    this.byte = byte;
    this.bit = 0;
    return this;
  }

  /** At most 16 bits. */
  read(count: number): number {
    const { bytes, bit } = this;
    const at = this.byte + (bit >> 3);
    let word = bytes[at] ?? 0;
    for (let have = 8; have < (bit & 7) + count; have += 8) {
      word |= (bytes[at + (have >> 3)] ?? 0) << have;
    }
    this.bit += count;
    return (word >> (bit & 7)) & ((1 << count) - 1);
  }

  /** At most 16 bits, over bits that are still zero. */
  write(count: number, value: number): void {
    let word = (value & ((1 << count) - 1)) << (this.bit & 7);
    for (let at = this.byte + (this.bit >> 3); word; at++, word >>= 8) {
      this.bytes[at] = (this.bytes[at] ?? 0) | word;
    }
    this.bit += count;
  }
}

export const signExtended = (code: number, bits: number): number =>
  (code << (32 - bits)) >> (32 - bits);

/** Eight bits from fewer, by repeating the highest ones. */
export const widened = (code: number, bits: number): number =>
  (code << (8 - bits)) | (code >> (2 * bits - 8));

/** The values of the slots `first` to `last` of each texel. */
export function texelsOf(codes: Int32Array, first: number, last = first): number[][] {
  return Array.from({ length: TEXELS }, (_, texel) => {
    const values = [];
    for (let slot = first; slot <= last; slot++) values.push(codes[4 * texel + slot] ?? 0);
    return values;
  });
}

type Color = readonly number[];

function squaredDistance(a: Color, b: Color): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += ((a[i] ?? 0) - (b[i] ?? 0)) ** 2;
  return sum;
}

/** The index of the colour that is nearest to `color`; with a sign of -1, farthest from it. */
export function nearestIndex(colors: readonly Color[], color: Color, sign = 1): number {
  let [best, least] = [0, Infinity];
  colors.forEach((candidate, index) => {
    const distance = sign * squaredDistance(color, candidate);
    if (distance >= least) return;
    best = index;
    least = distance;
  });
  return best;
}

/** Two colours that lie far apart. The first is the one nearer to the first colour of all. */
export function endpointsOf(colors: readonly Color[]): [Color, Color] {
  const farthestFrom = (color: Color) => colors[nearestIndex(colors, color, -1)] ?? color;
  const far = farthestFrom(colors[0] ?? []);
  return [farthestFrom(far), far];
}
