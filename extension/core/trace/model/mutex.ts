import { describePeer } from '../../mutex-text';
import {
  type FailedWait,
  isStarved,
  type MutexSituation,
  type Party,
  type Waiter,
} from '../../rules/common/mutex-rules';
import { describeAge } from '../../text';
import type { EventOf } from '../events/events';
import type { Moment, Program } from '../events/entry';

interface Hold extends Party {
  readonly key: bigint;
  /** An observer's turn, which changes nothing for the others. */
  readonly borrowed: boolean;
}

/** One of a process's devices, each of which takes its own turns. A software mutex has none. */
interface Taker {
  readonly process: Program;
  readonly memory?: number;
  readonly queue?: number;
}

type Wait = Waiter & Taker;

/** A program may open the texture anew for each turn, or take its turns on several queues. */
const isSame = (a: Taker, b: Taker | undefined) =>
  a.process === b?.process && (a.memory === b.memory || a.queue === b.queue);

const MOST_WAITERS = 64;
/** Some programs count their keys up with each frame. */
const MOST_KEYS = 16;

/** What is left of a wait once the mutex has been released with `key`. */
function afterRelease(wait: Wait, key: bigint, time: number): Wait | undefined {
  const { gaveUp, until, passedOver = 0 } = wait;
  if (wait.key === key)
    return (gaveUp ?? until) ? undefined : { ...wait, since: time, passedOver: 0 };
  return until && !isStarved(wait, time) ? undefined : { ...wait, passedOver: passedOver + 1 };
}

/** A keyed mutex as its traced users show it. */
export class TracedMutex<Guarded> {
  /** The file of a software mutex, once a program has used it. */
  path?: string;
  key?: bigint;
  private since = 0;
  private releaser?: Party & Taker;
  private abandoner?: Party;
  /** Several, because a submit returns before the GPU has acquired a native mutex. */
  private readonly holders = new Map<Program, Hold>();
  private waiters: Wait[] = [];
  /** Who last acquired it with each key. */
  private readonly turns = new Map<bigint | undefined, Taker>();

  constructor(
    readonly kind: 'software' | 'native',
    public guarded?: Guarded,
  ) {}

  /** A process may take the turn for a child that does its GPU work, as Texscope's own do. */
  isHeldFor(process: Program): boolean {
    if (this.holders.has(process)) return true;
    return (
      !this.waiters.some((it) => it.process === process) &&
      [...this.holders.keys()].some(({ pid }) => pid === process.parent)
    );
  }

  /** The process uses the texture without the mutex. Returns the failed wait that it has ignored. */
  noteUnguardedUse(process: Program): FailedWait | undefined {
    const failed = this.waiters.findLast((it) => it.process === process && it.gaveUp);
    this.waiters = this.waiters.map((it) => (it === failed ? { ...it, goesOn: true } : it));
    return failed && { ...failed, lastKey: this.key };
  }

  note(event: EventOf<'mutex'>, { process, time }: Moment): void {
    const { action, key, memory, queue } = event;
    const party = { who: describePeer(process), site: process.sites.get(event.site) };
    const taker = { process, memory, queue };
    const others = () => this.waiters.filter((it) => !isSame(it, taker));
    this.path = event.name;
    if (action === 'acquired' || action === 'borrowed') {
      this.waiters = others();
      this.holders.set(process, { ...party, key, borrowed: action === 'borrowed' });
      if (action === 'acquired') this.noteTurn(key, taker, time);
      this.abandoner = undefined;
    } else if (action === 'release') {
      const borrowed = this.holders.get(process)?.borrowed;
      this.holders.delete(process);
      if (borrowed) return;
      [this.key, this.since, this.abandoner] = [key, time, undefined];
      this.releaser = { ...party, ...taker };
      this.waiters = this.waiters.flatMap((waiter) => afterRelease(waiter, key, time) ?? []);
    } else {
      const earlier = this.waiters.find((it) => isSame(it, taker) && it.key === key);
      const gaveUp = action === 'wait' ? undefined : time;
      const wait = { since: time, passedOver: 0, ...earlier, ...party, ...taker, key, gaveUp };
      this.waiters = [...others(), wait].slice(0, MOST_WAITERS);
    }
  }

  noteEnd(process: Program, time: number): void {
    const hold = this.holders.get(process);
    if (hold && !hold.borrowed && process.lostEvents === 0) this.abandoner = hold;
    this.holders.delete(process);
    this.waiters = this.waiters.map((it) => (it.process === process ? { ...it, until: time } : it));
  }

  forgetEnded(): void {
    this.waiters = this.waiters.filter(({ process }) => process.running);
  }

  /** Whether its description, or the rules' verdict, can change with time alone. */
  get changesWithTime(): boolean {
    const waits = this.waiters.some(({ until }) => until === undefined);
    return waits || this.holders.size > 0;
  }

  get situation(): MutexSituation {
    const holder = this.abandoner ?? [...this.holders.values()].find(({ borrowed }) => !borrowed);
    const takers = [...this.waiters, this.releaser].map((it) => it?.process);
    const parties = [...this.holders.keys(), ...takers];
    const complete = parties.every((process) => !process?.lostEvents);
    return {
      state: this.abandoner ? 'abandoned' : holder ? 'held' : 'free',
      key: this.key,
      since: this.since,
      holder,
      releaser: this.releaser,
      traced: true,
      waiters: (complete ? this.waiters : []).map((waiter) => ({
        ...waiter,
        awaitsPeer: this.awaitsPeer(waiter),
      })),
    };
  }

  describe(now: number): string {
    const { state, key, holder, since, waiters } = this.situation;
    const hold = [...this.holders.values()].find((it) => it === holder);
    const states = {
      free: key === undefined ? 'no release seen' : `released with key ${key}`,
      held: `held by ${hold?.who ?? ''} with key ${hold?.key ?? 0} for ${describeAge(since, now)}`,
      abandoned: `abandoned by ${holder?.who ?? ''}`,
    };
    const waits = waiters.map(({ who, key: wanted, since: began, gaveUp, until }) => {
      const end = gaveUp ?? until;
      return `${who} ${end ? 'waited' : 'has waited'} ${describeAge(began, end ?? now)} for key ${wanted}`;
    });
    return [`${this.kind}, ${states[state]}`, ...waits].join('; ');
  }

  private noteTurn(key: bigint, taker: Taker, time: number): void {
    this.since = time;
    if (this.turns.has(key) || this.turns.size < MOST_KEYS) this.turns.set(key, taker);
  }

  /** It has released the mutex itself, or another has released it with a third side's key. */
  private awaitsPeer(waiter: Taker): boolean {
    const { releaser } = this;
    const next = this.turns.get(this.key);
    return isSame(waiter, releaser) || (!!next && !isSame(next, waiter) && !isSame(next, releaser));
  }
}
