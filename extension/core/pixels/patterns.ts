import type { Extent } from '../image';
import { Canvas, type Rgba } from './canvas';
import { fullScale } from './channel';
import { testCard } from './test-card';
import { channelsOf, type ColoredShape, encodeTexels, type Picture, scaled } from './texels';

export const PATTERNS = {
  testcard: 'Labelled colours, greys and alpha: shows a flip, a swap or a gamma error at a glance',
  gradient: 'Red rises to the right and green downwards',
  checker: 'Black and white squares of 32 texels: shows a wrong size or pitch',
  black: 'Opaque black',
  white: 'Opaque white',
} as const;

export type PatternName = keyof typeof PATTERNS;

export const PATTERN_NAMES = Object.keys(PATTERNS) as PatternName[];

export const DEFAULT_PATTERN: PatternName = 'testcard';

const SQUARE = 32;

const solid = (color: Rgba) => (extent: Extent) => {
  const canvas = new Canvas(extent);
  canvas.fill([0, 0, 1, 1], color);
  return canvas.picture();
};

const gradient = ({ width, height }: Extent): Picture => ({
  width,
  height,
  readRow(y, rgba) {
    for (let x = 0; x < width; x++) {
      rgba[4 * x] = x / (width - 1 || 1);
      rgba[4 * x + 1] = y / (height - 1 || 1);
      rgba[4 * x + 2] = 0;
      rgba[4 * x + 3] = 1;
    }
  },
});

const checker = ({ width, height }: Extent): Picture => ({
  width,
  height,
  repeats: (y) => y % SQUARE !== 0,
  readRow(y, rgba) {
    for (let x = 0; x < width; x++) {
      rgba.fill(((x / SQUARE) & 1) ^ ((y / SQUARE) & 1) ? 0 : 1, 4 * x, 4 * x + 3);
      rgba[4 * x + 3] = 1;
    }
  },
});

const PICTURES: Record<PatternName, (extent: Extent) => Picture> = {
  testcard: testCard,
  gradient,
  checker,
  black: solid([0, 0, 0, 1]),
  white: solid([1, 1, 1, 1]),
};

/** Tightly packed texels in the shape's format. */
export function makePattern(name: PatternName, shape: ColoredShape): Uint8Array {
  const picture = PICTURES[name]({ width: shape.width, height: shape.height });
  const channels = channelsOf(shape.format);
  return encodeTexels(
    scaled(picture, (slot) => fullScale(channels[slot])),
    shape,
  );
}
