/** Images for tests of pixels. */
import type { FormatName } from '../../extension/core/formats';
import { type Image, packedSize } from '../../extension/core/image';
import { makePattern, type PatternName } from '../../extension/core/pixels/patterns';
import { decodeTexels, encodeTexels } from '../../extension/core/pixels/texels';

export const NV12 = 'G8_B8R8_2PLANE_420_UNORM';
export const P010 = 'G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16';

export function patterned(
  format: FormatName,
  name: PatternName = 'testcard',
  width = 250,
  height = 250,
): Image {
  return { width, height, format, data: makePattern(name, { width, height, format }) };
}

/** Seeded noise, so a float format has NaNs, infinities and denormals too. */
export function noise(format: FormatName, width: number, height: number, seed = 1): Image {
  const data = new Uint8Array(packedSize({ width, height, format }));
  let state = seed;
  return {
    width,
    height,
    format,
    data: data.map(() => (state = Math.imul(state, 1664525) + 1013904223) >>> 24),
  };
}

export function painted(
  format: FormatName,
  width: number,
  height: number,
  color: (x: number, y: number) => number[],
): Image {
  const readRow = (y: number, rgba: Float32Array) => {
    for (let x = 0; x < width; x++) rgba.set(color(x, y), 4 * x);
  };
  const shape = { width, height, format };
  return { ...shape, data: encodeTexels({ width, height, readRow }, shape) };
}

/** Four values a texel, top row first, with every bit of a 32-bit integer. */
export function valuesOf(image: Image): Float64Array {
  const pitch = 4 * image.width;
  const values = new Float64Array(pitch * image.height);
  const { readRow } = decodeTexels(image);
  for (let y = 0; y < image.height; y++) readRow(y, values.subarray(y * pitch, (y + 1) * pitch));
  return values;
}

export const floatsOf = (image: Image): Float32Array => Float32Array.from(valuesOf(image));
