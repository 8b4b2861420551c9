/** What is said of a trace as a whole. */
import { describePeer } from '../../mutex-text';
import { isFault } from '../../rules/finding';
import { tally } from '../../rules/finding-text';
import { counted, grouped, listed } from '../../text';
import { textureLabels } from '../view/labels';
import type { SiftedReport } from './ignore';
import type { TraceReport } from './report';

/** Whether a known obstacle kept the trace from seeing anything that it could check. */
export const couldNotTrace = ({ textures, untraced = [] }: TraceReport): boolean =>
  textures.length === 0 && untraced.length > 0;

/** Whether the program failed, or could not be traced. */
export const isIncomplete = (report: TraceReport): boolean =>
  !!report.exitStatus || !!report.signal || couldNotTrace(report);

/** "1 error", or "no faults", which is said only of a trace that had something to check. */
export function verdict(report: TraceReport & Partial<SiftedReport>): string {
  const { findings, processes, textures, untraced = [], ignored = [] } = report;
  if (ignored.length > 0) return `${tally(findings)}, ${grouped(ignored.length)} ignored`;
  if (findings.some(isFault)) return tally(findings);
  if (textures.length === 0)
    return processes.length > 0 ? 'nothing to check' : 'nothing was traced';
  return untraced.length > 0 ? `${tally(findings)} in what could be traced` : tally(findings);
}

/** "Traced 2 processes and 1 shared texture: no faults." */
export function summary(report: TraceReport & Partial<SiftedReport>): string {
  const { findings, processes, textures, ignored = [] } = report;
  if ([findings, ignored, processes, textures].every(({ length }) => length === 0))
    return 'Nothing was traced.';
  const who = counted(processes.length, 'process', 'processes');
  return `Traced ${who} and ${counted(textures.length, 'shared texture')}: ${verdict(report)}.`;
}

const MOST_NAMED = 3;

/** What the captured frames show, a sentence each. One that holds for many textures comes once. */
export function frameLines({ textures }: TraceReport): string[] {
  const labels = textureLabels(textures);
  const byNote = new Map<string, string[]>();
  textures.forEach(({ frameNotes = [] }, index) => {
    for (const note of frameNotes)
      byNote.set(note, [...(byNote.get(note) ?? []), labels[index] ?? '']);
  });
  return [...byNote].map(([note, names]) => {
    const which =
      names.length > MOST_NAMED ? counted(names.length, 'texture') : listed(names, 'and');
    return `${which}: ${note}`;
  });
}

/** Why a trace may have seen no texture, where no cause is known. */
function likelyReasons({ processes, textures, untraced = [] }: TraceReport): string[] {
  if (textures.length > 0 || untraced.length > 0) return [];
  const early =
    'The program may have ended before it shared a texture, or share it through an API that is not traced.';
  if (processes.length > 0) return ['No traced process exported or imported a texture.', early];
  return [
    'No process has used Vulkan, or shared a texture through another API that is traced.',
    early,
    'It may have passed the work to a process that was already running, or to one in a sandbox or container, or with a cleared environment.',
    'A child that is elevated, 32-bit, static or set-uid is not traced either.',
  ];
}

/** Why an absence of findings may not be the whole truth, a sentence each. */
export function caveats(report: TraceReport): string[] {
  const { processes, textures, lostEvents, exitStatus, signal, untraced = [] } = report;
  const failures = textures.flatMap(({ sides }) =>
    sides.flatMap(({ values }) => values.failure ?? []),
  );
  const unknown = textures.filter(({ identity }) => identity === 'unknown').length;
  const unseen = textures.flatMap(({ sides }) =>
    sides.flatMap(({ values }) => values.unseen ?? []),
  );
  const bare = processes.filter(({ preloaded }) => preloaded === false).map(describePeer);
  return [
    signal && `The program was ended by ${signal}.`,
    exitStatus && `The program exited with status ${exitStatus}.`,
    ...untraced,
    ...likelyReasons(report),
    failures.length > 0 &&
      `${counted(failures.length, 'import')} failed, with ${listed([...new Set(failures)], 'and')}.`,
    lostEvents > 0 &&
      `${counted(lostEvents, 'event')} came faster than they were read, and were lost. Rules on the order of events stop at a process's first loss.`,
    report.unreadableEvents &&
      `${counted(report.unreadableEvents, 'event')} could not be understood. That is a defect of Texscope, or the program has overwritten the tracer's memory.`,
    unseen.length > 0 &&
      `The trace does not see ${listed([...new Set(unseen)].slice(0, 5), 'or')}, so no race with those was looked for.`,
    unknown > 0 &&
      `The identity of ${counted(unknown, 'texture')} is unknown, so no two sides were compared there.`,
    bare.length > 0 &&
      `LD_PRELOAD did not reach ${listed(bare.slice(0, 5), 'and')}, so OpenGL and close() were not traced there.`,
  ].filter((line) => typeof line === 'string');
}
