import { type ErrorCode, toTexscopeError } from '../../core/errors';
import { Engine } from '../engine';
import type { SelfTestCase } from './case';
import { selfTestCases } from './cases';

export interface SelfTestRow {
  readonly route: string;
  readonly status: 'passed' | 'failed' | 'skipped';
  /** For a failure; `not-shared` is the rule of that name. */
  readonly code?: ErrorCode;
  /** Why it failed or was skipped. */
  readonly message?: string;
  readonly milliseconds: number;
}

export interface SelfTestReport {
  readonly rows: readonly SelfTestRow[];
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
}

export interface SelfTestOptions {
  /** Run only the routes whose name contains this. */
  readonly only?: string;
  readonly signal?: AbortSignal;
  readonly onRow?: (row: SelfTestRow, total: number) => void;
}

async function runCase(engine: Engine, test: SelfTestCase): Promise<SelfTestRow> {
  const { route } = test;
  if (!test.run) return { route, status: 'skipped', message: test.skip, milliseconds: 0 };
  const began = Date.now();
  try {
    const reason = await test.run(engine);
    const milliseconds = Date.now() - began;
    if (typeof reason === 'string')
      return { route, status: 'skipped', message: reason, milliseconds };
    return { route, status: 'passed', milliseconds };
  } catch (error) {
    const { code, message } = toTexscopeError(error);
    // The system's ptrace policy is no fault of the route.
    const status = code === 'access-denied' ? 'skipped' : 'failed';
    return { route, status, code, message, milliseconds: Date.now() - began };
  }
}

/** A pixel round trip between two processes over every route that this machine offers. */
export async function runSelfTest(
  like: Engine,
  { only = '', signal, onRow }: SelfTestOptions = {},
): Promise<SelfTestReport> {
  // An engine of its own keeps the test's textures out of the user's tree.
  const { distDirectory, log } = like;
  const engine = new Engine({ distDirectory, log, settings: () => like.settings() });
  const rows: SelfTestRow[] = [];
  try {
    const cases = (await selfTestCases(engine)).filter(({ route }) =>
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
  return { rows, passed: count('passed'), failed: count('failed'), skipped: count('skipped') };
}
