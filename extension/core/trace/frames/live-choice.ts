/** Which of a texture's frames its live preview shows, when several sides copy them. */
import { type Copier, sameShape, type Shot } from './shot';

/** A side that has given no frame for this long no longer holds the preview. */
const SILENCE_MS = 1000;

/**
 * A producer's frames come before a consumer's. Sides may disagree on size and format, so the
 * preview keeps to one reading while its frames come, and moves on when only another's do.
 */
export class LiveChoice {
  /** What each side's first frame held, of those that have come since the shown one. */
  private readonly passedOver = new Map<Copier, string>();

  constructor(private shown?: Shot) {}

  accepts(shot: Shot): boolean {
    if (this.shown && !this.replaces(shot, this.shown)) {
      if (!this.passedOver.has(shot.by)) this.passedOver.set(shot.by, shot.fingerprint);
      return false;
    }
    this.shown = shot;
    this.passedOver.clear();
    return true;
  }

  private replaces(shot: Shot, shown: Shot): boolean {
    const { stage } = shot.entry.event;
    if (stage === shown.entry.event.stage ? sameShape(shot, shown) : stage === 'left') return true;
    if (shot.entry.time - shown.entry.time < SILENCE_MS) return false;
    // A consumer that keeps finding one picture only shows that the producer is resting.
    const earlier = this.passedOver.get(shot.by) ?? shot.fingerprint;
    return stage === 'left' || earlier !== shot.fingerprint;
  }
}
