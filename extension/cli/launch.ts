/** Starting a command under a trace, and waiting for it. */
import { type ChildProcess, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { TexscopeError } from '../core/errors';
import { quoted } from '../core/text';
import type { TraceReport } from '../core/trace/report/report';
import { findProgram } from '../engine/files/find-program';
import type { TraceHub } from '../engine/trace/hub';
import { batchArguments, isBatchFile } from './batch-file';

export type Ending = Pick<TraceReport, 'exitStatus' | 'signal'>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A launcher may exit a moment before the program that it started has reached Vulkan. */
const START_GRACE_MS = 250;
const WINDOWS = process.platform === 'win32';

const START_FAILURES: Readonly<Partial<Record<string, string>>> = {
  ENOENT: 'there is no such program',
  EACCES: `it is not executable${WINDOWS ? ', or runs only as administrator' : ''}`,
};

function cannotRun(program: string, { code = '', message }: NodeJS.ErrnoException) {
  const cause = START_FAILURES[code] ?? message;
  return new TexscopeError('file-error', `Cannot run ${quoted(program)}: ${cause}`);
}

function start(hub: TraceHub, program: string, args: readonly string[]): ChildProcess {
  const path = findProgram(program);
  if (path !== undefined) hub.expectProgram(path);
  const options = { stdio: 'inherit', env: { ...process.env, ...hub.environment() } } as const;
  if (!WINDOWS || path === undefined) return spawn(program, args, options);
  if (!isBatchFile(path)) return spawn(...hub.launcher.wrap(path, args, options));
  const shell = process.env.ComSpec ?? 'cmd.exe';
  const verbatim = { ...options, windowsVerbatimArguments: true };
  return spawn(...hub.launcher.wrap(shell, batchArguments(path, args), verbatim));
}

const endOf = (child: ChildProcess) =>
  new Promise<Ending>((resolve, reject) => {
    child.once('error', reject);
    child.once('exit', (status, signal) =>
      resolve({ exitStatus: status ?? undefined, signal: signal ?? undefined }),
    );
  });

async function awaitTracedChildren(hub: TraceHub, interrupted: AbortSignal): Promise<void> {
  hub.flush();
  if (hub.report().processes.length === 0) await sleep(START_GRACE_MS).then(() => hub.flush());
  for (let waited = 0; hub.running > 0 && !interrupted.aborted; waited++) {
    if (waited === 20) {
      console.error(
        'texscope: Waiting for traced processes that are still running. Interrupt to report now.',
      );
    }
    await sleep(50);
  }
}

/** Runs the command to its end, and then waits for the traced children that it left running. */
export async function runTraced(hub: TraceHub, command: readonly string[]): Promise<Ending> {
  const [program = '', ...args] = command;
  let child: ChildProcess | undefined;
  const interrupted = new AbortController();
  const pass = (signal: NodeJS.Signals) => {
    // A terminal sends Ctrl+C to the whole group. A Windows console does so with every signal.
    const hasIt = WINDOWS || (signal === 'SIGINT' && process.stdin.isTTY);
    if (!hasIt || interrupted.signal.aborted) child?.kill(WINDOWS ? 'SIGTERM' : signal);
    interrupted.abort();
  };
  for (const signal of SIGNALS) process.on(signal, pass);
  try {
    const ending = await endOf((child = start(hub, program, args)));
    await awaitTracedChildren(hub, interrupted.signal);
    return ending;
  } catch (error) {
    // Node throws some failures to start, and emits the others.
    const failure = error as NodeJS.ErrnoException;
    throw failure.syscall?.startsWith('spawn') ? cannotRun(program, failure) : error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
  }
}
