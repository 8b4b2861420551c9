/** Rules on two sides' accesses that nothing puts in order. */
import { traitsOf } from '../../trace/apis';
import { type CallSite, finding, type Finding, type Severity } from '../finding';
import { type Act, capitalised, nounOf } from '../side';

/** Why what looks like a race may be none. */
const DOUBTS = {
  storage: ['warning', 'One access is a storage binding, which its shader need not use.'],
  array: ['info', 'One access is an element of a descriptor array, which its shader need not use.'],
  part: [
    'info',
    'That is harmless if the shader keeps to the part that the other side leaves alone.',
  ],
  'sync-file': [
    'info',
    'That is harmless if the exported sync file is polled, which is not traced.',
  ],
  event: [
    'info',
    "That is harmless if the fence's event is awaited in a way that is not traced, as in a thread pool.",
  ],
  flushed: ['info', 'Windows usually runs flushed work in order, but nothing here guarantees it.'],
  'sent-later': [
    'info',
    'It is sent later, and until then the reader gets the frame before. That is harmless unless the reader was told that this frame is ready.',
  ],
} as const satisfies Record<string, [Severity, string]>;

export type Doubt = keyof typeof DOUBTS;

interface RacingAccess extends Act {
  readonly writes: boolean;
}

export interface Race {
  /** It was still in flight when the later one was submitted. */
  readonly earlier: RacingAccess;
  readonly later: RacingAccess;
  /** A shared semaphore that was signalled after the earlier access, and not waited for. */
  readonly ignored?: { readonly site?: CallSite; readonly imported: boolean };
  readonly doubt?: Doubt;
}

const use = ({ writes }: RacingAccess) => (writes ? 'write' : 'read');

const momentsOf = (...acts: Act[]) => acts.flatMap(({ moment }) => moment ?? []);

function doubted(message: string, doubt: Doubt | undefined): [string, Severity] {
  return doubt ? [`${message} ${DOUBTS[doubt][1]}`, DOUBTS[doubt][0]] : [message, 'error'];
}

/** What is missing, how to add it, and the calls with the one to change first. */
function remedyOf({ earlier, later, ignored }: Race) {
  const [theirs, ours] = [traitsOf(earlier.side).calls, traitsOf(later.side).calls];
  if (ignored && ours.wait) {
    const lack = ignored.imported ? 'does not wait for it' : 'has not imported it';
    return {
      cause: `A shared semaphore is signalled after the ${use(earlier)}, but ${later.side.who} ${lack}.`,
      fix: `Before the ${use(later)}, make ${later.side.who} wait for that signal (${ours.wait}).`,
      sites: [later.site, earlier.site, ignored.site],
    };
  }
  const onHost = `Make ${earlier.side.who} wait until its ${use(earlier)} has finished before it hands the ${nounOf(earlier.side)} over (${theirs.finish}).`;
  const onGpu =
    theirs.signal && ours.wait
      ? ` Or signal a shared semaphore after it (${theirs.signal}), and wait for that before the ${use(later)} (${ours.wait}).`
      : '';
  return {
    cause: 'No wait lies between them.',
    fix: onHost + onGpu,
    sites: [earlier.site, later.site],
  };
}

function symptomOf({ earlier, later }: Race): string {
  if (!earlier.writes) return 'The reader sees parts of the next frame: flicker or tearing.';
  return later.writes
    ? 'Either write may land last, or a mixture of both.'
    : 'The reader sees the previous frame, a part of this one, or black, as timing has it.';
}

export function accessRace(race: Race): Finding {
  const { earlier, later, doubt } = race;
  const { cause, fix, sites } = remedyOf(race);
  const [message, severity] = doubted(
    `${use(later) === 'read' ? 'Read' : 'Write'} after ${use(earlier)}: ${later.side.who} ${use(later)}s the ${nounOf(later.side)} while a ${use(earlier)} by ${earlier.side.who} may still be running. ${cause}`,
    doubt,
  );
  const moments = momentsOf(earlier, later);
  return finding('access-race', message, {
    severity,
    symptom: symptomOf(race),
    fix,
    sites,
    moments,
  });
}

export function unflushedWrite({ earlier, later, doubt }: Race): Finding {
  const [message, severity] = doubted(
    `${capitalised(later.side.who)} reads the ${nounOf(later.side)} while a write by ${earlier.side.who} is still queued in its context: no Flush, Present, fence or mutex release has sent it to the GPU.`,
    doubt === 'flushed' ? undefined : doubt,
  );
  const moments = momentsOf(earlier, later);
  return finding('unflushed-write', message, {
    severity,
    sites: [earlier.site, later.site],
    moments,
  });
}

type PossibleAccess = Act & { readonly possible?: 'storage' | 'array' };

export function readWhileOwned(read: PossibleAccess, write: PossibleAccess, release: Act): Finding {
  const possible = [read.possible, write.possible];
  const [message, severity] = doubted(
    `Read after write: ${read.side.who} reads the ${nounOf(read.side)} between the acquire and the release by ${write.side.who}, which writes it meanwhile.`,
    possible.includes('array') ? 'array' : possible.find(Boolean),
  );
  return finding('access-race', message, {
    severity,
    symptom: 'The reader sees an unfinished frame, or corrupt pixels on GPUs that compress images.',
    fix: `Make ${read.side.who} wait until the release has finished: hand the ${nounOf(read.side)} over only after that barrier's fence or semaphore.`,
    sites: [read.site, write.site, release.site],
    moments: momentsOf(write, read),
  });
}
