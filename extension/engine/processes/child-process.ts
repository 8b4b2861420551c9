import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { plainText } from '../../core/text';
import type { Log } from '../log';

export type ChildRole = 'importer' | 'renderer';

const roles = new Map<number | undefined, ChildRole>();

/** Undefined unless it is a running process of this one's. */
export const roleOfChild = (pid: number): ChildRole | undefined => roles.get(pid);

/** Starts a process of Texscope's own. It ends by itself when its parent does. */
export function forkChild(
  distDirectory: string,
  role: ChildRole,
  log: Log,
  ...inherited: number[]
): ChildProcess {
  const child = fork(join(distDirectory, 'child.js'), [role], {
    // The extension host's executable may be Electron, and its flags may name a debug port.
    env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'pipe', 'pipe', 'ipc', ...inherited],
  });
  for (const input of [child.stdout, child.stderr]) {
    if (!input) continue;
    createInterface({ input }).on('line', (line) => log.warn(`${role}: ${plainText(line, 2000)}`));
  }
  roles.set(child.pid, role);
  child.once('exit', () => roles.delete(child.pid));
  child.on('error', (error) => log.warn(`${role}: ${error.message}`));
  return child;
}

/** Resolves once the child is gone, with how it ended: "SIGBUS" or "exit status 1". */
export const childEnded = (child: ChildProcess): Promise<string> =>
  new Promise((resolve) => {
    child.once('exit', (status, signal) => resolve(signal ?? `exit status ${status ?? 0}`));
    if (child.pid === undefined) resolve('a failure to start');
  });

const GRACE_MS = 2000;

/** Asks a child to end, and insists if it is stopped or stuck. */
export async function endChild(child: ChildProcess, ended: Promise<string>): Promise<void> {
  if (child.connected) child.disconnect();
  const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
  await ended;
  clearTimeout(timer);
}

/** An error as it crosses to the parent. */
export interface SentError {
  readonly code: string;
  readonly problem: string;
  readonly remedy: string;
}
