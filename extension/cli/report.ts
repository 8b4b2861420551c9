import { createReadStream } from 'node:fs';
import type { Command } from 'commander';
import { attempt } from '../core/errors';
import { checkIgnorePattern } from '../core/trace/report/ignore';
import { checkReportSize, parseReport, type TraceReport } from '../core/trace/report/report';
import { type OutputFlags, outputOptions, outputReport } from './report-output';

const readReport = (path: string): Promise<TraceReport> =>
  attempt(`read ${path}`, async () => {
    const chunks: Buffer[] = [];
    let size = 0;
    // A pipe does not tell its size beforehand.
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      chunks.push(chunk as Buffer);
      checkReportSize((size += (chunk as Buffer).length));
    }
    return parseReport(Buffer.concat(chunks));
  });

export function addReportCommand(program: Command): void {
  const command = program
    .command('report')
    .description('print a saved trace report as "trace" did, or write it in other formats')
    .argument('<file>', 'what "trace --report" or VS Code saved, or - for standard input')
    .action(async (path: string, flags: OutputFlags) => {
      const report = await readReport(path);
      for (const pattern of flags.ignore ?? []) checkIgnorePattern(pattern, report.findings);
      await outputReport(flags, () => report, path);
    });
  for (const option of outputOptions()) command.addOption(option);
}
