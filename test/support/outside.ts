/** Running programs that were written elsewhere, bare and traced. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { TraceReport } from '../../extension/core/trace/report/report';
import { runCli, temporaryFolder } from './programs';

/** Traces a command as a user would, and returns what it printed with the report. */
export async function traceCommand(
  command: string[],
  env: NodeJS.ProcessEnv,
  flags: string[] = [],
) {
  const file = join(temporaryFolder(), 'report.json');
  const { stdout, stderr } = await runCli(['trace', ...flags, '--report', file, '--', ...command], {
    env,
  });
  const report = JSON.parse(readFileSync(file, 'utf8')) as TraceReport;
  expect(report, stderr).toMatchObject({ lostEvents: 0 });
  expect(report.unreadableEvents).toBeUndefined();
  return { stdout, report };
}

/** Each kind of finding once, as "severity rule". */
export const kindsOf = ({ findings }: TraceReport) =>
  [...new Set(findings.map(({ severity, rule }) => `${severity} ${rule}`))].sort();
