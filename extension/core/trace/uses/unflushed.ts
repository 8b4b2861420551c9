/**
 * Judges the reads that come while another side's write is still queued in its context.
 *
 * Whether the reader had been told of that write is not traced. Two sides that run freely meet like
 * this all the time, and the reader just gets the frame before. So it is a fault only where the
 * reader goes without.
 */
import { type Race, unflushedWrite } from '../../rules/common/race-rules';
import { bySeverity, type Finding } from '../../rules/finding';
import type { Queue } from '../order/queue';

export interface Write {
  readonly lane: { readonly queue: Queue };
  readonly sequence: number;
}

/** With this many reads in time for each early one, the early ones are chance. */
const TIMELY_PER_EARLY = 8;

export const isSent = ({ lane: { queue }, sequence }: Write): boolean =>
  sequence <= Math.max(queue.flushed, queue.finished);

/** The reads of one side. */
export class UnflushedReads {
  /** The earliest write that a read has missed. `first` says that there was no frame before it. */
  private missed?: { readonly write: Write; readonly first: boolean };
  private gravest?: { readonly race: Race; readonly finding: Finding };
  private early = 0;
  private timely = 0;
  /** It has read again since the missed write was sent. */
  private caughtUp = false;

  noteTimely(): void {
    this.timely++;
    this.noteRead();
  }

  noteEarly(write: Write, first: boolean, describe: () => Race): void {
    this.early++;
    this.noteRead();
    this.missed ??= { write, first };
    if (this.gravest?.finding.severity === 'error') return;
    const race = describe();
    const finding = unflushedWrite(race);
    if (!this.gravest || bySeverity(finding, this.gravest.finding) < 0) {
      this.gravest = { race, finding };
    }
  }

  get finding(): Finding | undefined {
    const { missed, gravest, early, timely } = this;
    if (!missed || !gravest) return undefined;
    const { write, first } = missed;
    const servedLater = this.caughtUp || (isSent(write) && timely >= TIMELY_PER_EARLY * early);
    // From its first frame on, the writer flushes only once the reader has read.
    const alwaysBehind = first && timely === 0 && !write.lane.queue.presents;
    if (!servedLater || alwaysBehind) return gravest.finding;
    return unflushedWrite({ ...gravest.race, doubt: 'sent-later' });
  }

  private noteRead(): void {
    this.caughtUp ||= !!this.missed && isSent(this.missed.write);
  }
}
