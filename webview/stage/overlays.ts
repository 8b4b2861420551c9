/** What is drawn over a picture. None of it is flipped, so text stays readable. */
import {
  type Placement,
  type Point,
  type Rect,
  toView,
} from '../../extension/core/preview/geometry';
import { readTexel } from '../../extension/core/preview/readout';
import type { Lens } from './lens';
import type { Pane } from './pane';

/** Sizes of a texel on the screen, in CSS pixels. */
const GRID_FROM = 16;
const VALUES_FROM = 56;

export class Overlay {
  private readonly unit = devicePixelRatio;

  constructor(
    private readonly context: CanvasRenderingContext2D,
    private readonly lens: Lens,
    private readonly pane: Pane,
    private readonly placement: Placement,
  ) {}

  grid(): void {
    if (!this.isZoomedTo(GRID_FROM)) return;
    const { x, y, width, height } = this.pane.update.tiling.window;
    const area = this.boxOf({ x, y }, width, height);
    const { scale } = this.placement;
    this.context.fillStyle = '#777';
    for (let i = 1; i < width; i++)
      this.context.fillRect(area.x + i * scale, area.y, 1, area.height);
    for (let i = 1; i < height; i++)
      this.context.fillRect(area.x, area.y + i * scale, area.width, 1);
  }

  /** `backdrop` is how bright, from 0 to 255, a transparent texel looks. */
  values(fontFamily: string, backdrop: number): void {
    if (!this.isZoomedTo(VALUES_FROM)) return;
    const { context, pane, placement } = this;
    const { window } = pane.update.tiling;
    // Just after a jump in, the pane still holds a whole view of small texels.
    const room =
      (this.lens.size.width / placement.scale + 2) * (this.lens.size.height / placement.scale + 2);
    if (window.width * window.height > 4 * room) return;
    const size = Math.min(placement.scale / 6.5, 15 * this.unit);
    context.font = `${size}px ${fontFamily}`;
    context.textAlign = 'center';
    context.textBaseline = 'middle';
    for (let y = 0; y < window.height; y++) {
      for (let x = 0; x < window.width; x++) {
        const box = this.boxOf({ x: window.x + x, y: window.y + y });
        const [r = 0, g = 0, b = 0, a = 0] = pane.pixel(x, y) ?? [];
        const brightness = backdrop + ((0.3 * r + 0.59 * g + 0.11 * b - backdrop) * a) / 255;
        context.fillStyle = brightness > 120 ? '#000' : '#fff';
        const { channels } = readTexel(pane.shape, pane.texel(x, y));
        const longest = Math.max(...channels.map(({ brief }) => brief.length));
        channels.forEach(({ name, brief }, line) => {
          const down = box.y + box.height / 2 + (line - (channels.length - 1) / 2) * size * 1.15;
          const text = `${name} ${brief.padStart(longest)}`;
          context.fillText(text, box.x + box.width / 2, down, 0.82 * box.width);
        });
      }
    }
  }

  /** A frame around a texel, never too small to see. */
  frame(texel: Point, color: string, label?: string): void {
    const { context, unit } = this;
    const box = this.boxOf(texel);
    const grow = Math.max(0, (9 * unit - box.width) / 2);
    const [x, y, side] = [Math.round(box.x - grow), Math.round(box.y - grow), box.width + 2 * grow];
    for (const [style, width] of [
      ['#000', 4],
      [color, 2],
    ] as const) {
      context.strokeStyle = style;
      context.lineWidth = width * unit;
      context.strokeRect(
        x - unit,
        y - unit,
        Math.round(side + 2 * unit),
        Math.round(side + 2 * unit),
      );
    }
    if (!label) return;
    context.font = `bold ${11 * unit}px sans-serif`;
    context.textAlign = 'left';
    context.textBaseline = 'alphabetic';
    context.fillStyle = '#000';
    context.fillRect(
      x - 3 * unit,
      y - 16 * unit,
      context.measureText(label).width + 6 * unit,
      14 * unit,
    );
    context.fillStyle = color;
    context.fillText(label, x, y - 5 * unit);
  }

  private isZoomedTo(size: number): boolean {
    const { shape, tiling } = this.pane.update;
    const unreduced = tiling.columns === shape.width && tiling.rows === shape.height;
    return unreduced && this.placement.scale >= size * this.unit;
  }

  private boxOf({ x, y }: Point, width = 1, height = 1): Rect {
    const corner = (point: Point) =>
      this.lens.flipped(toView(this.placement, this.pane.shape, point));
    const [a, b] = [corner({ x, y }), corner({ x: x + width, y: y + height })];
    const extent = { width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) };
    return { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), ...extent };
  }
}
