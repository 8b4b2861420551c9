/** Processes that have a trace's environment, and may yet reach a graphics API and be traced. */
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describePeer } from '../../core/mutex-text';
import { listed } from '../../core/text';
import { posixProcess } from '../platform/posix-process';
import type { Obstacle } from './obstacles';

/** A process has no environment to read for a moment in the middle of an exec. */
const EXEC_MS = 20;

function read(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

const carriersOf = (folder: string): number[] =>
  readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && read(pid, 'environ').includes(`TEXSCOPE_TRACE=${folder}\0`));

/** Linux only. */
export async function findStragglers(folder: string): Promise<number[]> {
  const found = carriersOf(folder);
  return found.length > 0 ? found : sleep(EXEC_MS).then(() => carriersOf(folder));
}

/** Whether it is running, or waiting for the disk, as a program that is starting up is. */
export const isAtWork = (pid: number): boolean => /\) [RD] [^)]*$/.test(read(pid, 'stat'));

/** For those that the trace did not wait for any longer. Any of them may be a missing side. */
export function stragglersLeft(pids: readonly number[]): Obstacle {
  const names = pids.slice(0, 5).map((pid) => describePeer(posixProcess(pid) ?? { pid }));
  return {
    text: `The trace ended before ${listed(names, 'and')} had used a graphics API. To trace a program that starts late, have the command wait for it.`,
    standsIn: ({ textures }) => textures.some(({ sides }) => sides.length < 2),
  };
}
