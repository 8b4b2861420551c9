/** Processes that have a trace's environment, and may yet reach a graphics API and be traced. */
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describePeer } from '../../core/mutex-text';
import { listed } from '../../core/text';
import type { Peer } from '../../core/session';
import type { Platform } from '../platform/platform';
import type { Obstacle } from './obstacles';

export interface Straggler extends Peer {
  /** It is running or waiting for the disk, as a program that is starting up is. */
  readonly atWork: boolean;
}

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

/** Whoever started them has left a file for each: see native/trace/hooks/windows/children.cpp. */
const announcedIn = (folder: string): number[] =>
  readdirSync(folder).flatMap((file) => /^(\d+)\.child$/.exec(file)?.slice(1).map(Number) ?? []);

export class Stragglers {
  /** As of the last search. */
  private cpuTimes = new Map<number, number | undefined>();

  constructor(
    private readonly folder: string,
    private readonly platform: Platform,
  ) {}

  async find(): Promise<Straggler[]> {
    return process.platform === 'win32' ? this.findOnWindows() : this.findOnLinux();
  }

  private async findOnLinux(): Promise<Straggler[]> {
    const found = carriersOf(this.folder);
    const pids =
      found.length > 0 ? found : await sleep(EXEC_MS).then(() => carriersOf(this.folder));
    return pids.map((pid) => this.describe(pid, /\) [RD] [^)]*$/.test(read(pid, 'stat'))));
  }

  private findOnWindows(): Straggler[] {
    const before = this.cpuTimes;
    const pids = announcedIn(this.folder);
    this.cpuTimes = new Map(pids.map((pid) => [pid, this.platform.cpuTimeOf?.(pid)]));
    return pids.map((pid) => this.describe(pid, this.cpuTimes.get(pid) !== before.get(pid)));
  }

  private describe(pid: number, atWork: boolean): Straggler {
    return { pid, name: this.platform.process(pid)?.name, atWork };
  }
}

/** For those that the trace did not wait for any longer. Any of them may be a missing side. */
export function stragglersLeft(left: readonly Straggler[]): Obstacle {
  const names = left.slice(0, 5).map((straggler) => describePeer(straggler));
  return {
    text: `The trace ended before ${listed(names, 'and')} had used a graphics API. To trace a program that starts late, have the command wait for it.`,
    standsIn: ({ textures }) => textures.some(({ sides }) => sides.length < 2),
  };
}
