import type { Command } from 'commander';
import { isFault } from '../core/rules/finding';
import { findingLines } from '../core/rules/finding-text';
import { reportText, type TraceReport } from '../core/trace/report/report';
import { caveats, couldNotTrace, summary } from '../core/trace/report/report-text';
import type { Engine } from '../engine/engine';
import { TraceHub } from '../engine/trace/hub';
import { runTraced } from './launch';
import { EXIT } from './output';
import { reserveFile } from './reserved-file';
import { withEngine } from './run';

async function record(engine: Engine, command: string[]): Promise<TraceReport> {
  const hub = new TraceHub(engine);
  try {
    const ending = await runTraced(hub, command);
    hub.close();
    const { version, ...rest } = await hub.fullReport();
    return { version, command, ...ending, ...rest };
  } finally {
    hub.dispose();
  }
}

function exitStatusOf(report: TraceReport): number {
  if (report.findings.some(isFault)) return EXIT.faultsFound;
  return report.exitStatus !== 0 || couldNotTrace(report) ? EXIT.couldNot : EXIT.fine;
}

async function trace(engine: Engine, command: string[], path: string | undefined): Promise<void> {
  const file = path === undefined ? undefined : await reserveFile(path);
  try {
    const report = await record(engine, command);
    // Printed first, so that a full disk does not lose the findings too.
    for (const finding of report.findings) console.log(findingLines(finding).join('\n'));
    for (const line of [...caveats(report), summary(report)]) console.error(`texscope: ${line}`);
    await file?.write(reportText(report));
    process.exitCode = exitStatusOf(report);
  } finally {
    await file?.close();
  }
}

export function addTraceCommand(program: Command): void {
  // PowerShell drops the "--" on its way through npm's shim, so the command alone ends the flags.
  program
    .enablePositionalOptions()
    .command('trace')
    .passThroughOptions()
    .description('run a program and its children, and report interop faults')
    .usage('[--report FILE] [--] COMMAND...')
    .argument('<command...>', 'the program and its arguments')
    .option('--report <file>', 'also write the report as JSON, which VS Code can open')
    .action((command: string[], { report }: { report?: string }) =>
      withEngine((engine) => trace(engine, command, report)),
    );
}
