/** What the timeline shows, how much of it is in view, and what is selected. It touches no DOM. */
import { clamp } from '../../extension/core/preview/geometry';
import { buildChart, type Chart } from '../../extension/core/trace/view/chart';
import type { TimelineData } from '../../extension/core/trace/view/timeline-data';
import { type Axis, axisOf, type Spacing } from './axis';
import { type Item, type LaidMark, layOut, type Layout, type Span } from './layout';

/** One choice of what to show: everything, a swap chain, or one texture. */
export interface Scope {
  readonly label: string;
  readonly textures?: readonly number[];
}

const EVERYTHING: Scope = { label: 'All textures' };
/** Of the view's width, on either side of what it is fitted to. */
const MARGIN = 0.03;
/** How many columns a close look takes in. */
const CLOSE_COLUMNS = 14;

export const scopesOf = ({ textures, groups }: TimelineData): Scope[] => [
  EVERYTHING,
  ...groups.map(({ label, members }) => ({ label, textures: members })),
  ...textures.map(({ label }, index) => ({ label, textures: [index] })),
];

export const pointOf = ({ step, frame }: Item) => step ?? frame;

export class Scene {
  scope = EVERYTHING;
  chart: Chart;
  axis: Axis;
  layout: Layout;
  view: Span;
  selected?: Item;
  /** The whole stays in view as a live trace grows, until the user zooms in. */
  private fitted = true;
  /** The finding that was last brought into view. */
  private shownMark?: number;

  constructor(
    public data: TimelineData,
    spacing: Spacing = 'order',
  ) {
    this.chart = buildChart(data);
    this.axis = axisOf(this.chart, spacing);
    this.layout = layOut(data, this.chart, this.axis);
    this.view = this.whole;
  }

  /** All that the view can reach. There is room after the end for the last entry's label. */
  get whole(): Span {
    const { length } = this.axis;
    return { from: -MARGIN * length, to: (1 + 2 * MARGIN) * length };
  }

  get width(): number {
    return this.view.to - this.view.from;
  }

  get showsAll(): boolean {
    return this.fitted;
  }

  /** Takes a later state of the trace, and keeps the same moments in view. */
  update(data: TimelineData): void {
    const { width } = this;
    const following = this.view.to >= this.axis.length;
    const scope = scopesOf(data).find(({ label }) => label === this.scope.label) ?? EVERYTHING;
    this.rebuild(data, scope, this.axis.spacing);
    if (following && !this.fitted) {
      const to = this.axis.length + MARGIN * width;
      this.look({ from: to - width, to });
    }
  }

  setScope(scope: Scope): void {
    this.rebuild(this.data, scope, this.axis.spacing);
  }

  setSpacing(spacing: Spacing): void {
    this.rebuild(this.data, this.scope, spacing);
  }

  look({ from, to }: Span): void {
    const { whole } = this;
    const widest = whole.to - whole.from;
    const width = Math.min(Math.max(to - from, this.axis.finest), widest);
    const start = clamp((from + to - width) / 2, whole.from, whole.to - width);
    this.view = { from: start, to: start + width };
    this.fitted = width >= widest * 0.9999;
  }

  fit(): void {
    this.look(this.whole);
  }

  /** `about` stays where it is on screen: by default the selection if it is in view, or the middle. */
  zoom(factor: number, about?: number): void {
    const { from, to } = this.view;
    const at = this.selected?.from ?? NaN;
    const fixed = about ?? (at >= from && at <= to ? at : (from + to) / 2);
    const scale = Math.max(1 / factor, this.axis.finest / this.width);
    this.look({ from: fixed - (fixed - from) * scale, to: fixed + (to - fixed) * scale });
  }

  pan(distance: number): void {
    this.look({ from: this.view.from + distance, to: this.view.to + distance });
  }

  /** Fills the view with a span and a few entries around it. */
  closeIn({ from, to }: Span): void {
    const room =
      this.axis.spacing === 'order'
        ? Math.max(2, (CLOSE_COLUMNS - (to - from)) / 2)
        : Math.max((to - from) / 2, 0.05);
    this.look({ from: from - room, to: to + room });
  }

  /** Selects an item, and pans just far enough to show it. */
  select(item: Item | undefined): void {
    if (!item) return;
    this.selected = item;
    const { view, width } = this;
    const room = 0.15 * width;
    if (item.to < view.from) this.pan(item.from - view.from - room);
    else if (item.from > view.to - room) this.pan(item.from - view.to + room);
  }

  /** The next or the previous entry; with nothing selected, the first in view. */
  selectNext(direction: 1 | -1): void {
    const { sequence } = this.layout;
    const { selected } = this;
    if (!selected) {
      this.select(sequence.spans[sequence.firstAfter(this.view.from)] ?? sequence.spans.at(-1));
      return;
    }
    const last = sequence.firstAfter(selected.from) - 1;
    // A hold is not in the sequence, but the step that begins it is.
    const found = sequence.spans.findLastIndex(
      (item, index) => index <= last && pointOf(item) === pointOf(selected),
    );
    this.select(sequence.spans[found + direction]);
  }

  /** The nearest item of the next row above or below that has any. */
  selectAcross(direction: 1 | -1): void {
    const { rows } = this.layout;
    const at = this.selected?.from ?? (this.view.from + this.view.to) / 2;
    const start = this.selected?.row ?? (direction > 0 ? -1 : rows.length);
    for (let row = start + direction; rows[row]; row += direction) {
      const item = rows[row]?.track.nearest(at);
      if (!item) continue;
      this.select(item);
      return;
    }
  }

  /** The marks that an item takes part in. */
  marksOf(item: Item | undefined): LaidMark[] {
    return this.layout.marks.filter(({ items }) => item && items.includes(item));
  }

  showMark(mark: LaidMark | undefined): void {
    if (!mark) return;
    const spans = [mark, ...mark.items];
    this.selected = mark.items.at(-1);
    const from = Math.min(...spans.map((it) => it.from));
    // A wait that never ends would bring the whole rest of the trace into view.
    const to = Math.max(...mark.items.map((it) => (it.bar?.lasting ? it.from : it.to)), mark.from);
    this.closeIn({ from, to });
  }

  showNextMark(direction: 1 | -1): void {
    const { marks } = this.layout;
    const current =
      this.shownMark === undefined
        ? -1
        : marks.findIndex(({ mark }) => mark.finding === this.shownMark);
    const next = marks.at(
      current < 0 ? Math.min(direction, 0) : (current + direction) % marks.length,
    );
    this.shownMark = next?.mark.finding;
    this.showMark(next);
  }

  /** Says whether the finding has a place on the timeline. */
  showFinding(finding: number): boolean {
    const isIt = (mark: { finding: number }) => mark.finding === finding;
    if (!this.data.marks.some(isIt)) return false;
    if (!this.chart.marks.some(isIt)) this.setScope(EVERYTHING);
    this.shownMark = finding;
    this.showMark(this.layout.marks.find(({ mark }) => isIt(mark)));
    return true;
  }

  private rebuild(data: TimelineData, scope: Scope, spacing: Spacing): void {
    const before = { data: this.data, axis: this.axis, view: this.view, selected: this.selected };
    const shift = before.data.origin - data.origin;
    if (data !== this.data || scope !== this.scope)
      this.chart = buildChart(data, scope.textures && new Set(scope.textures));
    this.data = data;
    this.scope = scope;
    this.axis = axisOf(this.chart, spacing);
    this.layout = layOut(data, this.chart, this.axis);
    const moved = (position: number) => this.axis.ofTime(before.axis.timeAt(position) + shift);
    const from = moved(before.view.from);
    // With each update the view would creep, were its width converted too.
    const sameScale = spacing === before.axis.spacing && data !== before.data;
    const to = sameScale ? from + before.view.to - before.view.from : moved(before.view.to);
    this.look(this.fitted ? this.whole : { from, to });
    this.selected = before.selected && this.findAgain(before.selected, shift);
  }

  private findAgain(old: Item, shift: number): Item | undefined {
    const time = (pointOf(old)?.time ?? 0) + shift;
    const isIt = (item: Item) =>
      Math.abs((pointOf(item)?.time ?? 0) - time) < 1e-3 &&
      item.frame?.key === old.frame?.key &&
      item.step?.text === old.step?.text &&
      item.step?.thread === old.step?.thread &&
      item.bar?.type === old.bar?.type;
    for (const { track } of this.layout.rows) {
      const found = track.spans.find(isIt);
      if (found) return found;
    }
    return undefined;
  }
}
