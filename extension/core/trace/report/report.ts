/** A trace as it is shown and stored. docs/tracing.md describes each field. */
import * as z from 'zod/mini';
import { _default as or, optional } from 'zod/mini';
import { TexscopeError } from '../../errors';
import { isObject, parseLenientJson } from '../../input/json';
import { decodeText } from '../../input/text';
import { LIMITS } from '../../limits';
import { type CallSite, type Finding, SEVERITIES } from '../../rules/finding';
import { plainText, roundedBytes } from '../../text';
import { TRACE_LIMITS } from '../limits';
import { amount, line, listOf, path } from '../events/schema-parts';
import type { ReportFrame } from './frames';

export const REPORT_VERSION = 1;
export const REPORT_SUFFIX = '.texscope-trace.json';

export interface ReportFinding extends Finding {
  readonly count: number;
  /** The ids of the textures that it concerns. */
  readonly textures: readonly string[];
}

export interface ReportProcess {
  readonly pid: number;
  readonly parent?: number;
  readonly name: string;
  readonly running: boolean;
  readonly lostEvents: number;
  /** On Linux: whether OpenGL and close() were traced too. */
  readonly preloaded?: boolean;
}

export interface ReportSide {
  readonly role: 'exporter' | 'importer';
  readonly pid: number;
  readonly process: string;
  readonly live: boolean;
  /** By the ids of FIELDS, as text. */
  readonly values: Readonly<Record<string, string>>;
  readonly site?: CallSite;
}

export interface TimelineEntry {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly pid: number;
  readonly thread: number;
  readonly kind: string;
  readonly text: string;
  readonly site?: CallSite;
  /** The queue or context that it ran on. Absent for what the host did. */
  readonly queue?: string;
  /** For an access: when its own process saw it finish. */
  readonly end?: number;
  /** The same text on a signal and on each wait that it satisfies. */
  readonly link?: string;
}

/** The times of the kept entries on either side of some that were not kept. */
export interface TimelineGap {
  readonly from: number;
  readonly to: number;
  readonly entries: number;
}

export interface ReportTexture {
  readonly id: string;
  readonly name: string;
  readonly live: boolean;
  /** How its handles were told to be one object; "unknown" if they could not be. */
  readonly identity: string;
  readonly sides: readonly ReportSide[];
  readonly differing: readonly string[];
  readonly mutex?: string;
  readonly semaphores: readonly string[];
  readonly timeline: readonly TimelineEntry[];
  /** Entries left out between the timeline's beginning and its end. */
  readonly skippedEntries: number;
  /** Where they were left out. Reports of release 0.1 do not say. */
  readonly gaps?: readonly TimelineGap[];
  /** With capture on: copies that the sides made at their hand-offs, oldest first. */
  readonly frames?: readonly ReportFrame[];
  /** Frames that were captured, or due, and not kept. */
  readonly skippedFrames?: number;
  /** What the frames show when taken together, or why there are none; a sentence each. */
  readonly frameNotes?: readonly string[];
}

export interface TraceReport {
  readonly version: typeof REPORT_VERSION;
  readonly command?: readonly string[];
  readonly exitStatus?: number;
  readonly signal?: string;
  readonly events: number;
  readonly lostEvents: number;
  /** What is known to have kept the tracer out of a program, with the remedy. */
  readonly untraced?: readonly string[];
  /** Events that arrived but made no sense, which is a defect of Texscope. */
  readonly unreadableEvents?: number;
  readonly findings: readonly ReportFinding[];
  readonly processes: readonly ReportProcess[];
  readonly textures: readonly ReportTexture[];
}

const sentence = line(4000);
const list = <Item extends z.ZodMiniType>(item: Item, most = 100_000) => listOf(item, most);
/** A list that is empty if it is absent. */
const many = <Item extends z.ZodMiniType>(item: Item, most?: number) => or(list(item, most), []);
const place = { file: optional(path), line: optional(z.uint32()) };

const site = z.object({
  call: line(),
  pid: amount,
  process: line(),
  ...place,
  stack: many(
    z.object({ module: path, offset: amount, function: optional(line()), ...place }),
    256,
  ),
});

const role = z.enum(['exporter', 'importer']);
const length = z.int().check(z.gte(1), z.lte(LIMITS.extent));
const extent = { width: length, height: length };

const frame = z.object({
  role,
  pid: amount,
  queue: optional(line()),
  time: amount,
  handOff: amount,
  stage: z.enum(['left', 'found']),
  format: line(),
  apiFormat: optional(line()),
  ...extent,
  texels: z.object({ ...extent, data: z.string() }),
  verdict: optional(sentence),
  site: optional(site),
});

const REPORT = z.object({
  version: z.literal(REPORT_VERSION),
  command: optional(many(sentence)),
  exitStatus: optional(z.number()),
  signal: optional(line()),
  events: or(amount, 0),
  lostEvents: or(amount, 0),
  untraced: optional(listOf(sentence, 100)),
  unreadableEvents: optional(amount),
  findings: z.array(
    z.object({
      rule: line(),
      severity: z.enum(SEVERITIES),
      message: sentence,
      symptom: or(sentence, ''),
      fix: or(sentence, ''),
      vuid: optional(line()),
      field: optional(line()),
      expected: optional(sentence),
      actual: optional(sentence),
      sites: many(site),
      moments: optional(list(z.object({ pid: amount, time: amount, queue: optional(line()) }))),
      count: or(amount, 1),
      textures: many(line()),
    }),
  ),
  processes: many(
    z.object({
      pid: amount,
      parent: optional(amount),
      name: line(),
      running: z.boolean(),
      lostEvents: amount,
      preloaded: optional(z.boolean()),
    }),
  ),
  textures: many(
    z.object({
      id: line(),
      name: line(),
      live: z.boolean(),
      identity: line(),
      sides: many(
        z.object({
          role,
          pid: amount,
          process: line(),
          live: z.boolean(),
          values: z.record(z.string(), sentence),
          site: optional(site),
        }),
      ),
      differing: many(line()),
      mutex: optional(sentence),
      semaphores: many(sentence),
      timeline: many(
        z.object({
          time: amount,
          pid: amount,
          thread: amount,
          kind: line(),
          text: sentence,
          site: optional(site),
          queue: optional(line()),
          end: optional(amount),
          link: optional(line()),
        }),
      ),
      skippedEntries: or(amount, 0),
      gaps: optional(list(z.object({ from: amount, to: amount, entries: amount }))),
      frames: optional(list(frame)),
      skippedFrames: optional(amount),
      frameNotes: optional(list(sentence)),
    }),
  ),
});

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // Slower, but it takes comments and says which line is wrong.
    return parseLenientJson(text);
  }
}

export function checkReportSize(bytes: number): void {
  if (bytes <= TRACE_LIMITS.reportBytes) return;
  const problem = `It is larger than ${roundedBytes(TRACE_LIMITS.reportBytes)}`;
  throw new TexscopeError('limit-exceeded', problem, 'Check that it is a trace report.');
}

export function parseReport(bytes: Uint8Array): TraceReport {
  checkReportSize(bytes.length);
  const json = jsonOf(decodeText(bytes));
  const remedy = 'Open a file that "texscope trace --report" or "Save Trace Report" wrote.';
  if (!isObject(json) || !('findings' in json)) {
    throw new TexscopeError('bad-input', 'It is not a trace report', remedy);
  }
  if (typeof json.version === 'number' && json.version > REPORT_VERSION) {
    throw new TexscopeError(
      'unsupported',
      `It is a report of version ${json.version}`,
      'Update Texscope.',
    );
  }
  const { data, error } = REPORT.safeParse(json);
  if (data) return data;
  const field = plainText(error.issues[0]?.path.map(String).join('.') ?? '');
  throw new TexscopeError('bad-input', `Its field "${field}" is missing or wrong`, remedy);
}

export const reportText = (report: TraceReport): string => `${JSON.stringify(report, null, 1)}\n`;
