import type { Command } from 'commander';
import { checkIgnorePattern } from '../core/trace/report/ignore';
import type { TraceReport } from '../core/trace/report/report';
import type { Engine } from '../engine/engine';
import { TraceHub } from '../engine/trace/hub';
import { runTraced } from './launch';
import { type OutputFlags, outputOptions, outputReport } from './report-output';
import { withEngine } from './run';

interface Flags extends OutputFlags {
  readonly capture?: boolean;
}

async function record(engine: Engine, command: string[], flags: Flags): Promise<TraceReport> {
  const hub = new TraceHub(engine);
  try {
    hub.frames.captureEverything(!!flags.capture);
    const ending = await runTraced(hub, command);
    hub.close();
    const { version, ...rest } = await hub.fullReport();
    return { version, command, ...ending, ...rest };
  } finally {
    hub.dispose();
  }
}

export function addTraceCommand(program: Command): void {
  // PowerShell drops the "--" on its way through npm's shim, so the command alone ends the flags.
  const trace = program
    .enablePositionalOptions()
    .command('trace')
    .passThroughOptions()
    .description('run a program and its children, and report interop faults')
    .usage('[options] [--] COMMAND...')
    .argument('<command...>', 'the program and its arguments')
    .option('--capture', 'keep what each side left and found at its hand-offs, and compare them')
    .action((command: string[], flags: Flags) => {
      for (const pattern of flags.ignore ?? []) checkIgnorePattern(pattern);
      return withEngine((engine) => outputReport(flags, () => record(engine, command, flags)));
    });
  for (const option of outputOptions()) trace.addOption(option);
}
