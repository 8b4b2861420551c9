import type { ColorSpace } from '../image';

/** Four values a texel. */
export type Row = Float32Array | Float64Array;

export const DEFAULT_COLOR_SPACE: ColorSpace = { matrix: 'BT709', range: 'limited' };

/** The weights of red and of blue in luma. */
export const LUMA_WEIGHTS: Record<ColorSpace['matrix'], readonly [number, number]> = {
  BT601: [0.299, 0.114],
  BT709: [0.2126, 0.0722],
  BT2020: [0.2627, 0.0593],
};

export const srgbToLinear = (value: number): number =>
  value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;

export const linearToSrgb = (value: number): number =>
  value <= 0.0031308 ? value * 12.92 : 1.055 * value ** (1 / 2.4) - 0.055;

/** How stored Y, Cb and Cr, each read as 0 to 1, relate to red, green and blue. */
export interface VideoCoding {
  readonly kr: number;
  readonly kb: number;
  readonly black: number;
  readonly lumaSpan: number;
  readonly neutral: number;
  readonly chromaSpan: number;
}

export function videoCoding(bits: number, space = DEFAULT_COLOR_SPACE): VideoCoding {
  const [kr, kb] = LUMA_WEIGHTS[space.matrix];
  // Video levels are defined in 8 bits and shifted, not scaled, for deeper formats.
  const level = 2 ** (bits - 8) / (2 ** bits - 1);
  const levels =
    space.range === 'full'
      ? { black: 0, lumaSpan: 1, chromaSpan: 1 }
      : { black: 16 * level, lumaSpan: 219 * level, chromaSpan: 224 * level };
  return { kr, kb, neutral: 128 * level, ...levels };
}

/** Turns texels of four floats from Y, Cb, Cr into R, G, B. Results are not clamped. */
export function videoToRgb(row: Row, coding: VideoCoding): void {
  const { kr, kb, black, lumaSpan, neutral, chromaSpan } = coding;
  for (let i = 0; i < row.length; i += 4) {
    const y = ((row[i] ?? 0) - black) / lumaSpan;
    const b = y + (2 * (1 - kb) * ((row[i + 1] ?? 0) - neutral)) / chromaSpan;
    const r = y + (2 * (1 - kr) * ((row[i + 2] ?? 0) - neutral)) / chromaSpan;
    row[i] = r;
    row[i + 1] = (y - kr * r - kb * b) / (1 - kr - kb);
    row[i + 2] = b;
  }
}

export function rgbToVideo(rgba: Row, out: Row, coding: VideoCoding): void {
  const { kr, kb, black, lumaSpan, neutral, chromaSpan } = coding;
  for (let i = 0; i < rgba.length; i += 4) {
    const r = rgba[i] ?? 0;
    const b = rgba[i + 2] ?? 0;
    const y = kr * r + (1 - kr - kb) * (rgba[i + 1] ?? 0) + kb * b;
    out[i] = black + y * lumaSpan;
    out[i + 1] = neutral + ((b - y) / (2 * (1 - kb))) * chromaSpan;
    out[i + 2] = neutral + ((r - y) / (2 * (1 - kr))) * chromaSpan;
  }
}
