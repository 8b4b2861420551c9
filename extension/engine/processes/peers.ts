/** What the processes that share a texture are called. */
import type { Peer } from '../../core/session';
import { roleOfChild } from './child-process';
import type { Platform } from '../platform/platform';

/** To the system, Texscope's own processes are only Node or the editor. */
export function peerOf(platform: Platform, pid: number): Peer {
  if (pid === process.pid) return { pid, name: 'Texscope' };
  const role = roleOfChild(pid);
  return { pid, name: role ? `Texscope ${role}` : platform.process(pid)?.name };
}
