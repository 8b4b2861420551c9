/** Running real programs from a test. Whatever a test starts or makes here ends with it. */
import { spawn, type SpawnOptions } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { removeFolder } from './folders';
import { DIST, fixture, ROOT } from './paths';

export { DIST, fixture, ROOT };
/** The arguments that make Node run the command line. */
export const CLI = [join(DIST, 'cli.js')];

/** Private, and short enough for a socket's path. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'ts-'));
  onTestFinished(() => removeFolder(folder));
  return folder;
}

/** Retries `check` until it no longer throws. */
export const eventually = <T>(check: () => T | Promise<T>) =>
  vi.waitFor(check, { timeout: 60_000, interval: 20 });

export interface ProgramOptions extends SpawnOptions {
  input?: string | Uint8Array;
}

export interface Ending {
  status: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

/** `env` is added to the test's own. */
export function start(command: string, args: string[], { input, ...options }: ProgramOptions = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, ...options.env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  child.stdin?.on('error', () => undefined);
  if (input !== undefined) child.stdin?.end(input);
  const ended = new Promise<Ending>((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), ended);
  onTestFinished(() => void child.kill('SIGKILL'));

  /** Waits for the program to print something; by default, its first line. */
  function printed(pattern = /^.*(?=\n)/, stream: keyof typeof output = 'stdout') {
    return new Promise<string>((resolve, reject) => {
      const look = () => {
        const found = pattern.exec(output[stream]);
        if (!found) return;
        child[stream]?.off('data', look);
        resolve(found[0]);
      };
      child[stream]?.on('data', look);
      look();
      ended.then(() => reject(new Error(`It never printed ${pattern}: ${output.stderr}`)), reject);
    });
  }
  return { child, pid: child.pid as number, output, ended, stop, printed };
}

export const run = (command: string, args: string[], options: ProgramOptions = {}) =>
  start(command, args, { input: '', ...options }).ended;

export const startCli = (args: string[], options?: ProgramOptions) =>
  start(process.execPath, [...CLI, ...args], options);

export const runCli = (args: string[], options?: ProgramOptions) =>
  run(process.execPath, [...CLI, ...args], options);
