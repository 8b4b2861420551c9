/** One painting of the timeline: its measures, and the strokes that every part uses. */
import type { Item, LaidMark, Span } from './layout';
import type { Palette } from './palette';

/** From the top: the whole trace in small, the times, and the flags of findings. */
export const BANDS = { overview: 14, ruler: 20, flags: 20 };
export const HEAD_HEIGHT = BANDS.overview + BANDS.ruler + BANDS.flags;

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** Something that the pointer can be on. */
export interface Target extends Box {
  readonly item?: Item;
  readonly mark?: LaidMark;
}

export interface Size {
  readonly width: number;
  readonly height: number;
  readonly scrollTop: number;
}

/** The width of the lanes' titles, left of the plot. */
export const gutterOf = (width: number): number => (width < 600 ? 76 : 116);

const textWidths = new Map<string, number>();
const MOST_REMEMBERED = 5000;
const SHORTEST_LABEL = 24;

export class Brush {
  readonly targets: Target[] = [];
  readonly left: number;
  /** Pixels to one unit of the axis. */
  readonly scale: number;

  constructor(
    readonly context: CanvasRenderingContext2D,
    readonly palette: Palette,
    readonly size: Size,
    readonly view: Span,
  ) {
    this.left = gutterOf(size.width);
    this.scale = Math.max(1, size.width - this.left) / (view.to - view.from);
    context.font = palette.font;
    context.textBaseline = 'middle';
  }

  x(position: number): number {
    return this.left + (position - this.view.from) * this.scale;
  }

  /** Whole pixels, cut off just outside the plot: a canvas loses precision far from its edges. */
  extent({ from, to }: Span, least: number): { x: number; width: number } {
    const x = Math.round(Math.max(this.x(from), this.left - 8));
    const right = Math.round(Math.min(this.x(to), this.size.width + 8));
    return { x, width: Math.max(least, right - x) };
  }

  fill({ x, y, width, height }: Box, color: string, alpha = 1): void {
    const { context } = this;
    context.globalAlpha = alpha;
    context.fillStyle = color;
    context.fillRect(x, y, width, height);
    context.globalAlpha = 1;
  }

  outline({ x, y, width, height }: Box, color: string, thickness = 1, dash: number[] = []): void {
    const { context } = this;
    context.strokeStyle = color;
    context.lineWidth = thickness;
    if (dash.length > 0) context.setLineDash(dash);
    context.strokeRect(x + thickness / 2, y + thickness / 2, width - thickness, height - thickness);
    if (dash.length > 0) context.setLineDash([]);
  }

  textWidth(text: string): number {
    const key = `${this.context.font}\n${text}`;
    let width = textWidths.get(key);
    if (width === undefined) {
      if (textWidths.size >= MOST_REMEMBERED) textWidths.clear();
      textWidths.set(key, (width = this.context.measureText(text).width));
    }
    return width;
  }

  /** Writes as many words as fit in `room`, and returns their width. */
  label(text: string, x: number, y: number, room: number, color: string): number {
    if (room < SHORTEST_LABEL) return 0;
    let shown = text.slice(0, 200);
    while (this.textWidth(shown) > room && shown.includes(' '))
      shown = shown.slice(0, shown.lastIndexOf(' ')).replace(/[,:]$/, '');
    // "Waits for a" says less than "Waits".
    if (shown !== text) shown = shown.replace(/( (a|an|at|for|in|of|the|with|→))+$/, '');
    if (this.textWidth(shown) > room) return 0;
    this.context.fillStyle = color;
    this.context.fillText(shown, x, y + 0.5);
    return this.textWidth(shown);
  }

  /** Writes a name, which is cut short where a label would be left out. */
  title(text: string, x: number, y: number, room: number, color: string): void {
    let shown = text.slice(0, 200);
    while (shown.length > 2 && this.textWidth(shown) > room) shown = `${shown.slice(0, -2)}…`;
    this.context.fillStyle = color;
    this.context.fillText(shown, x, y + 0.5);
  }

  clipped({ x, y, width, height }: Box, paint: () => void): void {
    const { context } = this;
    context.save();
    context.beginPath();
    context.rect(x, y, width, height);
    context.clip();
    paint();
    context.restore();
  }
}
