/** The entries that a timeline keeps: its beginning, those around a finding, and the latest. */
import type { Entry } from '../events/entry';
import { TRACE_LIMITS } from '../limits';
import type { TimelineGap } from '../report/report';

const { timelineHead: HEAD, timelineTail: TAIL, timelineSurplus, allSurplus } = TRACE_LIMITS;
/** How many entries stay on either side of a finding's moment, and for all findings together. */
const CONTEXT = TAIL / 2;
const MOST_AROUND_FINDINGS = 8 * CONTEXT;

/** What the timelines of one trace may keep together, beyond the least that each is sure of. */
export class EntryBudget {
  used = 0;
  readonly users = new Set<Timeline>();

  /** Those that hold more than their share give up half. */
  reclaim(): void {
    const share = this.used / this.users.size;
    for (const timeline of this.users) {
      if (timeline.surplus >= share) timeline.drop(Math.ceil(timeline.surplus / 2));
    }
  }
}

export class Timeline {
  /** These stay for good. */
  private readonly early: Entry[] = [];
  private readonly recent: Entry[] = [];
  private readonly missing: { from: number; to: number; entries: number }[] = [];
  private inGap = false;
  private toKeep = 0;
  latest?: Entry;

  /** `moments` gives the times at which its findings happened. */
  constructor(
    readonly budget: EntryBudget,
    private readonly moments: () => readonly number[] = () => [],
  ) {}

  get entries(): Entry[] {
    return [...this.early, ...this.recent];
  }

  get gaps(): TimelineGap[] {
    return this.missing.map((gap) => ({ ...gap }));
  }

  get skipped(): number {
    return this.missing.reduce((sum, { entries }) => sum + entries, 0);
  }

  get surplus(): number {
    return Math.max(0, this.recent.length - TAIL);
  }

  add(entry: Entry): void {
    const { early, recent, budget } = this;
    this.latest = entry;
    if (early.length < HEAD) early.push(entry);
    else if (recent.push(entry) > TAIL) {
      if (recent.length === TAIL + 1) budget.users.add(this);
      budget.used++;
      if (this.surplus >= timelineSurplus) this.drop(timelineSurplus / 2);
      else if (budget.used > allSurplus) budget.reclaim();
    }
  }

  /** Gives up the oldest of its recent entries; by default, all that it is not sure of. */
  drop(count = this.surplus): void {
    if (count === 0) return;
    const { early, recent, budget } = this;
    const hasRoom = () => early.length < HEAD + MOST_AROUND_FINDINGS;
    const moments = new Set(hasRoom() ? this.moments() : []);
    const isMoment = (index: number) => moments.has(recent[index]?.time ?? NaN);
    const [from, to] = [recent[0]?.time ?? 0, recent[count + CONTEXT]?.time ?? Infinity];
    // Nearly always, nothing among them is worth keeping.
    const keepsAny = this.toKeep > 0 || [...moments].some((time) => from <= time && time <= to);
    if (!keepsAny) this.skip(count, recent[count]);
    for (const [index, entry] of keepsAny ? recent.slice(0, count).entries() : []) {
      if (isMoment(index + CONTEXT)) this.toKeep = 2 * CONTEXT + 1;
      else if (isMoment(index)) this.toKeep = Math.max(this.toKeep, CONTEXT + 1);
      if (this.toKeep > 0 && hasRoom()) {
        this.toKeep--;
        this.inGap = false;
        early.push(entry);
      } else {
        this.toKeep = 0;
        this.skip(1, recent[index + 1]);
      }
    }
    recent.splice(0, count);
    budget.used -= count;
    if (this.surplus === 0) budget.users.delete(this);
  }

  private skip(count: number, next: Entry | undefined): void {
    if (!this.inGap) this.missing.push({ from: this.early.at(-1)?.time ?? 0, to: 0, entries: 0 });
    this.inGap = true;
    const gap = this.missing.at(-1);
    if (!gap) return;
    gap.to = next?.time ?? 0;
    gap.entries += count;
  }
}
