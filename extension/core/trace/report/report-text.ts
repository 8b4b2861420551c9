/** What is said of a trace as a whole. */
import { describePeer } from '../../mutex-text';
import { tally } from '../../rules/finding-text';
import { counted, listed } from '../../text';
import type { TraceReport } from './report';

/** "2 processes and 1 shared texture: no faults" */
export const summary = ({ processes, textures, findings }: TraceReport): string =>
  `${counted(processes.length, 'process', 'processes')} and ${counted(textures.length, 'shared texture')}: ${tally(findings)}`;

/** Why an absence of findings may not be the whole truth, a sentence each. */
export function caveats({
  processes,
  textures,
  lostEvents,
  exitStatus,
  signal,
}: TraceReport): string[] {
  const failures = textures.flatMap(({ sides }) =>
    sides.flatMap(({ values }) => values.failure ?? []),
  );
  const unknown = textures.filter(({ identity }) => identity === 'unknown').length;
  const bare = processes.filter(({ preloaded }) => preloaded === false).map(describePeer);
  return [
    signal && `The program was ended by ${signal}.`,
    exitStatus && `The program exited with status ${exitStatus}.`,
    processes.length === 0 && 'No process has used Vulkan or imported memory into OpenGL.',
    failures.length > 0 &&
      `${counted(failures.length, 'import')} failed, with ${listed([...new Set(failures)], 'and')}.`,
    lostEvents > 0 &&
      `${counted(lostEvents, 'event')} came faster than they were read, and were lost. Rules on the order of events stop at a process's first loss.`,
    unknown > 0 &&
      `The identity of ${counted(unknown, 'texture')} is unknown, so no two sides were compared there.`,
    bare.length > 0 &&
      `LD_PRELOAD did not reach ${listed(bare.slice(0, 5), 'and')}, so OpenGL and close() were not traced there.`,
  ].filter((line) => typeof line === 'string');
}
