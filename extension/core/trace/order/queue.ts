/** What is known to come before what, among queues that each run their work in order. */

/** A queue's accesses up to `sequence`, and those of other queues that they waited for. */
export interface Point {
  readonly queue: Queue;
  readonly sequence: number;
  readonly after: ReadonlyMap<Queue, number>;
}

const reach = ({ queue, sequence, after }: Point): (readonly [Queue, number])[] => [
  [queue, sequence],
  ...after,
];

export class Queue {
  /** The number of its latest access. */
  sequence = 0;
  /**
   * The latest access that some host has seen finish. That host may have told any other by means
   * that are not traced, so everything submitted from then on counts as coming after it.
   */
  finished = 0;
  /** The latest access that has been sent to the GPU. */
  flushed = 0;
  /** The end of a frame has flushed it, which comes whether or not anybody waits for the work. */
  presents = false;
  /** The latest access whose end could have been awaited unseen, by polling a sync file. */
  pollable = 0;
  /** The same for a wait on a Direct3D event. */
  awaitable = 0;
  /** Replaced and never changed, so that points can share it. It leaves out finished work. */
  private after: ReadonlyMap<Queue, number> = new Map();

  get point(): Point {
    return { queue: this, sequence: this.sequence, after: this.after };
  }

  /** Makes all of its later work come after `points`. */
  follow(...points: Point[]): void {
    const after = new Map<Queue, number>();
    for (const [queue, sequence] of [...this.after, ...points.flatMap(reach)]) {
      const known = Math.max(queue.finished, after.get(queue) ?? 0);
      if (queue !== this && sequence > known) after.set(queue, sequence);
    }
    this.after = after;
  }

  /** Whether its next access comes after access `sequence` of `other`. */
  follows(other: Queue, sequence: number): boolean {
    return other === this || sequence <= Math.max(other.finished, this.after.get(other) ?? 0);
  }
}

/** Moves a mark of every queue that `point` reaches up to there. */
export function mark(
  { queue, sequence, after }: Point,
  which: 'finished' | 'pollable' | 'awaitable',
): void {
  queue[which] = Math.max(queue[which], sequence);
  for (const [other, reached] of after) other[which] = Math.max(other[which], reached);
}
