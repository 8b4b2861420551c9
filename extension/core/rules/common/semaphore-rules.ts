/** Rules on shared semaphores: their types, their values, and waits that never end. */
import type { EventOf } from '../../trace/events/events';
import { SEMAPHORE_HANDLE_TYPES } from '../../vulkan-enums';
import {
  type CallSite,
  finding,
  type Finding,
  type Severity,
  type TimelinePoint,
  type Verdict,
} from '../finding';
import { capitalised, type Side } from '../side';
import { cited } from '../vulkan/vuids';
import { STUCK_MS } from './mutex-rules';

interface Declaration {
  readonly side: Side;
  readonly timeline: boolean;
  readonly site?: CallSite;
}

const SAME_TYPE_VUIDS: Readonly<Record<number, string>> = {
  [SEMAPHORE_HANDLE_TYPES.OPAQUE_FD]: 'VUID-VkImportSemaphoreFdInfoKHR-handleType-03264',
  [SEMAPHORE_HANDLE_TYPES.OPAQUE_WIN32]:
    'VUID-VkImportSemaphoreWin32HandleInfoKHR-handleType-03262',
  [SEMAPHORE_HANDLE_TYPES.OPAQUE_WIN32_KMT]:
    'VUID-VkImportSemaphoreWin32HandleInfoKHR-handleType-03262',
};

export function semaphoreMismatch(
  first: Declaration,
  importer: Declaration,
  { handleType }: EventOf<'sync-import'>,
  site: CallSite | undefined,
): Finding {
  const [expected, actual] = [first, importer].map((it) => (it.timeline ? 'timeline' : 'binary'));
  return finding(
    'semaphore-mismatch',
    `${capitalised(first.side.who)} has a ${expected ?? ''} semaphore, but ${importer.side.who} imports it into a ${actual ?? ''} one.`,
    {
      expected,
      actual,
      vuid: cited(importer.side, SAME_TYPE_VUIDS[handleType]),
      sites: [site, importer.site, first.site],
    },
  );
}

interface SignalFacts {
  /** Absent for a timeline's initial value. */
  readonly who?: string;
  readonly site?: CallSite;
  readonly value?: bigint;
}

const GROWTH_VUIDS = new Map<string | undefined, string>([
  ['vkSignalSemaphore', 'VUID-VkSemaphoreSignalInfo-value-03258'],
  ['vkQueueSubmit', 'VUID-VkSubmitInfo-pSignalSemaphores-03242'],
  ['vkQueueSubmit2', 'VUID-VkSubmitInfo2-semaphore-03882'],
]);

export function valueGoesBack(
  signal: SignalFacts,
  last: SignalFacts,
  moment: TimelinePoint,
): Finding {
  const before = last.who ? `${last.who} has signalled` : 'it was created with';
  return finding(
    'semaphore-deadlock',
    `${signal.who ?? 'A side'} signals a shared timeline semaphore with ${signal.value ?? 0n}, although ${before} ${last.value ?? 0n}. Its value may only grow.`,
    {
      symptom: 'A wait for that value passes too early, or one for a later value never does.',
      fix: 'Give every signal a higher value than the last, from one counter that all sides follow.',
      vuid: GROWTH_VUIDS.get(signal.site?.call),
      sites: [signal.site, last.site],
      moments: [moment],
    },
  );
}

/** A wait that no signal so far satisfies. */
export interface Stall {
  readonly who: string;
  readonly site?: CallSite;
  readonly moment: TimelinePoint;
  /** Of a timeline. */
  readonly value?: bigint;
  /** Otherwise it holds up a queue, which cannot give it up. */
  readonly byHost: boolean;
  readonly gaveUp: boolean;
  /** When its process or its queue ended. */
  readonly until?: number;
  /** Some earlier wait of this process for this semaphore has had its signal. */
  readonly everServed: boolean;
  readonly signalledUnseen: boolean;
  /** A second traced side has the semaphore. */
  readonly hasPeer: boolean;
  readonly lastSignal?: SignalFacts;
}

interface Peers {
  /** When the last of the other processes that have the semaphore ended; else Infinity. */
  readonly endedAt: number;
  /** One of them that is stuck in a wait too. */
  readonly waiting?: string;
}

export const isStuck = ({ moment, until, gaveUp, byHost, everServed }: Stall, now: number) =>
  (until ?? now) - moment.time >= STUCK_MS ||
  (until !== undefined && (gaveUp || (!byHost && !everServed)));

/** Waiting for the next frame of a peer that is idle or has quit is no fault. */
function judgeStall(stall: Stall, peers: Peers, now: number): [Severity, string] {
  const { hasPeer, byHost, gaveUp, until, moment } = stall;
  if (stall.signalledUnseen) return ['info', 'A side that is not traced may yet signal it.'];
  if (!hasPeer) {
    const hangs = (byHost || gaveUp) && !stall.lastSignal;
    return [hangs ? 'warning' : 'info', 'No other traced side has this semaphore.'];
  }
  if (peers.waiting) return ['error', `${peers.waiting} is waiting too.`];
  if (!stall.everServed) return ['error', ''];
  const abandoned = (until ?? now) - Math.max(peers.endedAt, moment.time) >= STUCK_MS;
  if (abandoned && !(byHost && gaveUp)) return ['error', 'The other side has ended.'];
  if (!byHost && gaveUp && until !== undefined)
    return ['warning', 'Its host timed out on that work.'];
  return ['info', 'That is harmless if the other side is only idle, or has finished.'];
}

export function checkStall(stall: Stall, peers: Peers, now: number): Verdict {
  if (!isStuck(stall, now)) return undefined;
  const { who, value, byHost, lastSignal, site, moment } = stall;
  const [severity, more] = judgeStall(stall, peers, now);
  const what =
    value === undefined ? 'a shared semaphore' : `value ${value} of a shared timeline semaphore`;
  const last = !lastSignal
    ? 'no side has ever signalled it'
    : lastSignal.value === undefined
      ? `its last signal, by ${lastSignal.who ?? ''}, was consumed by an earlier wait`
      : `its last signal, by ${lastSignal.who ?? ''}, was ${lastSignal.value}`;
  return finding(
    'semaphore-deadlock',
    `${byHost ? who : `A queue of ${who}`} waits for ${what}, but ${last}. ${more}`.trim(),
    {
      severity,
      expected: lastSignal?.value?.toString(),
      actual: value?.toString(),
      sites: [site, lastSignal?.site],
      moments: [moment],
    },
  );
}
