import { type Mark, MARK_NAMES, MARKS, occurrences } from '../extension/core/preview/statistics';
import { MARK_PIXELS } from '../extension/core/preview/tone';
import type { Model } from './model';

export const MARK_LABELS: Record<Mark, string> = {
  nan: 'NaN',
  infinite: 'Infinite',
  negative: 'Negative',
};

export function markColor(mark: Mark): string {
  const [r, g, b] = new Uint8Array(Uint32Array.of(MARK_PIXELS[mark]).buffer);
  return `rgb(${[r, g, b].join(' ')})`;
}

/** The kinds of value that the whole frame holds at least one of. */
export function markedValues({ statistics, choices, shape }: Model) {
  if (!statistics || statistics.format !== shape?.format) return [];
  return MARK_NAMES.map((mark) => ({
    mark,
    shown: (choices.marks & MARKS[mark]) !== 0,
    ...occurrences(statistics, mark),
  })).filter(({ count }) => count > 0);
}
