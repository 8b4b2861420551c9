import type { ColorSpace } from '../extension/core/image';
import { type Camera, FITTED, type Point } from '../extension/core/preview/geometry';
import type { Reinterpretation } from '../extension/core/preview/layout';
import type { Display } from '../extension/core/preview/display';
import { type Domain, MARKS } from '../extension/core/preview/statistics';

export type Comparison = 'beside' | 'flick' | 'difference';

/** Everything that the user has set. It outlasts the page, and the window. */
export interface Choices extends Display {
  readonly camera: Camera;
  readonly flipX: boolean;
  readonly flipY: boolean;
  readonly checkerboard: boolean;
  /** What white is before the user sets a range. It is more than 1 for integers. */
  readonly plainWhite: number;
  /** What the histogram spans. */
  readonly domain: Domain;
  readonly mip: number;
  readonly layer: number;
  /** Unset, the samples are resolved. */
  readonly sample?: number;
  readonly colorSpace?: ColorSpace;
  readonly reinterpretation: Reinterpretation;
  readonly comparison: Comparison;
  /** A flick shows the reference. */
  readonly flicked: boolean;
  readonly pins: readonly Point[];
  /** Unset, it is open where there is room. */
  readonly inspector?: boolean;
  /** The titles of the inspector's closed sections. */
  readonly folded: readonly string[];
}

export const plainRange = (white: number) => ({
  plainWhite: white,
  black: 0,
  white,
  exposure: 0,
  domain: { low: 0, high: white },
});

export const DEFAULT_CHOICES: Choices = {
  ...plainRange(1),
  // Many programs leave alpha at zero, which would hide their picture.
  channels: [true, true, true, false],
  linear: false,
  marks: MARKS.nan | MARKS.infinite,
  camera: FITTED,
  flipX: false,
  flipY: false,
  checkerboard: true,
  mip: 0,
  layer: 0,
  reinterpretation: {},
  comparison: 'beside',
  flicked: false,
  pins: [],
  folded: [],
};
