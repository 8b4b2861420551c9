/** The timelines of all of a trace's textures, small enough to send to a page or to embed in one. */
import type { CallSite, Severity } from '../../rules/finding';
import type { ReportFrame } from '../report/frames';
import type { ReportTexture, TimelineEntry, TimelineGap } from '../report/report';
import type { ReportFinding, TraceReport } from '../report/report';
import { textureGroups, type TextureGroup, textureLabels } from './labels';
import { type Place, placeOf } from './place';

/** One queue of a process, or without a queue, what its threads did themselves. */
export interface Lane {
  readonly pid: number;
  readonly process: string;
  /** "exporter", "importer", both, or neither. */
  readonly roles: string;
  readonly queue?: string;
}

/** All but the times and the thread are indices into the tables beside it, or NONE. */
export type PackedEntry = readonly [
  time: number,
  duration: number,
  lane: number,
  texture: number,
  kind: number,
  text: number,
  place: number,
  link: number,
  thread: number,
];

export const NONE = -1;

export interface Point {
  readonly lane: number;
  readonly time: number;
}

/** Where a finding happened. */
export interface Mark {
  /** Its index among the report's findings. */
  readonly finding: number;
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  readonly textures: readonly number[];
  readonly points: readonly Point[];
}

export interface FrameFacts extends Point, Pick<ReportFrame, 'handOff' | 'stage' | 'verdict'> {
  /** Names it for as long as the trace keeps it. */
  readonly key: string;
  readonly texture: number;
  /** "250x250 GL_RGBA8" */
  readonly shape: string;
}

/** Every time in it is in milliseconds after `origin`. */
export interface TimelineData {
  readonly origin: number;
  readonly lanes: readonly Lane[];
  readonly textures: readonly { readonly label: string; readonly gaps: readonly TimelineGap[] }[];
  readonly groups: readonly TextureGroup[];
  readonly words: readonly string[];
  readonly places: readonly Place[];
  /** In the order of their times. */
  readonly entries: readonly PackedEntry[];
  readonly marks: readonly Mark[];
  readonly frames: readonly FrameFacts[];
}

/** Gives each distinct value the next index. */
class Table<Value> {
  readonly values: Value[] = [];
  private readonly indices = new Map<string, number>();

  indexOf(key: string, make: () => Value): number {
    let index = this.indices.get(key);
    if (index === undefined) this.indices.set(key, (index = this.values.push(make()) - 1));
    return index;
  }
}

export const frameKey = ({ id }: ReportTexture, frame: ReportFrame): string =>
  [id, frame.pid, frame.role, frame.stage, frame.handOff, frame.time].join(' ');

const sameCall = (a: CallSite | undefined, b: CallSite) =>
  a?.pid === b.pid && a.call === b.call && a.stack[0]?.offset === b.stack[0]?.offset;

/**
 * Only races and deadlocks bring their moments. Another finding is placed where its call was made
 * just once, since of several calls any might be the one at fault.
 */
function momentsOf(finding: ReportFinding, timeline: readonly TimelineEntry[] | undefined) {
  if (finding.moments?.length) return finding.moments;
  const [site] = finding.sites;
  const calls = (site && timeline?.filter((entry) => sameCall(entry.site, site))) ?? [];
  // A wait that never ends is the last from its place.
  return finding.rule.endsWith('-deadlock') ? calls.slice(-1) : calls.length === 1 ? calls : [];
}

function laneTable({ processes, textures }: TraceReport) {
  const parties = new Map(processes.map(({ pid, name }) => [pid, { name, roles: new Set() }]));
  for (const { pid, process, role } of textures.flatMap(({ sides }) => sides)) {
    const party = parties.get(pid) ?? { name: process, roles: new Set() };
    parties.set(pid, party);
    party.roles.add(role);
  }
  const table = new Table<Lane>();
  const laneOf = ({ pid, queue }: Pick<Lane, 'pid' | 'queue'>) =>
    table.indexOf(`${pid} ${queue ?? ''}`, () => {
      const { name = 'process', roles = [] } = parties.get(pid) ?? {};
      return { pid, queue, process: name, roles: [...roles].sort().join(' and ') };
    });
  return { lanes: table.values, laneOf };
}

/** A tenth of a microsecond is finer than the clock, and keeps the numbers short. */
const rounded = (milliseconds: number) => Math.round(milliseconds * 1e4) / 1e4;

export function timelineData(report: TraceReport): TimelineData {
  const { textures, findings } = report;
  const timelines = textures.map(({ timeline }) => timeline);
  const origin = [...timelines, ...textures.map(({ frames = [] }) => frames)]
    .flat()
    .reduce((least, { time }) => Math.min(least, time), Number.MAX_SAFE_INTEGER);
  const since = (time: number) => rounded(time - origin);

  const { lanes, laneOf } = laneTable(report);
  const [words, links, places] = [new Table<string>(), new Table<null>(), new Table<Place>()];
  const word = (text: string) => words.indexOf(text, () => text);
  const knownSites = new Map<CallSite, number>();
  const placeIndex = (site: CallSite) => {
    let index = knownSites.get(site);
    if (index === undefined) {
      const place = placeOf(site);
      index = places.indexOf(`${place.call} ${place.where} ${place.file ?? ''}`, () => place);
      knownSites.set(site, index);
    }
    return index;
  };
  const entries = timelines.flatMap((timeline, texture) =>
    timeline.map((entry): PackedEntry => [
      since(entry.time),
      entry.end === undefined ? NONE : rounded(Math.max(0, entry.end - entry.time)),
      laneOf(entry),
      texture,
      word(entry.kind),
      word(entry.text),
      entry.site ? placeIndex(entry.site) : NONE,
      entry.link === undefined ? NONE : links.indexOf(entry.link, () => null),
      entry.thread,
    ]),
  );

  const indexById = new Map(textures.map(({ id }, index) => [id, index]));
  const marks = findings.flatMap((finding, index): Mark[] => {
    const { rule, severity, message } = finding;
    const concerned = finding.textures.flatMap((id) => indexById.get(id) ?? []);
    const points = momentsOf(finding, timelines[concerned[0] ?? NONE]).map((moment) => ({
      lane: laneOf(moment),
      time: since(moment.time),
    }));
    const mark = { finding: index, rule, severity, message, textures: concerned, points };
    return points.length > 0 ? [mark] : [];
  });
  const frames = textures.flatMap((texture, index) =>
    (texture.frames ?? []).map((frame): FrameFacts => ({
      key: frameKey(texture, frame),
      texture: index,
      lane: laneOf(frame),
      time: since(frame.time),
      handOff: frame.handOff,
      stage: frame.stage,
      verdict: frame.verdict,
      shape: `${frame.width}x${frame.height} ${frame.apiFormat ?? frame.format}`,
    })),
  );
  const labels = textureLabels(textures);
  return {
    origin,
    lanes,
    textures: textures.map(({ gaps = [] }, index) => ({
      label: labels[index] ?? '',
      gaps: gaps.map((gap) => ({ ...gap, from: since(gap.from), to: since(gap.to) })),
    })),
    groups: textureGroups(textures),
    words: words.values,
    places: places.values,
    entries: entries.sort((a, b) => a[0] - b[0]),
    marks,
    frames: frames.sort((a, b) => a.time - b.time),
  };
}
