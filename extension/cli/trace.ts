import { spawn } from 'node:child_process';
import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { attempt, TexscopeError } from '../core/errors';
import { isFault } from '../core/rules/finding';
import { findingLines } from '../core/rules/finding-text';
import { quoted } from '../core/text';
import { reportText, type TraceReport } from '../core/trace/report/report';
import { caveats, summary } from '../core/trace/report/report-text';
import type { Engine } from '../engine/engine';
import { TraceHub } from '../engine/trace/hub';
import { EXIT } from './output';
import { withEngine } from './run';

type Ending = Pick<TraceReport, 'exitStatus' | 'signal'>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A launcher may exit a moment before the program that it started has reached Vulkan. */
const START_GRACE_MS = 250;

/** Runs the command to its end, and then waits for the traced children that it left running. */
async function runTraced(hub: TraceHub, [program = '', ...args]: string[]): Promise<Ending> {
  const child = spawn(program, args, {
    stdio: 'inherit',
    env: { ...process.env, ...hub.environment() },
  });
  const interrupted = new AbortController();
  const pass = (signal: NodeJS.Signals) => {
    // A terminal has already sent its Ctrl+C to the whole group.
    if (signal !== 'SIGINT' || !process.stdin.isTTY || interrupted.signal.aborted)
      child.kill(signal);
    interrupted.abort();
  };
  for (const signal of SIGNALS) process.on(signal, pass);
  try {
    const ending = await new Promise<Ending>((resolve, reject) => {
      child.once('exit', (status, signal) =>
        resolve({ exitStatus: status ?? undefined, signal: signal ?? undefined }),
      );
      child.once('error', ({ code, message }: NodeJS.ErrnoException) => {
        const cause = { ENOENT: 'there is no such program', EACCES: 'it is not executable' }[
          code ?? ''
        ];
        reject(
          new TexscopeError('file-error', `Cannot run ${quoted(program)}: ${cause ?? message}`),
        );
      });
    });
    hub.flush();
    if (hub.report().processes.length === 0) await sleep(START_GRACE_MS).then(() => hub.flush());
    for (let waited = 0; hub.running > 0 && !interrupted.signal.aborted; waited++) {
      if (waited === 20)
        console.error(
          'texscope: Waiting for traced processes that are still running. Interrupt to report now.',
        );
      await sleep(50);
    }
    return ending;
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
  }
}

async function trace(engine: Engine, command: string[], path: string | undefined): Promise<void> {
  // Opened first, so that a wrong path does not cost the user a whole run.
  const file =
    path === undefined ? undefined : await attempt(`write ${path}`, () => open(path, 'a'));
  const hub = new TraceHub(engine);
  try {
    const ending = await runTraced(hub, command);
    hub.close();
    const { version, ...rest } = await hub.fullReport();
    const report = { version, command, ...ending, ...rest };
    await attempt(`write ${path ?? ''}`, async () => {
      if ((await file?.stat())?.isFile()) await file?.truncate();
      await file?.writeFile(reportText(report));
    });
    for (const finding of report.findings) console.log(findingLines(finding).join('\n'));
    for (const line of [...caveats(report), `Traced ${summary(report)}.`])
      console.error(`texscope: ${line}`);
    const failed = ending.exitStatus !== 0;
    process.exitCode = report.findings.some(isFault)
      ? EXIT.faultsFound
      : failed
        ? EXIT.couldNot
        : EXIT.fine;
  } finally {
    hub.dispose();
    await file?.close();
  }
}

export function addTraceCommand(program: Command): void {
  program
    .command('trace')
    .description('run a program and its children, and report interop faults')
    .usage('[--report FILE] -- COMMAND...')
    .argument('<command...>', 'the program and its arguments')
    .option('--report <file>', 'also write the report as JSON, which VS Code can open')
    .action((command: string[], { report }: { report?: string }) =>
      withEngine((engine) => trace(engine, command, report)),
    );
}
