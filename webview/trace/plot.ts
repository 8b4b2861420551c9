/** The timeline's canvas, and what the pointer does on it. */
import { BANDS, Brush, gutterOf, HEAD_HEIGHT, type Target } from './brush';
import type { Item } from './layout';
import { paintHead } from './paint-head';
import { paintRows, type Pictures } from './paint-rows';
import { onThemeChange, type Palette, readPalette } from './palette';
import type { Scene } from './scene';

export interface PlotHooks {
  readonly pictures: Pictures;
  /** In a page that scrolls, the wheel zooms only with Ctrl. */
  readonly wheelZooms: boolean;
  onChange(): void;
  onClick(item: Item): void;
  tooltipOf(target: Target): string;
}

/** A press that moves less is a click. */
const DRAG_PIXELS = 4;
const PIXELS_PER_LINE = 32;

const create = <Tag extends keyof HTMLElementTagNameMap>(tag: Tag, className: string) =>
  Object.assign(document.createElement(tag), { className });

export class Plot {
  /** It scrolls a spacer as tall as the lanes, while the canvas stays in view. */
  readonly element = create('div', 'plot');
  readonly canvas = create('canvas', '');
  private readonly spacer = create('div', '');
  private readonly tooltip = create('div', 'tooltip');
  private palette?: Palette;
  private targets: readonly Target[] = [];
  private press?: { x: number; y: number; dragging: boolean; onOverview: boolean };

  constructor(
    private readonly scene: Scene,
    private readonly hooks: PlotHooks,
  ) {
    const { canvas, element, spacer, tooltip } = this;
    canvas.tabIndex = 0;
    canvas.role = 'application';
    canvas.ariaLabel =
      'Timeline. The arrow keys select an entry; the question mark lists all keys.';
    tooltip.hidden = true;
    spacer.append(canvas);
    element.append(spacer, tooltip);
    new ResizeObserver(() => hooks.onChange()).observe(element);
    element.addEventListener('scroll', () => hooks.onChange());
    canvas.addEventListener('contextrestored', () => hooks.onChange());
    onThemeChange(() => {
      this.palette = undefined;
      hooks.onChange();
    });
    canvas.addEventListener('wheel', (event) => this.onWheel(event), { passive: false });
    canvas.addEventListener('pointerdown', (event) => this.onPress(event));
    canvas.addEventListener('pointermove', (event) => this.onMove(event));
    canvas.addEventListener('pointerup', (event) => this.onRelease(event));
    canvas.addEventListener('pointercancel', () => (this.press = undefined));
    canvas.addEventListener('pointerleave', () => (tooltip.hidden = true));
  }

  paint(): void {
    const { canvas, element, scene } = this;
    this.spacer.style.height = `${HEAD_HEIGHT + scene.layout.height + 4}px`;
    const { clientWidth: width, clientHeight: height, scrollTop } = element;
    const context = canvas.getContext('2d');
    if (!context || width === 0) return;
    const ratio = devicePixelRatio;
    const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    const palette = (this.palette ??= readPalette(element));
    const brush = new Brush(context, palette, { width, height, scrollTop }, scene.view);
    context.clearRect(0, 0, width, height);
    paintRows(brush, scene, this.hooks.pictures);
    paintHead(brush, scene);
    this.targets = brush.targets;
  }

  /** Scrolls the selection's row into view. */
  revealRow(): void {
    const { element, scene } = this;
    const row = scene.layout.rows[scene.selected?.row ?? -1];
    if (!row) return;
    const lowest = HEAD_HEIGHT + row.top + row.height - element.clientHeight;
    element.scrollTop = Math.max(lowest, Math.min(element.scrollTop, row.top));
  }

  /** How far across the plot the pointer is, from 0 to 1. */
  private fractionAt({ offsetX }: MouseEvent): number {
    return Math.max(0, offsetX - gutterOf(this.element.clientWidth)) / this.plotWidth;
  }

  private get plotWidth(): number {
    return Math.max(1, this.element.clientWidth - gutterOf(this.element.clientWidth));
  }

  private targetAt({ offsetX, offsetY }: MouseEvent): Target | undefined {
    if (offsetX < gutterOf(this.element.clientWidth)) return undefined;
    return this.targets.findLast(
      ({ x, y, width, height, mark }) =>
        offsetY < HEAD_HEIGHT === !!mark &&
        offsetX >= x - 1 &&
        offsetX <= x + width + 1 &&
        offsetY >= y &&
        offsetY <= y + height,
    );
  }

  private onWheel(event: WheelEvent): void {
    const { scene } = this;
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE;
    const [across, down] = [event.deltaX * unit, event.deltaY * unit];
    const onTitles = event.offsetX < gutterOf(this.element.clientWidth);
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) {
      scene.pan(((across || down) / this.plotWidth) * scene.width);
    } else if (event.ctrlKey || event.metaKey || (this.hooks.wheelZooms && !onTitles)) {
      scene.zoom(2 ** (-down / 250), scene.view.from + this.fractionAt(event) * scene.width);
    } else return;
    event.preventDefault();
    this.tooltip.hidden = true;
    this.hooks.onChange();
  }

  private onPress(event: PointerEvent): void {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    const onOverview = event.offsetY < BANDS.overview;
    this.press = { x: event.clientX, y: event.clientY, dragging: onOverview, onOverview };
    this.onMove(event);
  }

  private onMove(event: PointerEvent): void {
    const { press, scene } = this;
    if (!press) {
      this.hover(event);
      return;
    }
    const [across, down] = [event.clientX - press.x, event.clientY - press.y];
    press.dragging ||= Math.hypot(across, down) >= DRAG_PIXELS;
    if (!press.dragging) return;
    if (press.onOverview) {
      const { whole, view } = scene;
      const middle = whole.from + this.fractionAt(event) * (whole.to - whole.from);
      scene.pan(middle - (view.from + view.to) / 2);
    } else {
      scene.pan((-across / this.plotWidth) * scene.width);
      this.element.scrollTop -= down;
    }
    Object.assign(press, { x: event.clientX, y: event.clientY });
    this.tooltip.hidden = true;
    this.canvas.style.cursor = 'grabbing';
    this.hooks.onChange();
  }

  private onRelease(event: PointerEvent): void {
    const clicked = this.press?.dragging === false;
    this.press = undefined;
    this.hover(event);
    if (!clicked) return;
    const { item, mark } = this.targetAt(event) ?? {};
    this.scene.selected = item;
    this.scene.showMark(mark);
    this.tooltip.hidden = true;
    const chosen = item ?? mark?.items.at(-1);
    if (chosen) this.hooks.onClick(chosen);
    this.hooks.onChange();
  }

  private hover(event: PointerEvent): void {
    const { tooltip } = this;
    const target = this.targetAt(event);
    this.canvas.style.cursor = target || event.offsetY < BANDS.overview ? 'pointer' : '';
    tooltip.hidden = !target;
    if (!target) return;
    tooltip.textContent = this.hooks.tooltipOf(target);
    const left = Math.min(event.clientX + 10, innerWidth - tooltip.offsetWidth - 8);
    const below = event.clientY + 18 + tooltip.offsetHeight < innerHeight;
    const top = below ? event.clientY + 18 : event.clientY - 8 - tooltip.offsetHeight;
    tooltip.style.translate = `${Math.max(0, left)}px ${top}px`;
  }
}
