/** The frames that are kept of one texture: the first, the latest, and those around a fault. */
import { Emitter } from '../../events';
import type { Image } from '../../image';
import { type Oddity, studySequence } from './sequence';
import { type Copier, type FrameBudget, type HandOff, type Shot, shotsOf } from './shot';
import { judgeShot } from './verdicts';

const FIRST = 3;
const LATEST = 4;
/** The first ones, and those around faults. */
const MOST_KEPT = 18;
/** So many are studied together. The older half then goes, but for those that are kept. */
const WINDOW = 32;
const MOST_FOUND = 8;
const MOST_NOTES = 16;

export interface LiveFrame {
  readonly shot: Shot;
  readonly image: Image;
}

export class TextureFrames {
  /** Hand-offs that were seen, whether or not they were copied. */
  seen = 0;
  /** Why a side's frames are missing. */
  readonly refusals = new Map<Copier, string>();
  private readonly arrivals = new Emitter<LiveFrame>();
  readonly onFrame = this.arrivals.event;
  private readonly oddities: Oddity[] = [];
  private serials = new WeakMap<Copier, { left: number; found: number }>();
  private early: HandOff[] = [];
  private recent: HandOff[] = [];
  private lastNumber = 0;
  private lastLeaver?: Copier;
  /** Hand-offs up to this one have left `recent`. */
  private settledNumber = 0;

  /** `moments` gives the times at which its findings happened. */
  constructor(
    readonly budget: FrameBudget,
    private readonly moments: () => readonly number[],
  ) {
    budget.textures++;
  }

  /** The next hand-off's numbers. Nothing where a side only finds what it has left itself. */
  count(by: Copier, stage: 'left' | 'found'): { number: number; serial: number } | undefined {
    if (stage === 'found' && by === this.lastLeaver) return undefined;
    if (stage === 'left') this.lastLeaver = by;
    if (stage === 'left' || !this.lastLeaver) this.lastNumber++;
    const serials = this.serials.get(by) ?? { left: 0, found: 0 };
    this.serials.set(by, serials);
    this.seen++;
    return { number: this.lastNumber, serial: ++serials[stage] };
  }

  /** Some hand-offs have gone unseen, so what is found next belongs to no frame that is known. */
  interrupt(): void {
    this.lastLeaver = undefined;
    this.serials = new WeakMap();
  }

  refuse(by: Copier, reason: string): void {
    if (this.refusals.size < MOST_NOTES) this.refusals.set(by, reason);
  }

  add(shot: Shot, number: number): void {
    if (shot.image) this.arrivals.fire({ shot, image: shot.image });
    if (number <= this.settledNumber) return;
    const handOff = this.handOffAt(number, shot.entry.time);
    if (shot.entry.event.stage === 'left') {
      handOff.left = shot;
      // They were judged with nothing to compare them with.
      for (const found of handOff.found) found.verdict = undefined;
    } else if (!this.addFound(handOff, shot)) {
      return;
    }
    this.budget.add(shot, handOff);
    if (this.recent.length >= WINDOW) this.settle();
  }

  /** The hand-offs that a report shows, and what their order shows. */
  select(): { handOffs: HandOff[]; oddities: Oddity[] } {
    const oddities = [...this.oddities];
    const notable = this.notableAmongRecent(oddities, this.recent.length);
    const latest = this.recent.slice(-LATEST);
    const shown = this.recent.filter((it) => notable.has(it) || latest.includes(it));
    return { handOffs: [...this.early, ...shown], oddities };
  }

  /** The newest frame that is still whole, of the producer if that is traced. */
  get newest(): LiveFrame | undefined {
    const last = this.recent.at(-1);
    const shot = last?.left ?? last?.found.at(-1);
    return shot?.image && shot.isWhole ? { shot, image: shot.image } : undefined;
  }

  /** Compares the frames that a report would show. Resolves to whether any verdict is new. */
  async judge(): Promise<boolean> {
    let news = false;
    for (const handOff of this.select().handOffs) {
      for (const shot of shotsOf(handOff)) {
        if (shot.verdict === undefined && (await judgeShot(shot, handOff))) news = true;
      }
    }
    return news;
  }

  dispose(): void {
    for (const shot of [...this.early, ...this.recent].flatMap(shotsOf)) this.budget.remove(shot);
    [this.early, this.recent] = [[], []];
    this.settledNumber = Infinity;
    this.budget.textures--;
  }

  private handOffAt(number: number, time: number): HandOff {
    const place = this.recent.findLastIndex((it) => it.number <= number);
    const known = this.recent[place];
    if (known?.number === number) return known;
    const kept = this.early.length + this.recent.length < FIRST;
    const handOff = { number, time, found: [], kept };
    this.recent.splice(place + 1, 0, handOff);
    return handOff;
  }

  /** False where an earlier shot stands for this one too. */
  private addFound({ found }: HandOff, shot: Shot): boolean {
    const before = found.findLast(({ by }) => by === shot.by);
    if (before?.fingerprint === shot.fingerprint) {
      before.times++;
      return false;
    }
    // The first and the latest stay.
    if (found.push(shot) > MOST_FOUND) {
      for (const dropped of found.splice(MOST_FOUND / 2, 1)) this.budget.remove(dropped);
    }
    return true;
  }

  /** Adds the new oddities that begin among the first `count` to `oddities`. */
  private notableAmongRecent(oddities: Oddity[], count: number): Set<HandOff> {
    const { recent } = this;
    const notable = new Set(recent.filter(({ kept }) => kept));
    const keepAround = (first: number, last: number) => {
      for (const handOff of recent.slice(Math.max(0, first - 1), Math.min(last, first + 3) + 2)) {
        if (this.early.length + notable.size < MOST_KEPT) notable.add(handOff);
      }
    };
    const placeOf = (number: number) => recent.findIndex((it) => it.number >= number);
    for (const moment of this.moments()) {
      const place = recent.findLastIndex(({ time }) => time <= moment);
      if (place >= 0 && place < count) keepAround(place, place);
    }
    for (const oddity of studySequence(recent)) {
      const isTold = oddities.some(
        ({ kind, by, to }) => by === oddity.by && (kind === oddity.kind || to === oddity.to),
      );
      if (isTold || placeOf(oddity.from) >= count || oddities.length >= MOST_NOTES) continue;
      oddities.push(oddity);
      keepAround(placeOf(oddity.from), placeOf(oddity.to));
    }
    return notable;
  }

  private settle(): void {
    // The newest may still lack one side's frame, so they are only context here.
    for (const handOff of this.notableAmongRecent(this.oddities, (3 * WINDOW) / 4)) {
      handOff.kept = true;
    }
    for (const handOff of this.recent.splice(0, WINDOW / 2)) {
      this.settledNumber = handOff.number;
      if (handOff.kept) this.early.push(handOff);
      else for (const shot of shotsOf(handOff)) this.budget.remove(shot);
    }
  }
}
