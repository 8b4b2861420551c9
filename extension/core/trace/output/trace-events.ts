/** A report's timeline as Trace Event JSON, which Perfetto and chrome://tracing open. */
import type { TraceReport } from '../report/report';
import { type Bar, barTitle, buildChart, intoRows, laneOrder } from '../view/chart';
import { laneTitle, processTitle, type Step } from '../view/chart';
import { describeFrame } from '../view/hand-offs';
import { timelineData } from '../view/timeline-data';

export interface TraceEventRecord {
  /** M names a track; X is a slice; i an instant; s and f begin and finish an arrow. */
  readonly ph: 'M' | 'X' | 'i' | 's' | 'f';
  readonly name: string;
  readonly cat?: string;
  readonly pid: number;
  readonly tid: number;
  /** Microseconds. */
  readonly ts: number;
  readonly dur?: number;
  readonly id?: number;
  /** Binds an arrow's end to the slice that it lies in. */
  readonly bp?: 'e';
  /** An instant's scope: its track, or the whole trace. */
  readonly s?: 't' | 'g';
  readonly args?: Readonly<Record<string, string | number | undefined>>;
}

const FAMILIES = {
  accesses: ['read', 'write'],
  ownership: ['ownership'],
  mutex: ['mutex', 'waiting'],
};
/** Accesses that are never seen to finish have no length, so only a hostile file comes near this. */
const MOST_TRACKS = 64;

const microseconds = (milliseconds: number) => Math.round(milliseconds * 1e4) / 10;

function grouped<Item>(items: readonly Item[], laneOf: (item: Item) => number): Item[][] {
  const byLane: Item[][] = [];
  for (const item of items) (byLane[laneOf(item)] ??= []).push(item);
  return byLane;
}

export function traceEventsOf(report: TraceReport) {
  const data = timelineData(report);
  const chart = buildChart(data);
  const events: TraceEventRecord[] = [];
  let tracks = 0;
  const track = (pid: number, name: string) => {
    const where = { pid, tid: ++tracks };
    events.push(
      { ph: 'M', name: 'thread_name', ...where, ts: 0, args: { name } },
      { ph: 'M', name: 'thread_sort_index', ...where, ts: 0, args: { sort_index: tracks } },
    );
    return where;
  };
  const argsOf = ({ texture, place, thread }: Step) => ({
    texture: data.textures[texture]?.label,
    call: place?.call,
    at: place?.where,
    thread,
  });
  const span = (bar: Bar) => {
    const from = bar.first.time;
    return { bar, from, to: bar.end ?? (bar.lasting ? chart.end : from) };
  };

  const steps = grouped(chart.steps, ({ lane }) => lane);
  const bars = grouped(chart.bars, ({ first }) => first.lane);
  const callTracks: { pid: number; tid: number }[] = [];
  const named = new Set<number>();
  for (const index of laneOrder(data.lanes)) {
    const lane = data.lanes[index];
    if (!lane) continue;
    const { pid } = lane;
    const calls = (callTracks[index] = track(pid, laneTitle(lane)));
    if (!named.has(pid)) {
      named.add(pid);
      events.push({
        ph: 'M',
        name: 'process_name',
        ...calls,
        ts: 0,
        args: { name: processTitle(lane) },
      });
    }
    for (const step of steps[index] ?? []) {
      if (FAMILIES.accesses.includes(step.kind)) continue;
      // A slice of no length, since an arrow cannot begin at an instant.
      const ts = microseconds(step.time);
      events.push({
        ph: 'X',
        name: step.text,
        cat: step.kind,
        ...calls,
        ts,
        dur: 0,
        args: argsOf(step),
      });
    }
    // Slices of one track must nest, so those that overlap go on tracks of their own.
    for (const [family, types] of Object.entries(FAMILIES)) {
      const spans = (bars[index] ?? []).filter(({ type }) => types.includes(type)).map(span);
      for (const row of intoRows(spans, MOST_TRACKS)) {
        const where = track(pid, `${laneTitle(lane)}: ${family}`);
        for (const { bar, from, to } of row) {
          const [ts, end] = [microseconds(from), microseconds(to)];
          const args = {
            ...argsOf(bar.first),
            end: bar.end === undefined ? 'not seen' : undefined,
          };
          const dur = Number((end - ts).toFixed(1));
          events.push({ ph: 'X', name: barTitle(bar), cat: bar.type, ...where, ts, dur, args });
        }
      }
    }
  }

  const at = ({ lane, time }: { lane: number; time: number }) => ({
    ...(callTracks[lane] ?? { pid: 0, tid: 0 }),
    ts: microseconds(time),
  });
  chart.arrows.forEach((arrow, index) => {
    // Viewers draw an arrow only forwards in time, and a wait may be submitted before its signal.
    const early = arrow.to.time < arrow.from.time;
    const [from, to] = early ? [arrow.to, arrow.from] : [arrow.from, arrow.to];
    const flow = { name: early ? 'waits for' : 'lets go on', cat: 'order', id: index + 1 };
    events.push({ ph: 's', ...flow, ...at(from) }, { ph: 'f', bp: 'e', ...flow, ...at(to) });
  });
  for (const frame of chart.frames) {
    const [name, args] = [describeFrame(data, frame), { verdict: frame.verdict }];
    events.push({ ph: 'i', s: 't', name, cat: 'frame', ...at(frame), args });
  }
  for (const { rule, severity, message, points } of chart.marks) {
    const args = { severity, message };
    for (const point of points)
      events.push({ ph: 'i', s: 't', name: rule, cat: 'finding', ...at(point), args });
  }
  for (const { from, entries } of chart.gaps) {
    const where = at({ lane: 0, time: from });
    events.push({
      ph: 'i',
      s: 'g',
      name: 'Entries not kept',
      cat: 'gap',
      ...where,
      args: { entries },
    });
  }
  return { displayTimeUnit: 'ms', traceEvents: events };
}
