import { type ErrorCode, toTexscopeError } from '../../core/errors';
import { Engine } from '../engine';
import type { SelfTestCase } from './case';
import { selfTestCases } from './cases';

/**
 * `driver-cannot`: the driver refused something that Texscope does not offer, or that no query
 * covers. `texscope-failed`: something on offer did not work. `not-tested`: it could not be tried.
 */
export type Outcome = 'passed' | 'driver-cannot' | 'texscope-failed' | 'not-tested';

const STATUSES = {
  passed: 'passed',
  'driver-cannot': 'skipped',
  'texscope-failed': 'failed',
  'not-tested': 'skipped',
} as const;

export interface SelfTestRow {
  readonly route: string;
  /** The line of the summary that counts it. */
  readonly group: string;
  readonly status: (typeof STATUSES)[Outcome];
  readonly outcome: Outcome;
  /** For a failure; `not-shared` is the rule of that name. */
  readonly code?: ErrorCode;
  /** Why it failed or was skipped. */
  readonly message?: string;
  readonly milliseconds: number;
}

export interface SelfTestReport {
  readonly rows: readonly SelfTestRow[];
  /** What was noted of the textures, each sentence once. */
  readonly notes: readonly string[];
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
}

export interface SelfTestOptions {
  /** Run only the routes whose name contains this, in whatever format. */
  readonly only?: string;
  /** Test every format, and not a sample. */
  readonly all?: boolean;
  readonly signal?: AbortSignal;
  readonly onRow?: (row: SelfTestRow, total: number) => void;
}

type Result = Pick<SelfTestRow, 'outcome' | 'code' | 'message'>;

async function resultOf(engine: Engine, test: SelfTestCase): Promise<Result> {
  if (!test.run) return { outcome: 'not-tested', message: test.skip };
  try {
    const message = await test.run(engine);
    return typeof message === 'string'
      ? { outcome: 'driver-cannot', message }
      : { outcome: 'passed' };
  } catch (error) {
    const { code, message } = toTexscopeError(error);
    // The system's ptrace policy is no fault of the route.
    return { outcome: code === 'access-denied' ? 'not-tested' : 'texscope-failed', code, message };
  }
}

async function runCase(engine: Engine, test: SelfTestCase): Promise<SelfTestRow> {
  const { route, group = route } = test;
  const began = Date.now();
  const result = await resultOf(engine, test);
  const status = STATUSES[result.outcome];
  return { route, group, status, ...result, milliseconds: Date.now() - began };
}

/** A pixel round trip between two processes over every route that this machine offers. */
export async function runSelfTest(
  like: Engine,
  { only = '', all = false, signal, onRow }: SelfTestOptions = {},
): Promise<SelfTestReport> {
  // An engine of its own keeps the test's textures out of the user's tree, and their notes out of
  // the log, where each would be repeated for every format.
  const engine = new Engine({
    distDirectory: like.distDirectory,
    log: { info: () => undefined, warn: (message) => like.log.warn(message) },
    settings: () => like.settings(),
  });
  const notes = new Set<string>();
  engine.session.onDidChange(({ record }) => record.notes.forEach((note) => notes.add(note)));
  const rows: SelfTestRow[] = [];
  try {
    const cases = (await selfTestCases(engine, all || only !== '')).filter(({ route }) =>
      route.toLowerCase().includes(only.toLowerCase()),
    );
    for (const test of cases) {
      if (signal?.aborted) break;
      const row = await runCase(engine, test);
      rows.push(row);
      onRow?.(row, cases.length);
    }
  } finally {
    await engine.dispose();
  }
  const count = (status: SelfTestRow['status']) =>
    rows.filter((row) => row.status === status).length;
  return {
    rows,
    notes: [...notes],
    passed: count('passed'),
    failed: count('failed'),
    skipped: count('skipped'),
  };
}
