/** BC1 to BC5: two endpoints a block, and for each texel a place on the line between them. */
import {
  type Bits,
  type BlockCodec,
  endpointsOf,
  nearestIndex,
  signExtended,
  TEXELS,
  texelsOf,
  widened,
} from './codec';

const [ALPHA, OPAQUE, TRANSPARENT_INDEX] = [3, 255, 3];

const unpacked = (word: number) => [
  widened(word >> 11, 5),
  widened((word >> 5) & 63, 6),
  widened(word & 31, 5),
];

const packed = ([r = 0, g = 0, b = 0]: readonly number[]) =>
  (Math.round((r * 31) / 255) << 11) |
  (Math.round((g * 63) / 255) << 5) |
  Math.round((b * 31) / 255);

const between = (a: number, b: number, share: number) => Math.round(a + (b - a) * share);

/** Four colours, or three where the fourth index means transparent black. */
function colorPalette(first: number, second: number, hasFour: boolean): number[][] {
  const [a, b] = [unpacked(first), unpacked(second)];
  const shares = hasFour ? [0, 1, 1 / 3, 2 / 3] : [0, 1, 1 / 2];
  return shares.map((share) => a.map((value, slot) => between(value, b[slot] ?? 0, share)));
}

/** In BC1 alone, the order of the endpoints chooses between the two palettes. */
function decodeColors(block: Bits, codes: Int32Array, isBc1: boolean): void {
  const [first, second] = [block.read(16), block.read(16)];
  const palette = colorPalette(first, second, first > second || !isBc1);
  for (let at = 0; at < codes.length; at += 4) {
    const color = palette[block.read(2)];
    for (let slot = 0; slot < ALPHA; slot++) codes[at + slot] = color?.[slot] ?? 0;
    if (isBc1) codes[at + ALPHA] = color ? OPAQUE : 0;
  }
}

function encodeColors(codes: Int32Array, block: Bits, keepsHoles: boolean): void {
  const colors = texelsOf(codes, 0, 2);
  const isHole = (texel: number) => keepsHoles && (codes[4 * texel + ALPHA] ?? 0) < OPAQUE / 2;
  const solid = colors.filter((_, texel) => !isHole(texel));
  const hasFour = solid.length === TEXELS;
  const [first = 0, second = 0] = endpointsOf(solid)
    .map(packed)
    .sort((a, b) => (hasFour ? b - a : a - b));
  const palette = colorPalette(first, second, hasFour);
  block.write(16, first);
  block.write(16, second);
  colors.forEach((color, texel) => {
    block.write(2, isHole(texel) ? TRANSPARENT_INDEX : nearestIndex(palette, color));
  });
}

/** Eight values between the endpoints, or six and the two extremes. */
function channelPalette(first: number, second: number, signed: boolean): number[] {
  const [least, most] = signed ? [-127, 127] : [0, 255];
  const [a, b] = [Math.max(first, least), Math.max(second, least)];
  const steps = first > second ? 7 : 5;
  const palette = [a, b];
  for (let step = 1; step < steps; step++) palette.push(between(a, b, step / steps));
  return first > second ? palette : [...palette, least, most];
}

function decodeChannel(block: Bits, codes: Int32Array, slot: number, signed = false): void {
  const endpoint = () => (signed ? signExtended(block.read(8), 8) : block.read(8));
  const palette = channelPalette(endpoint(), endpoint(), signed);
  for (let at = slot; at < codes.length; at += 4) codes[at] = (palette[block.read(3)] ?? 0) & 255;
}

function encodeChannel(codes: Int32Array, block: Bits, slot: number, signed = false): void {
  const values = texelsOf(codes, slot).map(([code = 0]) => (signed ? signExtended(code, 8) : code));
  const [first, second] = [Math.max(...values), Math.min(...values)];
  const palette = channelPalette(first, second, signed).map((value) => [value]);
  block.write(8, first);
  block.write(8, second);
  for (const value of values) block.write(3, nearestIndex(palette, [value]));
}

export const bc1 = (hasAlpha: boolean): BlockCodec => ({
  decode: (block, codes) => decodeColors(block, codes, true),
  encode: (codes, block) => encodeColors(codes, block, hasAlpha),
});

export const bc2: BlockCodec = {
  decode(block, codes) {
    for (let at = ALPHA; at < codes.length; at += 4) codes[at] = widened(block.read(4), 4);
    decodeColors(block, codes, false);
  },
  encode(codes, block) {
    for (const [alpha = 0] of texelsOf(codes, ALPHA)) block.write(4, Math.round(alpha / 17));
    encodeColors(codes, block, false);
  },
};

export const bc3: BlockCodec = {
  decode(block, codes) {
    decodeChannel(block, codes, ALPHA);
    decodeColors(block, codes, false);
  },
  encode(codes, block) {
    encodeChannel(codes, block, ALPHA);
    encodeColors(codes, block, false);
  },
};

/** BC4 has one channel, and BC5 two. */
export const rgtc = (channels: number, signed: boolean): BlockCodec => ({
  decode(block, codes) {
    for (let slot = 0; slot < channels; slot++) decodeChannel(block, codes, slot, signed);
  },
  encode(codes, block) {
    for (let slot = 0; slot < channels; slot++) encodeChannel(codes, block, slot, signed);
  },
});
