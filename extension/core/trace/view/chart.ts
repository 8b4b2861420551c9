/** What a timeline's entries amount to: bars with a beginning and an end, arrows, and marks. */
import type { TimelineGap } from '../report/report';
import type { Place } from './place';
import { type FrameFacts, type Lane, type Mark, NONE, type Point } from './timeline-data';
import type { TimelineData } from './timeline-data';

export interface Step extends Point {
  /** Its place among the chart's steps. */
  readonly index: number;
  readonly end?: number;
  readonly texture: number;
  readonly kind: string;
  readonly text: string;
  readonly place?: Place;
  readonly link: number;
  readonly thread: number;
}

export type BarType = 'read' | 'write' | 'ownership' | 'mutex' | 'waiting';

export interface Bar {
  readonly type: BarType;
  readonly first: Step;
  /** The release of a hold, or the outcome of a wait. */
  last?: Step;
  /** Absent where no end was seen. */
  end?: number;
  /** The trace ended while it lasted. */
  lasting?: boolean;
}

/** From a signal to a wait that it satisfies, or from a mutex's release to its next holder. */
export interface Arrow {
  readonly from: Step;
  readonly to: Step;
}

export interface PlacedMark extends Mark {
  /** Those of its points that the timeline has kept. */
  readonly steps: readonly Step[];
}

export interface Chart {
  readonly steps: readonly Step[];
  /** In the order of their first steps. */
  readonly bars: readonly Bar[];
  readonly arrows: readonly Arrow[];
  readonly marks: readonly PlacedMark[];
  readonly frames: readonly FrameFacts[];
  readonly gaps: readonly TimelineGap[];
  /** The latest time in it. */
  readonly end: number;
}

export const laneTitle = ({ queue }: Lane): string => queue ?? 'CPU';

export const processTitle = ({ process, pid, roles }: Lane): string =>
  `${process} (pid ${pid})${roles && `, ${roles}`}`;

const HOLD_TITLES = { ownership: 'Owns', mutex: 'Holds the mutex' };

export const barTitle = ({ type, first }: Bar): string =>
  type === 'ownership' || type === 'mutex' ? HOLD_TITLES[type] : first.text;

/** The first index at which `reached` holds, given that it holds for all that follow. */
export function firstWhere(count: number, reached: (index: number) => boolean, from = 0): number {
  let [low, high] = [from, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** These concern a whole submit or a whole memory, so each of its textures lists them. */
const LISTED_BY_SEVERAL = /^(submit|wait|signal|finish|allocate|export|import|free|mutex-.*)$/;

function stepsOf({ entries, words, places }: TimelineData, shown: (texture: number) => boolean) {
  const steps: Step[] = [];
  const repeatable = words.map((word) => LISTED_BY_SEVERAL.test(word));
  const atThisTime = new Map<string, number>();
  for (const [time, duration, lane, texture, kind, text, place, link, thread] of entries) {
    if (!shown(texture)) continue;
    if (time !== steps.at(-1)?.time && atThisTime.size > 0) atThisTime.clear();
    if (repeatable[kind]) {
      const key = `${lane} ${text} ${link}`;
      if ((atThisTime.get(key) ?? texture) !== texture) continue;
      atThisTime.set(key, texture);
    }
    steps.push({
      index: steps.length,
      time,
      end: duration === NONE ? undefined : time + duration,
      lane,
      texture,
      kind: words[kind] ?? '',
      text: words[text] ?? '',
      place: places[place],
      link,
      thread,
    });
  }
  return steps;
}

/** The bars that one process has begun on one texture, and not ended. */
interface Party {
  ownership?: Bar;
  mutex?: Bar;
  waiting?: Bar;
  /** When the last of its accesses was seen to finish. */
  busyUntil: number;
  latest: number;
}

function barsOf(steps: readonly Step[], { lanes, textures }: TimelineData): Bar[] {
  const bars: Bar[] = [];
  const parties = new Map<string, Party>();
  const begin = (type: BarType, first: Step) => {
    const bar: Bar = { type, first, last: undefined, end: first.end, lasting: false };
    bars.push(bar);
    return bar;
  };
  const close = (
    party: Party,
    type: 'ownership' | 'mutex' | 'waiting',
    last: Step,
    end: number,
  ) => {
    const bar = party[type];
    if (bar) [bar.last, bar.end] = [last, end];
    party[type] = undefined;
  };
  const crossesGap = (texture: number, from: number, to: number) =>
    textures[texture]?.gaps.some((gap) => from <= gap.from && gap.from < to);

  for (const step of steps) {
    const { kind, time, texture } = step;
    const key = `${lanes[step.lane]?.pid ?? 0} ${texture}`;
    let party = parties.get(key);
    // What ended a bar may be among the entries that were not kept.
    if (!party || crossesGap(texture, party.latest, time)) {
      parties.set(key, (party = { busyUntil: time, latest: time }));
    }
    party.latest = time;
    if (kind === 'read' || kind === 'write') {
      party.busyUntil = Math.max(party.busyUntil, begin(kind, step).end ?? time);
    } else if (kind === 'acquire') {
      party.ownership ??= begin('ownership', step);
    } else if (kind === 'release') {
      // A release is recorded when it is submitted, and takes effect after the work before it.
      close(party, 'ownership', step, Math.max(step.end ?? time, party.busyUntil));
    } else if (kind === 'mutex-wait') {
      party.waiting ??= begin('waiting', step);
    } else if (kind === 'mutex-release') {
      close(party, 'mutex', step, time);
    } else if (kind.startsWith('mutex-')) {
      close(party, 'waiting', step, time);
      if (kind === 'mutex-acquired' || kind === 'mutex-borrowed')
        party.mutex ??= begin('mutex', step);
    }
  }
  for (const { ownership, mutex, waiting, latest } of parties.values()) {
    for (const bar of [ownership, mutex, waiting]) {
      if (bar) bar.lasting = !crossesGap(bar.first.texture, latest, Infinity);
    }
  }
  return bars;
}

function arrowsOf(steps: readonly Step[], { lanes, textures }: TimelineData): Arrow[] {
  // A wait may be submitted before its signal, so the signals are gathered first.
  const signals = new Map<number, Step>();
  for (const step of steps) {
    if (step.kind === 'signal' && step.link !== NONE) signals.set(step.link, step);
  }
  const releases = new Map<number, Step>();
  const arrows: Arrow[] = [];
  for (const to of steps) {
    if (to.kind === 'mutex-release') releases.set(to.texture, to);
    if (to.kind === 'wait') {
      const from = signals.get(to.link);
      if (from) arrows.push({ from, to });
    } else if (to.kind === 'mutex-acquired') {
      const from = releases.get(to.texture);
      releases.delete(to.texture);
      if (!from || lanes[from.lane]?.pid === lanes[to.lane]?.pid) continue;
      const gaps = textures[to.texture]?.gaps ?? [];
      if (!gaps.some((gap) => from.time <= gap.from && gap.from < to.time))
        arrows.push({ from, to });
    }
  }
  return arrows;
}

/** The steps of one submit may share a time. A finding is about the access or the wait among them. */
function stepAt(steps: readonly Step[], { lane, time }: Point, { rule, textures }: Mark) {
  const first = firstWhere(steps.length, (i) => (steps[i]?.time ?? 0) >= time);
  const after = firstWhere(steps.length, (i) => (steps[i]?.time ?? 0) > time, first);
  const there = steps.slice(first, after).filter((step) => step.lane === lane);
  const meant = rule.endsWith('-deadlock') ? /wait$/ : /^(read|write)$/;
  const likely = there.filter(({ kind }) => meant.test(kind));
  return likely.find(({ texture }) => textures.includes(texture)) ?? likely[0] ?? there.at(-1);
}

/** With `only`, of those textures alone. */
export function buildChart(data: TimelineData, only?: ReadonlySet<number>): Chart {
  const shown = (texture: number) => only?.has(texture) ?? true;
  const steps = stepsOf(data, shown);
  const frames = data.frames.filter(({ texture }) => shown(texture));
  const marks = data.marks
    .filter(({ textures }) => textures.length === 0 || textures.some(shown))
    .map((mark) => ({
      ...mark,
      steps: mark.points.flatMap((it) => stepAt(steps, it, mark) ?? []),
    }));
  const latest = steps.reduce((most, { time, end = time }) => Math.max(most, end), 0);
  return {
    steps,
    bars: barsOf(steps, data),
    arrows: arrowsOf(steps, data),
    marks,
    frames,
    gaps: data.textures.flatMap(({ gaps }, texture) => (shown(texture) ? gaps : [])),
    end: Math.max(latest, frames.at(-1)?.time ?? 0),
  };
}

/** Deals spans, sorted by their beginnings, into rows in which none overlap; the last row takes the rest. */
export function intoRows<Span extends { readonly from: number; readonly to: number }>(
  spans: readonly Span[],
  mostRows = Infinity,
): Span[][] {
  const rows: Span[][] = [];
  for (const span of spans) {
    const free = rows.find((row) => (row.at(-1)?.to ?? 0) <= span.from);
    const row = free ?? (rows.length < mostRows ? undefined : rows.at(-1));
    if (row) row.push(span);
    else rows.push([span]);
  }
  return rows;
}

/** Exporters first, each process's own threads above its queues. Indices of `lanes`. */
export function laneOrder(lanes: readonly Lane[]): number[] {
  const collator = new Intl.Collator('en', { numeric: true });
  const rank = ({ roles }: Lane) => (roles.startsWith('exporter') ? 0 : 1);
  return lanes
    .map((lane, index) => ({ lane, index }))
    .sort(
      ({ lane: a }, { lane: b }) =>
        rank(a) - rank(b) || a.pid - b.pid || collator.compare(a.queue ?? '', b.queue ?? ''),
    )
    .map(({ index }) => index);
}

/** "840 µs", "12.5 ms" or "3.204 s", with as many digits as `resolution` milliseconds need. */
export function describeTime(milliseconds: number, resolution = milliseconds / 100): string {
  const size = Math.abs(milliseconds);
  const [unit, scale] = size >= 1000 ? ['s', 1e-3] : size >= 1 || !size ? ['ms', 1] : ['µs', 1e3];
  const digits = Math.ceil(-Math.log10(Math.max(Math.abs(resolution), 1e-4) * scale) - 1e-9);
  return `${Number((milliseconds * scale).toFixed(Math.max(0, digits)))} ${unit}`;
}
