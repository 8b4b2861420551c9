/** Starting a command under a trace, and waiting for it. */
import { type ChildProcess, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { TexscopeError } from '../core/errors';
import { quoted } from '../core/text';
import type { TraceReport } from '../core/trace/report/report';
import { findProgram } from '../engine/files/find-program';
import type { TraceHub } from '../engine/trace/hub';
import type { Straggler } from '../engine/trace/stragglers';
import { batchArguments, isBatchFile } from './batch-file';

export type Ending = Pick<TraceReport, 'exitStatus' | 'signal'>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const POLL_MS = 50;
const QUIET_MS = 1000;
/**
 * A command may exit before a program that it started has reached a graphics API. Such a straggler
 * is waited for while it is at work, but not for long if it sleeps, since it may be a daemon.
 */
const LONGEST_START_MS = 30_000;
const IDLE_GRACE_MS = 2000;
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

/** The stragglers, once no traced process is running. */
async function whatIsLeft(hub: TraceHub): Promise<'traced' | Straggler[]> {
  const anyRuns = () => {
    hub.flush();
    return hub.running > 0;
  };
  if (anyRuns()) return 'traced';
  const stragglers = await hub.stragglers.find();
  // One of them may have begun its trace meanwhile.
  return anyRuns() ? 'traced' : stragglers;
}

async function awaitChildren(hub: TraceHub, interrupted: AbortSignal): Promise<void> {
  const began = performance.now();
  let [lastTraced, lastAtWork, announced] = [began, began, false];
  while (!interrupted.aborted) {
    const left = await whatIsLeft(hub);
    const now = performance.now();
    if (left === 'traced') {
      lastTraced = lastAtWork = now;
    } else if (left.length === 0) {
      return;
    } else if (left.some(({ atWork }) => atWork) && now - lastTraced < LONGEST_START_MS) {
      lastAtWork = now;
    } else if (now - lastAtWork > IDLE_GRACE_MS) {
      hub.leaveBehind(left);
      return;
    }
    if (!announced && left === 'traced' && now - began >= QUIET_MS) {
      announced = true;
      console.error(
        'texscope: Waiting for traced processes that are still running. Interrupt to report now.',
      );
    }
    await sleep(POLL_MS);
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
    await awaitChildren(hub, interrupted.signal);
    return ending;
  } catch (error) {
    // Node throws some failures to start, and emits the others.
    const failure = error as NodeJS.ErrnoException;
    throw failure.syscall?.startsWith('spawn') ? cannotRun(program, failure) : error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
  }
}
