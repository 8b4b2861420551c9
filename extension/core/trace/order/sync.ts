/** The state of one semaphore, timeline or fence, whichever sides hold it. */
import type { Entry, Program } from '../events/entry';
import type { EventOf } from '../events/events';
import type { Point } from './queue';

export interface Signal {
  readonly value: bigint;
  /** The work that it comes after. A host's signal has none, since its host saw that work end. */
  readonly points: readonly Point[];
  /** Absent for an initial value, and for a signal that was inferred. */
  readonly entry?: Entry;
}

/** A wait for an older value gets the oldest of these, which only orders more than is true. */
const KEPT_SIGNALS = 64;

export class Sync {
  /** It has been exported or imported, so a side that is not traced may signal it. */
  shared = false;
  /** A wait on it has ended that no traced signal explains. */
  signalledUnseen = false;
  /** Its signals cannot be matched with its waits, as with a sync file. */
  opaque = false;
  /** How many of its signals lie in queues that are held up. */
  promised = 0;
  /** The programs that a traced signal has ever let go on. */
  readonly served = new WeakSet<Program>();
  /** A value, not signalled yet, for which a host may wait unseen. */
  awaitedUnseen?: bigint;
  lastTraced?: Signal;
  private signals: Signal[];
  /** Binary signals that no wait has consumed. */
  private unclaimed = 0;

  constructor(
    readonly kind: EventOf<'sync'>['kind'],
    initialValue = 0n,
  ) {
    this.signals = kind === 'timeline' ? [{ value: initialValue, points: [] }] : [];
  }

  get latest(): Signal | undefined {
    return this.signals.at(-1);
  }

  /** Whether a signal with `value` would not move a timeline forward. */
  isBehind(value: bigint): boolean {
    return this.kind === 'timeline' && value <= (this.latest?.value ?? 0n);
  }

  /** A timeline that may not rewind keeps its highest value. */
  add(signal: Signal, mayRewind = false): void {
    if (signal.entry) this.lastTraced = signal;
    if (this.kind !== 'timeline') {
      this.signals[0] = signal;
      this.unclaimed++;
      return;
    }
    if (mayRewind && signal.value < (this.latest?.value ?? 0n)) this.signals = [];
    else if (this.isBehind(signal.value)) return;
    if (this.signals.push(signal) > KEPT_SIGNALS) this.signals.shift();
  }

  /** The signal so far that lets a wait for `value` go on. */
  satisfier(value: bigint): Signal | undefined {
    if (this.kind === 'timeline') return this.signals.find((signal) => signal.value >= value);
    const pending = this.kind === 'binary' ? this.unclaimed > 0 : this.promised === 0;
    return pending ? this.latest : undefined;
  }

  consume(): void {
    this.unclaimed = Math.max(0, this.unclaimed - 1);
  }
}
