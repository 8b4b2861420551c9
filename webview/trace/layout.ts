/** A chart in rows: under each process its frames, then for each lane its holds, accesses and calls. */
import type { Arrow, Bar, Chart, PlacedMark, Step } from '../../extension/core/trace/view/chart';
import { firstWhere, intoRows, laneOrder } from '../../extension/core/trace/view/chart';
import { laneTitle, processTitle } from '../../extension/core/trace/view/chart';
import type { FrameFacts, TimelineData } from '../../extension/core/trace/view/timeline-data';
import type { Axis } from './axis';

export interface Span {
  readonly from: number;
  readonly to: number;
}

/** A frame; or a step, with the bar that it begins. */
export interface Item extends Span {
  readonly step?: Step;
  readonly bar?: Bar;
  readonly frame?: FrameFacts;
  row: number;
}

/** Spans in the order of their beginnings, among which those in view are found by bisection. */
export class Track<Member extends Span> {
  /** The farthest end among the spans up to each. */
  private readonly reach: Float64Array;

  constructor(readonly spans: readonly Member[]) {
    let farthest = -Infinity;
    this.reach = Float64Array.from(spans, ({ to }) => (farthest = Math.max(farthest, to)));
  }

  firstReaching(position: number): number {
    return firstWhere(this.spans.length, (i) => (this.reach[i] ?? 0) >= position);
  }

  firstAfter(position: number, from = 0): number {
    return firstWhere(this.spans.length, (i) => (this.spans[i]?.from ?? 0) > position, from);
  }

  nearest(position: number): Member | undefined {
    const after = this.firstAfter(position);
    const [left, right] = [this.spans[after - 1], this.spans[after]];
    if (!left || !right) return left ?? right;
    return position - left.to <= right.from - position ? left : right;
  }
}

export interface Row {
  readonly type: keyof typeof ROW_HEIGHTS;
  /** On the first row of a process or a lane. */
  readonly title?: string;
  readonly top: number;
  readonly height: number;
  readonly track: Track<Item>;
}

export interface LaidArrow extends Span {
  readonly tail: Item;
  readonly head: Item;
}

/** Its span is where all its items overlap, or else all that lies between them. */
export interface LaidMark extends Span {
  readonly mark: PlacedMark;
  /** The earliest first. */
  readonly items: readonly Item[];
}

export interface Layout {
  readonly rows: readonly Row[];
  readonly height: number;
  /** Every step and frame, as the arrow keys pass through them. */
  readonly sequence: Track<Item>;
  readonly arrows: Track<LaidArrow>;
  readonly marks: readonly LaidMark[];
  readonly gaps: readonly (Span & { readonly entries: number })[];
}

const ROW_HEIGHTS = { process: 24, frames: 52, bars: 20, calls: 20 };
const MOST_OVERLAPPING = 4;

const byBeginning = (a: Span, b: Span) => a.from - b.from;

function barItem(bar: Bar, axis: Axis): Item {
  const from = axis.ofStep(bar.first);
  const ends = [
    from + (axis.spacing === 'order' ? 1 : 0),
    bar.last ? axis.ofStep(bar.last) : 0,
    bar.end !== undefined ? axis.ofTime(bar.end) : bar.lasting ? axis.length : 0,
  ];
  return { from, to: Math.max(...ends), step: bar.first, bar, frame: undefined, row: 0 };
}

function laidMark(mark: PlacedMark, ofStep: readonly Item[], axis: Axis): LaidMark {
  const items = mark.steps.flatMap(({ index }) => ofStep[index] ?? []).sort(byBeginning);
  const points = mark.points.map(({ time }) => axis.ofTime(time));
  const spans = items.length > 0 ? items : points.map((at) => ({ from: at, to: at }));
  const lastBeginning = spans.reduce((most, { from }) => Math.max(most, from), 0);
  const firstEnd = spans.reduce((least, { to }) => Math.min(least, to), Infinity);
  const [from, to] = [Math.min(lastBeginning, firstEnd), Math.max(lastBeginning, firstEnd)];
  return { mark, items, from, to };
}

export function layOut({ lanes }: TimelineData, chart: Chart, axis: Axis): Layout {
  const newLane = () => ({ holds: [] as Item[], accesses: [] as Item[], calls: [] as Item[] });
  const byLane = lanes.map(newLane);
  const ofStep = new Array<Item>(chart.steps.length);
  for (const bar of chart.bars) {
    const item = barItem(bar, axis);
    const access = bar.type === 'read' || bar.type === 'write';
    byLane[bar.first.lane]?.[access ? 'accesses' : 'holds'].push(item);
    if (access || bar.type === 'waiting') ofStep[bar.first.index] = item;
  }
  for (const step of chart.steps) {
    if (ofStep[step.index]) continue;
    const at = axis.ofStep(step);
    const item = { from: at, to: at, step, bar: undefined, frame: undefined, row: 0 };
    byLane[step.lane]?.calls.push((ofStep[step.index] = item));
  }
  const frames = chart.frames.map((frame): Item => {
    const at = axis.ofTime(frame.time);
    return { from: at, to: at, step: undefined, bar: undefined, frame, row: 0 };
  });

  const rows: Row[] = [];
  let height = 0;
  const addRow = (type: Row['type'], items: readonly Item[], title?: string) => {
    for (const item of items) item.row = rows.length;
    rows.push({ type, title, top: height, height: ROW_HEIGHTS[type], track: new Track(items) });
    height += ROW_HEIGHTS[type];
  };
  const framesByPid = new Map<number | undefined, Item[]>();
  for (const item of frames) {
    const pid = lanes[item.frame?.lane ?? 0]?.pid;
    framesByPid
      .set(pid, framesByPid.get(pid) ?? [])
      .get(pid)
      ?.push(item);
  }
  let lastPid: number | undefined;
  for (const index of laneOrder(lanes)) {
    const [lane, { holds, accesses, calls } = newLane()] = [lanes[index], byLane[index]];
    const ownFrames = framesByPid.get(lane?.pid);
    if (!lane || (holds.length + accesses.length + calls.length === 0 && !ownFrames)) continue;
    if (lane.pid !== lastPid) {
      addRow('process', [], processTitle(lane));
      if (ownFrames) addRow('frames', ownFrames, 'Frames');
      lastPid = lane.pid;
    }
    const first = rows.length;
    const title = () => (rows.length === first ? laneTitle(lane) : undefined);
    for (const bars of [holds, accesses]) {
      for (const row of intoRows(bars, MOST_OVERLAPPING)) addRow('bars', row, title());
    }
    if (calls.length > 0) addRow('calls', calls, title());
  }

  const laidArrow = ({ from, to }: Arrow): LaidArrow[] => {
    const [tail, head] = [ofStep[from.index], ofStep[to.index]];
    if (!tail || !head) return [];
    return [
      { tail, head, from: Math.min(tail.from, head.from), to: Math.max(tail.from, head.from) },
    ];
  };
  return {
    rows,
    height,
    sequence: new Track([...ofStep, ...frames].sort(byBeginning)),
    arrows: new Track(chart.arrows.flatMap(laidArrow).sort(byBeginning)),
    marks: chart.marks.map((mark) => laidMark(mark, ofStep, axis)).sort(byBeginning),
    gaps: chart.gaps.map(({ from, to, entries }) => ({
      entries,
      from: axis.ofTime(from),
      to: axis.ofTime(to - 1e-4),
    })),
  };
}
