/** The black and white points. */
import { codingOf } from '../extension/core/pixels/texels';
import { lonePlane, shownChannels } from '../extension/core/preview/display';
import type { ChannelStatistics } from '../extension/core/preview/statistics';
import type { Model } from './model';

/** The statistics of the stored channels behind what is shown. */
export function shownStatistics({ statistics, shape, choices }: Model): ChannelStatistics[] {
  if (!statistics || statistics.format !== shape?.format) return [];
  if (codingOf(shape) && !lonePlane(shape.format, choices.plane)) return [...statistics.channels];
  const names = shownChannels(shape.format, choices.plane);
  const on = names.filter((_, slot) => names.length === 1 || choices.channels[slot]);
  return statistics.channels.filter(({ name }) => on.includes(name));
}

/** Spreads the finite values of the shown channels from black to white. */
export function fitRange(model: Model): void {
  const { shape, choices } = model;
  const video = shape && !lonePlane(shape.format, choices.plane) ? codingOf(shape) : undefined;
  const shown = shownStatistics(model);
  const colors = shown.filter(({ name }) => (video ? name === 'Y' : name !== 'A'));
  const ends = (colors.length > 0 ? colors : shown)
    .flatMap(({ min, max }) => (min === undefined || max === undefined ? [] : [min, max]))
    .map((value) => (video ? (value - video.black) / video.lumaSpan : value));
  if (ends.length === 0) return;
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  // A flat picture is put in the middle.
  const margin = least < most ? 0 : Math.abs(least) / 2 || 0.5;
  const [low, high] = [least - margin, most + margin];
  model.choose({ black: low, white: high, exposure: 0, domain: { low, high } });
}

/** Takes any two finite points with white above black, and widens the histogram to them. */
export function setRange(model: Model, black: number, white: number): void {
  const { low, high } = model.choices.domain;
  const valid = black < white && Math.max(-black, white) < 1e39 && white - black > 1e-45;
  const domain = { low: Math.min(low, black), high: Math.max(high, white) };
  model.choose(valid ? { black, white, domain } : {});
}
