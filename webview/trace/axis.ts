/** Where along the timeline a moment lies. */
import { type Chart, firstWhere, type Step } from '../../extension/core/trace/view/chart';

/**
 * A frame's calls take microseconds and its pauses milliseconds, so on a true time scale they pile
 * up. In order, each entry gets a column of its own.
 */
export type Spacing = 'order' | 'time';

export interface Axis {
  readonly spacing: Spacing;
  readonly length: number;
  /** The shortest stretch that is worth filling the view with. */
  readonly finest: number;
  ofStep(step: Step): number;
  ofTime(time: number): number;
  timeAt(position: number): number;
}

const byTime = ({ end }: Chart): Axis => ({
  spacing: 'time',
  length: Math.max(end, 0.01),
  finest: 0.002,
  ofStep: ({ time }) => time,
  ofTime: (time) => time,
  timeAt: (position) => position,
});

function byOrder({ steps, end }: Chart): Axis {
  const count = steps.length;
  // One more column leads to the end of whatever outlasts the last entry.
  const timeOf = (column: number) => steps[column]?.time ?? end;
  return {
    spacing: 'order',
    length: Math.max(count, 1),
    finest: 3,
    ofStep: ({ index }) => index,
    ofTime(time) {
      const before = firstWhere(count, (i) => timeOf(i) > time) - 1;
      if (before < 0) return 0;
      const [from, to] = [timeOf(before), timeOf(before + 1)];
      return before + (to > from ? Math.min(1, (time - from) / (to - from)) : 0);
    },
    timeAt(position) {
      const within = Math.max(0, Math.min(position, count));
      const before = Math.floor(within);
      return timeOf(before) + (within - before) * (timeOf(before + 1) - timeOf(before));
    },
  };
}

export const axisOf = (chart: Chart, spacing: Spacing): Axis =>
  spacing === 'time' ? byTime(chart) : byOrder(chart);
