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

const MOST_WAITERS = 64;

/** A keyed mutex as its traced users show it. */
export class TracedMutex<Guarded> {
  /** The file of a software mutex, once a program has used it. */
  path?: string;
  key?: bigint;
  private since = 0;
  private releaser?: Party & { readonly process: Program };
  private abandoner?: Party;
  /** Several, because a submit returns before the GPU has acquired a native mutex. */
  private readonly holders = new Map<Program, Hold>();
  private readonly waiters = new Map<Program, Waiter>();

  constructor(
    readonly kind: 'software' | 'native',
    public guarded?: Guarded,
  ) {}

  /** A process may take the turn for a child that does its GPU work, as Texscope's own do. */
  isHeldFor(process: Program): boolean {
    if (this.holders.has(process)) return true;
    return (
      !this.waiters.has(process) &&
      [...this.holders.keys()].some(({ pid }) => pid === process.parent)
    );
  }

  failedWaitOf(process: Program): FailedWait | undefined {
    const waiter = this.waiters.get(process);
    return waiter?.gaveUp ? { ...waiter, lastKey: this.key } : undefined;
  }

  note({ action, key, site, name }: EventOf<'mutex'>, { process, time }: Moment): void {
    const party = { who: describePeer(process), site: process.sites.get(site) };
    this.path = name;
    if (action === 'acquired' || action === 'borrowed') {
      this.waiters.delete(process);
      this.holders.set(process, { ...party, key, borrowed: action === 'borrowed' });
      if (action === 'acquired') this.since = time;
      this.abandoner = undefined;
    } else if (action === 'release') {
      const borrowed = this.holders.get(process)?.borrowed;
      this.holders.delete(process);
      if (borrowed) return;
      [this.key, this.since, this.abandoner] = [key, time, undefined];
      this.releaser = { ...party, process };
      this.passOver(key, time);
    } else if (this.waiters.has(process) || this.waiters.size < MOST_WAITERS) {
      const earlier = this.waiters.get(process);
      const { since, passedOver } = earlier?.key === key ? earlier : { since: time, passedOver: 0 };
      const gaveUp = action === 'wait' ? undefined : time;
      this.waiters.set(process, { ...party, key, since, passedOver, gaveUp });
    }
  }

  noteEnd(process: Program, time: number): void {
    const hold = this.holders.get(process);
    if (hold && !hold.borrowed && process.lostEvents === 0) this.abandoner = hold;
    this.holders.delete(process);
    const waiter = this.waiters.get(process);
    if (waiter) this.waiters.set(process, { ...waiter, until: time });
  }

  forgetEnded(): void {
    for (const process of this.waiters.keys()) if (!process.running) this.waiters.delete(process);
  }

  /** Whether its description, or the rules' verdict, can change with time alone. */
  get changesWithTime(): boolean {
    const waits = [...this.waiters.values()].some(({ until }) => until === undefined);
    return waits || this.holders.size > 0;
  }

  get situation(): MutexSituation {
    const holder = this.abandoner ?? [...this.holders.values()].find(({ borrowed }) => !borrowed);
    const parties = [...this.holders.keys(), ...this.waiters.keys(), this.releaser?.process];
    const complete = parties.every((process) => !process?.lostEvents);
    return {
      state: this.abandoner ? 'abandoned' : holder ? 'held' : 'free',
      key: this.key,
      since: this.since,
      holder,
      releaser: this.releaser,
      traced: true,
      waiters: [...(complete ? this.waiters : [])].map(([process, waiter]) => ({
        ...waiter,
        released: process === this.releaser?.process,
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

  /** What a release with `key` means for each waiter. */
  private passOver(key: bigint, time: number): void {
    for (const [process, waiter] of this.waiters) {
      const { gaveUp, until, passedOver = 0 } = waiter;
      if (waiter.key === key ? (gaveUp ?? until) : until && !isStarved(waiter, time)) {
        this.waiters.delete(process);
      } else {
        const fresh =
          waiter.key === key ? { since: time, passedOver: 0 } : { passedOver: passedOver + 1 };
        this.waiters.set(process, { ...waiter, ...fresh });
      }
    }
  }
}
