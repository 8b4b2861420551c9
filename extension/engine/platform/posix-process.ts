import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { plainText } from '../../core/text';
import type { RunningProcess } from './platform';

const STATE_FIELD = 0;
const THREADS_FIELD = 17;
const START_TIME_FIELD = 19;

export function posixProcess(pid: number): RunningProcess | undefined {
  let stat: string;
  try {
    stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  } catch {
    // Without /proc, or where it hides other users, a signal of 0 still tells.
    return !existsSync(`/proc/${pid}`) && answersSignals(pid) ? { pid } : undefined;
  }
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.slice(nameEnd + 2).split(' ');
  if (fields[STATE_FIELD] === 'Z' && fields[THREADS_FIELD] === '1') return undefined;
  const name = plainText(programName(pid, stat.slice(stat.indexOf('(') + 1, nameEnd)));
  return { pid, name, started: fields[START_TIME_FIELD] };
}

/** The system names a process after its first thread, which newer Nodes call MainThread. */
function programName(pid: number, firstThread: string): string {
  try {
    return firstThread.endsWith('MainThread')
      ? basename(readlinkSync(`/proc/${pid}/exe`))
      : firstThread;
  } catch {
    return firstThread;
  }
}

function answersSignals(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
