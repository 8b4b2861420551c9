import { contains, type Point } from '../../extension/core/preview/geometry';
import type { Model } from '../model';
import type { Lens } from './lens';

const DRAG_FROM = 4;
const MAX_PINS = 16;
const WHEEL_PER_DOUBLING = 300;

const samePoint = (a?: Point, b?: Point) => a?.x === b?.x && a?.y === b?.y;

export function togglePin(model: Model, texel: Point): void {
  const { pins } = model.choices;
  const others = pins.filter((pin) => !samePoint(pin, texel));
  model.choose({ pins: others.length < pins.length ? others : [...pins, texel].slice(-MAX_PINS) });
}

/** Hover to read, click to pin, drag to pan, wheel to zoom. */
export class Pointer {
  /** In the canvas's device pixels, while it is over the canvas. */
  position?: Point;
  private press?: { last: Point; dragging: boolean };

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly model: Model,
    private readonly lens: Lens,
  ) {
    canvas.addEventListener('pointerdown', (event) => {
      if (event.button === 2) return;
      canvas.setPointerCapture(event.pointerId);
      this.press = { last: this.locate(event), dragging: event.button !== 0 };
    });
    canvas.addEventListener('pointermove', (event) => this.move(this.locate(event)));
    canvas.addEventListener('pointerup', (event) => {
      this.move(this.locate(event));
      if (this.press && !this.press.dragging && model.hover) togglePin(model, model.hover);
    });
    canvas.addEventListener('lostpointercapture', () => {
      this.press = undefined;
      canvas.classList.remove('dragging');
    });
    canvas.addEventListener('pointerleave', () => this.move(undefined));
    canvas.addEventListener('wheel', (event) => this.wheel(event), { passive: false });
  }

  /** Finds the texel under the pointer, which changes when the picture moves too. */
  track(): void {
    const { shape } = this.model;
    const texel = this.position && this.lens.texelAt(this.position);
    const hover = shape && texel && contains(shape, texel) ? texel : undefined;
    if (!samePoint(hover, this.model.hover)) this.model.set({ hover });
  }

  private locate({ clientX, clientY }: MouseEvent): Point {
    const box = this.canvas.getBoundingClientRect();
    const { width, height } = this.lens.size;
    return {
      x: ((clientX - box.x) * width) / box.width,
      y: ((clientY - box.y) * height) / box.height,
    };
  }

  private move(position: Point | undefined): void {
    this.position = position;
    const { press } = this;
    if (press && position) {
      const [x, y] = [position.x - press.last.x, position.y - press.last.y];
      press.dragging ||= Math.hypot(x, y) >= DRAG_FROM * devicePixelRatio;
      if (press.dragging) {
        press.last = position;
        this.canvas.classList.add('dragging');
        this.lens.pan(x, y);
      }
    }
    this.track();
  }

  private wheel(event: WheelEvent): void {
    event.preventDefault();
    const lines = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40;
    // A pinch arrives as a wheel with Ctrl, in much smaller steps.
    const pinch = event.ctrlKey && Math.abs(event.deltaY) < 50 ? 4 : 1;
    this.position = this.locate(event);
    this.lens.zoomBy(2 ** ((-event.deltaY * lines * pinch) / WHEEL_PER_DOUBLING), this.position);
  }
}
