/** From a value to how bright the viewer shows it, or to the mark that it gets instead. */
import { linearToSrgb, srgbToLinear } from '../pixels/color';
import type { Display } from './display';
import { MARKS } from './statistics';

/** Pixels as a canvas holds them: 0xAABBGGRR. */
export const MARK_PIXELS = { nan: 0xffff00ff, infinite: 0xffffff00, negative: 0xff0080ff } as const;

const CURVE_STEPS = 65_535;

export function marksOf(value: number): number {
  if (value >= 0 && value < Infinity) return 0;
  if (Number.isNaN(value)) return MARKS.nan;
  return (Number.isFinite(value) ? 0 : MARKS.infinite) | (value < 0 ? MARKS.negative : 0);
}

/** As a signed word. */
export function markPixel(found: number): number {
  if (found & MARKS.nan) return MARK_PIXELS.nan | 0;
  return (found & MARKS.infinite ? MARK_PIXELS.infinite : MARK_PIXELS.negative) | 0;
}

export class Tone {
  /** The brightness at each step from black to white. */
  readonly curve = new Uint8Array(CURVE_STEPS + 1);
  readonly black: number;
  readonly stepsPerUnit: number;

  constructor({ black, white, exposure, linear }: Display) {
    // Exposure scales light, so the curve keeps its shape and only reaches white sooner or later.
    const brightest = linear ? 2 ** -exposure : linearToSrgb(2 ** -exposure);
    this.black = black;
    this.stepsPerUnit = CURVE_STEPS / ((white - black) * brightest);
    for (let step = 0; step <= CURVE_STEPS; step++) {
      const value = (step / CURVE_STEPS) * brightest;
      const light = linear ? value : exposure ? srgbToLinear(value) : undefined;
      const shown = light === undefined ? value : linearToSrgb(light * 2 ** exposure);
      this.curve[step] = Math.min(255, Math.round(255 * shown));
    }
  }

  /** From 0 to 255. */
  level(value: number): number {
    const step = (value - this.black) * this.stepsPerUnit + 0.5;
    return step > 0 ? (this.curve[step < CURVE_STEPS ? step | 0 : CURVE_STEPS] ?? 0) : 0;
  }
}
