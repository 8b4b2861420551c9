/**
 * Replays the queues' work in an order that their waits allow. A queue whose wait has no signal yet
 * is held up, with all that follows, so a wait that is submitted first is resolved and not guessed.
 */
import type { Entry } from '../events/entry';
import { mark, type Point, Queue } from './queue';
import type { Signal, Sync } from './sync';

/** A wait or a signal. Only a timeline's `value` means anything. */
export interface Turn {
  readonly sync: Sync;
  readonly value: bigint;
  readonly entry: Entry;
}

export interface SignalTurn extends Turn {
  readonly mayRewind: boolean;
  /** It waits in its queue for a flush, as the end of a query does. */
  readonly buffered?: boolean;
}

type Step =
  | { readonly kind: 'wait'; readonly turn: Turn }
  | { readonly kind: 'signal'; readonly turn: SignalTurn }
  | { readonly kind: 'work'; readonly run: () => void };

/** A queue that takes this much more work is running, so its wait must have ended unseen. */
const MOST_HELD_STEPS = 8192;

export class Order {
  private readonly queues = new Set<Queue>();
  /** The steps of each queue that is held up. The first is the wait that holds it. */
  private readonly held = new Map<Queue, Step[]>();
  private lastLink = 0;

  /** `onBackwards` hears of a signal that fails to move its timeline forward. */
  constructor(private readonly onBackwards: (turn: Turn, latest: Signal) => void) {}

  openQueue(): Queue {
    const queue = new Queue();
    this.queues.add(queue);
    return queue;
  }

  /** Its work has ended with its device or its process. Whatever is still held up never ran. */
  closeQueue(queue: Queue): void {
    for (const step of this.held.get(queue) ?? []) {
      if (step.kind === 'signal') step.turn.sync.promised--;
    }
    this.held.delete(queue);
    this.queues.delete(queue);
    queue.finished = queue.sequence;
  }

  /** The wait that holds `queue` up, if any does. */
  holdUpOf(queue: Queue): Turn | undefined {
    const [step] = this.held.get(queue) ?? [];
    return step?.kind === 'wait' ? step.turn : undefined;
  }

  run(queue: Queue, run: () => void): void {
    if (this.held.has(queue)) this.hold(queue, { kind: 'work', run });
    else run();
  }

  wait(queue: Queue, turn: Turn): void {
    if (this.held.has(queue) || !this.passes(queue, turn)) this.hold(queue, { kind: 'wait', turn });
  }

  /** Without a queue, it is the host's. */
  signal(queue: Queue | undefined, turn: SignalTurn): void {
    turn.entry.link = ++this.lastLink;
    if (queue && this.held.has(queue)) {
      turn.sync.promised++;
      this.hold(queue, { kind: 'signal', turn });
      return;
    }
    this.raise(queue, turn);
    this.resume();
  }

  /** For an order that the system gives in ways that are not traced. */
  followEverything(queue: Queue): void {
    this.run(queue, () => queue.follow(...this.everything));
  }

  /** A host has seen the signal that `turn` waits for. */
  observe(turn: Turn): void {
    const { sync, value } = turn;
    if (!sync.satisfier(value)) this.forceSignal(turn, new Set());
    if (!sync.satisfier(value) && sync.shared) {
      this.inferSignal(turn);
      this.resume();
    }
    const points = sync.opaque ? this.everything : this.claim(turn)?.points;
    for (const point of points ?? []) mark(point, 'finished');
  }

  /** A host may see the signal that `turn` waits for, by a wait that is not traced. */
  mayObserve({ sync, value }: Turn): void {
    const signal = sync.satisfier(value);
    for (const point of signal?.points ?? []) mark(point, 'awaitable');
    if (!signal && value >= (sync.awaitedUnseen ?? 0n)) sync.awaitedUnseen = value;
  }

  /** A host has seen the queue run dry. */
  drain(queue: Queue): void {
    const last = this.held.get(queue)?.at(-1);
    if (last) this.force(queue, last, new Set());
    mark(queue.point, 'finished');
  }

  /** Runs the held work of a queue that is about to close, without concluding that any wait ended. */
  release(queue: Queue): void {
    for (const step of this.held.get(queue) ?? []) {
      if (step.kind === 'work') step.run();
      else queue.follow(...this.everything);
    }
  }

  private get everything(): Point[] {
    return [...this.queues].map(({ point }) => point);
  }

  private hold(queue: Queue, step: Step): void {
    const steps = this.held.get(queue) ?? [];
    this.held.set(queue, steps);
    if (steps.push(step) > MOST_HELD_STEPS) this.drain(queue);
  }

  private raise(queue: Queue | undefined, turn: SignalTurn): void {
    const { sync, value, entry, mayRewind } = turn;
    const trusted = !mayRewind && !sync.opaque && !sync.signalledUnseen;
    if (trusted && sync.latest && sync.isBehind(value)) this.onBackwards(turn, sync.latest);
    if (queue && !turn.buffered) queue.flushed = queue.sequence;
    if (sync.awaitedUnseen !== undefined) {
      if (queue) mark(queue.point, 'awaitable');
      if (value >= sync.awaitedUnseen) sync.awaitedUnseen = undefined;
    }
    sync.add({ value, entry, points: queue ? [queue.point] : [] }, mayRewind);
  }

  private claim({ sync, value, entry }: Turn): Signal | undefined {
    const signal = sync.satisfier(value);
    sync.consume();
    if (signal?.entry) sync.served.add(entry.process);
    entry.link = signal?.entry?.link;
    return signal;
  }

  /** Lets `queue` through the wait, if it can go on. */
  private passes(queue: Queue, turn: Turn): boolean {
    const { sync, value } = turn;
    if (sync.opaque) {
      queue.follow(...this.everything);
      return true;
    }
    // A private binary semaphore may have been signalled by the window system.
    const mayComeLater = sync.kind === 'timeline' || sync.shared || sync.promised > 0;
    if (mayComeLater && !sync.satisfier(value)) return false;
    queue.follow(...(this.claim(turn)?.points ?? []));
    return true;
  }

  /** Runs the held steps of every queue that can go on. */
  private resume(): void {
    for (let moved = this.held.size > 0; moved;) {
      moved = false;
      for (const [queue, steps] of this.held) {
        const stop = steps.findIndex((step) => !this.take(queue, step));
        if (stop < 0) this.held.delete(queue);
        else steps.splice(0, stop);
        moved ||= stop !== 0;
      }
    }
  }

  private take(queue: Queue, step: Step): boolean {
    if (step.kind === 'wait') return this.passes(queue, step.turn);
    if (step.kind === 'work') {
      step.run();
    } else {
      step.turn.sync.promised--;
      this.raise(queue, step.turn);
    }
    return true;
  }

  /** `step` is known to have run, so every wait before it has ended. */
  private force(queue: Queue, step: Step, forcing: Set<Queue>): void {
    forcing.add(queue);
    while (this.held.get(queue)?.includes(step)) {
      const turn = this.holdUpOf(queue);
      if (!turn) break;
      this.forceSignal(turn, forcing);
      if (this.holdUpOf(queue) !== turn) continue;
      this.inferSignal(turn);
      // Taken at once, so that no other queue's wait consumes the signal.
      queue.follow(...this.everything);
      this.claim(turn);
      this.held.get(queue)?.shift();
      this.resume();
    }
    forcing.delete(queue);
  }

  /** Runs the held signal that `turn` waits for, if a queue has one. */
  private forceSignal({ sync, value }: Turn, forcing: Set<Queue>): void {
    const satisfies = (step: Step) =>
      step.kind === 'signal' && step.turn.sync === sync && step.turn.value >= value;
    for (const [queue, steps] of sync.promised > 0 ? this.held : []) {
      const step = forcing.has(queue) ? undefined : steps.find(satisfies);
      if (!step) continue;
      this.force(queue, step, forcing);
      return;
    }
  }

  /** A side that is not traced gave the signal, and may have waited for anything before it did. */
  private inferSignal({ sync, value }: Turn): void {
    sync.signalledUnseen = true;
    sync.add({ value, points: this.everything });
  }
}
