/** Figures over every texel of a frame. native/pixels/statistics.h declares the same shapes. */
import type { ChannelName, FormatName } from '../formats';
import type { Point } from './geometry';

/** Values that the viewer can mark, as bits. Where several meet, the highest shows. */
export const MARKS = { nan: 4, infinite: 2, negative: 1 } as const;

export type Mark = keyof typeof MARKS;

export const MARK_NAMES = Object.keys(MARKS) as Mark[];

export interface Occurrences {
  readonly count: number;
  readonly first?: Point;
}

export interface Domain {
  readonly low: number;
  readonly high: number;
}

export interface ChannelStatistics extends Readonly<Record<Mark, Occurrences>> {
  readonly name: ChannelName;
  /** Of the finite values, if there are any. */
  readonly min?: number;
  readonly max?: number;
  readonly mean?: number;
  /** Values beyond the domain count in the first or the last bin. */
  readonly histogram: readonly number[];
}

export interface Statistics {
  readonly format: FormatName;
  readonly domain: Domain;
  readonly channels: readonly ChannelStatistics[];
}

/** The occurrences in all channels together. */
export function occurrences({ channels }: Statistics, mark: Mark): Occurrences {
  return {
    count: channels.reduce((sum, channel) => sum + channel[mark].count, 0),
    first: channels.find((channel) => channel[mark].first)?.[mark].first,
  };
}

/** What the figures say of a frame that looks blank, or would to a program that uses it. */
export function blankness({ channels }: Statistics): string | undefined {
  const always = (value: number) => (channel: ChannelStatistics) =>
    channel.min === value && channel.max === value && !channel.nan.count && !channel.infinite.count;
  const colors = channels.filter(({ name }) => name !== 'A');
  const alpha = channels.find(({ name }) => name === 'A');
  if (channels.every(always(0))) return 'Every value is zero';
  if (colors.every(always(0))) return 'All black';
  if (alpha && always(0)(alpha)) return 'Alpha is zero everywhere';
  const [first] = colors;
  return first?.name === 'D' && always(1)(first) ? 'Depth is 1 everywhere' : undefined;
}
