import type { TraceEvent } from '../../core/trace/events/events';
import type { Receive } from './ring';

const FIRST_ROOM = 256;
/** What a submit is made of. */
const WORK = new Set<string>([
  'submit',
  'wait',
  'signal',
  'barrier',
  'access',
  'rows',
  'mutex',
  'hand-off',
]);
const PASSED: TraceEvent = { type: 'refused' };

/**
 * One process's events, from being read until they are applied. They are kept as columns: an
 * object for each would live just long enough for the collector to copy it.
 */
export class Backlog {
  private readonly events: TraceEvent[] = [];
  private times = new Float64Array(FIRST_ROOM);
  private threads = new Uint32Array(FIRST_ROOM);
  private first = 0;
  private end = 0;
  /** Of the newest event that it has ever held. */
  lastTime = 0;

  /** Infinity while it is empty. */
  get nextTime(): number {
    return this.first < this.end ? (this.times[this.first] ?? 0) : Infinity;
  }

  add(event: TraceEvent, time: number, thread: number): void {
    if (this.end === this.times.length) this.makeRoom();
    // Two threads may write in another order than they read the clock; the ring's order counts.
    this.times[this.end] = this.lastTime = Math.max(this.lastTime, time);
    this.threads[this.end] = thread;
    this.events[this.end++] = event;
  }

  /**
   * Drops the latest submit of `thread`. One that has been passed on stays, as it should: its call
   * has blocked for a whole round, so the driver did begin on it.
   */
  retractSubmit(thread: number): void {
    const { events, times, threads, first } = this;
    const start = events.findLastIndex(
      ({ type }, at) => type === 'submit' && threads[at] === thread,
    );
    if (start < first) return;
    let kept = start;
    for (const [offset, event] of events.splice(start).entries()) {
      const at = start + offset;
      if (threads[at] === thread && WORK.has(event.type)) continue;
      times.copyWithin(kept, at, at + 1);
      threads.copyWithin(kept, at, at + 1);
      events[kept++] = event;
    }
    this.end = kept;
  }

  /** Passes on the events up to and at `time`, and returns how many there were. */
  take(time: number, receive: Receive): number {
    const { events, times, threads, first, end } = this;
    for (let next = first; next < end; next++) {
      const event = events[next];
      const at = times[next] ?? 0;
      if (!event || at > time) break;
      this.first = next + 1;
      // Its texels must not stay alive until the list is next shortened.
      if (event.type === 'frame') events[next] = PASSED;
      receive(event, at, threads[next] ?? 0);
    }
    return this.first - first;
  }

  private makeRoom(): void {
    const { events, times, threads, first, end } = this;
    if (first < end / 2) {
      this.times = new Float64Array(2 * end);
      this.threads = new Uint32Array(2 * end);
    }
    this.times.set(times.subarray(first));
    this.threads.set(threads.subarray(first));
    for (let at = first; at < end; at++) events[at - first] = events[at] ?? PASSED;
    events.length = end - first;
    [this.first, this.end] = [0, end - first];
  }
}
