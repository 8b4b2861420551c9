import type { MutexState, Peer } from './session';

/** "producer (pid 4711)" */
export const describePeer = ({ pid, name }: Peer): string =>
  name ? `${name} (pid ${pid})` : `pid ${pid}`;

/** Completes "The keyed mutex is ...". */
export function describeMutex(mutex: MutexState): string {
  if (mutex.kind === 'software') {
    const holder = mutex.holder ? describePeer(mutex.holder) : 'another process';
    return {
      free: `free with key ${mutex.key}`,
      held: `held by ${holder}`,
      abandoned: `abandoned by ${holder}`,
    }[mutex.state];
  }
  const key = mutex.key ?? 0n;
  return {
    unknown: 'not observed yet',
    free: `last seen free with key ${key}`,
    held: 'held by Texscope',
    unavailable: `last seen held, or waiting for a key other than ${key}`,
    abandoned: 'abandoned',
  }[mutex.state];
}
