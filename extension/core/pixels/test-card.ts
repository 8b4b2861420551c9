import type { Extent } from '../image';
import { Canvas, type Rgba } from './canvas';
import { linearToSrgb } from './color';
import type { Picture } from './texels';

const grey = (level: number): Rgba => [level, level, level, 1];
const [BLACK, WHITE] = [grey(0), grey(1)];

const PRIMARIES: readonly (readonly [string, Rgba, Rgba])[] = [
  ['RED', [1, 0, 0, 1], WHITE],
  ['GREEN', [0, 1, 0, 1], BLACK],
  ['BLUE', [0, 0, 1, 1], WHITE],
];

/** The grey that matches black and white stripes: after one encoding too many, none, too few. */
const GAMMA_PATCHES = [
  ['TOO LIGHT', 0.5],
  ['GAMMA OK', linearToSrgb(0.5)],
  ['TOO DARK', linearToSrgb(linearToSrgb(0.5))],
] as const;

const STRIPES = 28;
const GREY_STEPS = 16;

/** Every part says what it should look like, so a fault shows without a reference beside it. */
export function testCard(extent: Extent): Picture {
  const canvas = new Canvas(extent);
  canvas.fill([0, 0, 1, 1], grey(0.125));
  canvas.fill([0, 0, 0.06, 0.16], WHITE);
  canvas.write([0.08, 0.035, 0.5, 0.125], '^ TOP LEFT', WHITE);

  PRIMARIES.forEach(([name, color, ink], index) => {
    const [left, right] = [index / 3, (index + 1) / 3];
    canvas.fill([left, 0.16, right, 0.46], color);
    canvas.write([left + 0.02, 0.26, right - 0.02, 0.36], name, ink);
  });

  for (let stripe = 0; stripe < STRIPES; stripe++) {
    const edge = (index: number) => 0.46 + (0.2 * index) / STRIPES;
    canvas.fill([0, edge(stripe), 1, edge(stripe + 1)], grey(stripe % 2));
  }
  GAMMA_PATCHES.forEach(([name, level], index) => {
    const [left, right] = [index / 3 + 0.08, (index + 1) / 3 - 0.08];
    canvas.fill([left, 0.46, right, 0.66], grey(level));
    canvas.write([left - 0.04, 0.675, right + 0.04, 0.725], name, WHITE);
  });

  const step = (along: number) => Math.min(Math.floor(along * GREY_STEPS), GREY_STEPS - 1);
  canvas.fill([0, 0.74, 1, 0.82], (along) => grey(step(along) / (GREY_STEPS - 1)));
  canvas.fill([0, 0.82, 1, 0.9], grey);
  canvas.write([0.02, 0.925, 0.18, 0.975], 'ALPHA', WHITE);
  canvas.fill([0.2, 0.9, 1, 1], (along) => [1, 0.6, 0, 1 - along]);
  return canvas.picture();
}
