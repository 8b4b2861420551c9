/** Writes every kind of PNG, which no library at hand does. */
import { crc32, deflateSync } from 'node:zlib';

const SAMPLES = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };
const DEPTHS = { 0: [1, 2, 4, 8, 16], 2: [8, 16], 3: [1, 2, 4, 8], 4: [8, 16], 6: [8, 16] };
/** The pass of each texel in a block of eight by eight, as the specification draws it. */
const ADAM7 = '16462646 77777777 56565656 77777777 36463646 77777777 56565656 77777777'.split(' ');

export const PNG_KINDS = Object.entries(DEPTHS).flatMap(([type, depths]) =>
  depths.flatMap((depth) =>
    [false, true].flatMap((interlaced) =>
      (Number(type) < 4 ? [false, true] : [false]).map((transparent) => ({
        colorType: Number(type),
        depth,
        interlaced,
        transparent,
      })),
    ),
  ),
);

const big = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer).swap32();

export function chunk(type: string, data: Uint8Array) {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([big(data.length), body, big(crc32(body))]);
}

export const header = (width: number, height: number, depth: number, type: number, interlace = 0) =>
  chunk('IHDR', Buffer.concat([big(width, height), Buffer.of(depth, type, 0, 0, interlace)]));

export const pngOf = (...chunks: Buffer[]) =>
  Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...chunks, chunk('IEND', Buffer.of())]);

function packed(samples: number[], depth: number): number[] {
  const bits = samples.map((sample) => sample.toString(2).padStart(depth, '0')).join('');
  return bits.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, '0'), 2));
}

/** Rows take the five filters in turn. */
function filtered(rows: number[][], step: number): number[] {
  return rows.flatMap((row, y) => [
    y % 5,
    ...row.map((byte, i) => {
      const [a, b, c] = [row[i - step] ?? 0, rows[y - 1]?.[i] ?? 0, rows[y - 1]?.[i - step] ?? 0];
      const distance = (value: number) => Math.abs(a + b - c - value);
      const paeth = [a, b, c].sort((one, two) => distance(one) - distance(two))[0];
      return byte - [0, a, b, (a + b) >> 1, paeth][y % 5];
    }),
  ]);
}

/** The file, and the red, green, blue and alpha from 0 to 1 that it holds. */
export function samplePng(kind: (typeof PNG_KINDS)[number], width: number, height: number) {
  const { colorType, depth, interlaced, transparent } = kind;
  const [count, max] = [SAMPLES[colorType], 2 ** depth - 1];
  const range = (length: number) => Array.from({ length }, (_, i) => i);
  const texel = (x: number, y: number) =>
    range(count).map((i) => (((x + 1) * 7919 + y * 104_729 + i * 1237 + x * y * 31) >> 2) & max);
  const entry = (index: number) => [index, 255 - index, (index * 37) & 255];
  // Palette entries past the end of the tRNS chunk are opaque.
  const alphas = range((max + 1) / 2).map((index) => (index * 91) & 255);

  const passes = (interlaced ? [...'1234567'] : ['']).map((pass) =>
    range(height)
      .map((y) =>
        range(width)
          .filter((x) => !pass || ADAM7[y % 8][x % 8] === pass)
          .flatMap((x) => texel(x, y)),
      )
      .filter((samples) => samples.length > 0)
      .map((samples) => packed(samples, depth)),
  );
  const step = Math.ceil((count * depth) / 8);
  const data = deflateSync(Uint8Array.from(passes.flatMap((rows) => filtered(rows, step))));
  const key = colorType === 3 ? alphas : packed(texel(0, 0), 16);
  const file = pngOf(
    header(width, height, depth, colorType, Number(interlaced)),
    ...(colorType === 3 ? [chunk('PLTE', Buffer.from(range(max + 1).flatMap(entry)))] : []),
    ...(transparent ? [chunk('tRNS', Buffer.from(key))] : []),
    chunk('IDAT', data.subarray(0, 5)),
    chunk('IDAT', data.subarray(5)),
  );

  function color(samples: number[]): number[] {
    if (colorType === 3) {
      const alpha = (transparent ? alphas[samples[0]] : undefined) ?? 255;
      return [...entry(samples[0]), alpha].map((value) => value / 255);
    }
    const keyed = transparent && String(samples) === String(texel(0, 0));
    const rgb = count < 3 ? [samples[0], samples[0], samples[0]] : samples.slice(0, 3);
    return [...rgb, count % 2 ? (keyed ? 0 : max) : samples[count - 1]].map((value) => value / max);
  }
  const rgba = range(height).flatMap((y) => range(width).flatMap((x) => color(texel(x, y))));
  return { file, rgba: Float32Array.from(rgba) };
}
