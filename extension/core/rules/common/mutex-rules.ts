/** Rules on the keyed mutex. */
import { describeAge, listed } from '../../text';
import { type CallSite, type Details, finding, type Finding, type Verdict } from '../finding';
import { capitalised } from '../side';

export interface Party {
  /** "producer (pid 4711)" */
  readonly who: string;
  readonly site?: CallSite;
}

export interface Waiter extends Party {
  readonly key: bigint;
  readonly since: number;
  /** When its process ended. */
  readonly until?: number;
  /** When its last wait ended without the mutex. */
  readonly gaveUp?: number;
  /** How often the mutex has been released with other keys meanwhile. */
  readonly passedOver?: number;
  /** The next turn is rightly another side's, and it only waits for that to be taken. */
  readonly awaitsPeer?: boolean;
  /** It uses the texture after its timeout. That finding names both keys, and nobody hangs. */
  readonly goesOn?: boolean;
}

export interface MutexSituation {
  readonly state: 'free' | 'held' | 'abandoned';
  /** Of the last release. */
  readonly key?: bigint;
  readonly since: number;
  readonly holder?: Party;
  /** Absent where it is not known who released it. */
  readonly releaser?: Party;
  readonly waiters: readonly Waiter[];
  /** Every wait is known, and not only the present ones. */
  readonly traced?: boolean;
}

/** Longer than any frame, and short enough to see while looking at the frozen picture. */
export const STUCK_MS = 2000;

/** More releases than a ring of several parties makes before a turn comes round. */
const STARVED_RELEASES = 8;

/** The others take their turns, and its key never comes. */
export const isStarved = ({ passedOver = 0, gaveUp, until, since }: Waiter, now: number): boolean =>
  passedOver >= STARVED_RELEASES && (gaveUp ?? until ?? now) - since >= STUCK_MS;

function checkStarvation({ waiters, key = 0n, releaser }: MutexSituation, now: number): Verdict {
  const waiter = waiters.find((it) => !it.goesOn && isStarved(it, now));
  if (!waiter) return undefined;
  const waited = describeAge(waiter.since, waiter.gaveUp ?? waiter.until ?? now);
  return finding(
    'keyed-mutex-deadlock',
    `${waiter.who} has waited ${waited} for key ${waiter.key}, but the keyed mutex is only ever released with other keys: last with key ${key}, by ${releaser?.who ?? 'another process'}.`,
    {
      field: 'mutex',
      expected: String(key),
      actual: String(waiter.key),
      sites: [waiter.site, releaser?.site],
    },
  );
}

export const checkDeadlock = (mutex: MutexSituation, now: number): Verdict =>
  checkStarvation(mutex, now) || checkStandstill(mutex, now);

function checkStandstill(mutex: MutexSituation, now: number): Verdict {
  const { state, key, holder, releaser, waiters } = mutex;
  const began = (waiter: Waiter) =>
    state === 'abandoned' ? waiter.since : Math.max(waiter.since, mutex.since);
  const hasWaitedLong = (it: Waiter) => (it.until ?? now) - began(it) >= STUCK_MS;
  const isStuck = (it: Waiter) =>
    hasWaitedLong(it) || (it.gaveUp && (it.until !== undefined || state === 'abandoned'));
  const stuck = waiters.filter((it) => isStuck(it) && !(it.goesOn && state === 'free'));
  const waits = listed(
    stuck.map(
      (it) => `${it.who} has waited ${describeAge(began(it), it.until ?? now)} for key ${it.key}`,
    ),
    'and',
  );
  const lastKey = key === undefined ? '' : ` It was last released with key ${key}.`;
  const who = capitalised(holder?.who ?? 'another process');
  const report = (message: string, culprit: Party | undefined, details: Details = {}) =>
    finding('keyed-mutex-deadlock', message, {
      field: 'mutex',
      sites: [culprit?.site, ...stuck.map(({ site }) => site)],
      ...details,
    });

  if (state === 'abandoned') {
    // Whoever is killed in mid-frame dies holding it, which matters only to those who live on.
    const harmless = mutex.traced && stuck.length === 0;
    return report(
      `${who} ended while it held the keyed mutex${waits && `, and ${waits}`}.${lastKey}`,
      holder,
      {
        severity: harmless ? 'info' : 'error',
        symptom: 'Every later acquire returns WAIT_ABANDONED (0x80), which passes SUCCEEDED.',
        fix: 'Release the mutex before exiting. On WAIT_ABANDONED, recreate the texture and its mutex.',
      },
    );
  }
  if (stuck.length === 0) return undefined;
  if (state === 'held') {
    const held = `${who} has held the keyed mutex for ${describeAge(mutex.since, now)}`;
    return report(`${held} without releasing it, and ${waits}.${lastKey}`, holder, {
      symptom:
        'The waiting side hangs or times out. A holder that is paused in a debugger looks the same.',
    });
  }
  if (key === undefined || waiters.some((it) => it.key === key)) return undefined;
  const onlyAwaitsPeer = stuck.every(({ awaitsPeer }) => awaitsPeer);
  // Most programs that poll for their turn end like this.
  if (onlyAwaitsPeer && !stuck.some(hasWaitedLong)) return undefined;
  const release = releaser
    ? `${capitalised(releaser.who)} released the keyed mutex with key ${key}`
    : `The keyed mutex is free with key ${key}`;
  return report(`${release}, but ${waits}, and nobody waits for key ${key}.`, releaser, {
    expected: listed(stuck.map((it) => String(it.key))),
    actual: String(key),
    severity: onlyAwaitsPeer ? 'info' : releaser ? 'error' : 'warning',
  });
}

/** A wait for the mutex that ended without it. */
export interface FailedWait extends Waiter {
  /** The key of the last release at that time. */
  readonly lastKey?: bigint;
}

const hasWrongKey = ({ key, lastKey }: FailedWait) => lastKey !== undefined && lastKey !== key;

function failedAcquire(wait: FailedWait): string {
  const last = hasWrongKey(wait) ? ` It was last released with key ${wait.lastKey ?? 0n}.` : '';
  return `although its acquire of the keyed mutex, with key ${wait.key}, did not succeed.${last}`;
}

const WRONG_KEY_FIX =
  'Acquire with the key that the other side releases with, and go on only on success: WAIT_TIMEOUT (0x102) passes SUCCEEDED.';

export const mutexUnused = ({ who, site }: Party, failed?: FailedWait, possible = false): Finding =>
  finding(
    'keyed-mutex-unused',
    `${capitalised(who)} uses the texture ${failed ? failedAcquire(failed) : 'without acquiring its keyed mutex.'}`,
    {
      field: 'mutex',
      severity: possible ? 'warning' : undefined,
      fix: failed && hasWrongKey(failed) ? WRONG_KEY_FIX : undefined,
      sites: [site, failed?.site],
    },
  );
