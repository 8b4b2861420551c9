import { alongside, contains, type Rect } from '../../extension/core/preview/geometry';
import type { FrameHeader } from '../../extension/core/preview/protocol';
import type { Display } from '../../extension/core/preview/display';
import { Shader } from '../../extension/core/preview/shading';
import { markedValues, markColor } from '../marks';
import type { Model } from '../model';
import { watchDeviceSize } from './device-size';
import type { Lens } from './lens';
import { Overlay } from './overlays';
import { Pane } from './pane';
import { drawPicture } from './picture';

/**
 * The canvas. It is shaded on the processor, so it needs no WebGL and keeps working while the
 * program being debugged hangs or resets the GPU.
 */
export class Stage {
  readonly canvas = document.createElement('canvas');
  private readonly context = this.canvas.getContext('2d', { alpha: false });
  private panes: Pane[] = [];
  private shader?: Shader;
  private drawn: unknown[] = [];

  constructor(
    private readonly model: Model,
    private readonly lens: Lens,
    onDamage: () => void,
  ) {
    const { canvas } = this;
    const damage = () => {
      this.drawn = [];
      onDamage();
    };
    canvas.tabIndex = 0;
    canvas.role = 'img';
    canvas.ariaLabel = 'The texture. Press ? for the keys.';
    canvas.addEventListener('contextrestored', damage);
    new MutationObserver(damage).observe(document.body, { attributes: true });
    watchDeviceSize(canvas, (size) => {
      lens.size = size;
      onDamage();
    });
  }

  accept({ panes }: FrameHeader, patches: readonly Uint8Array[]): void {
    this.panes = panes.map((update, i) =>
      Pane.patched(this.panes[i], update, patches[i] ?? new Uint8Array()),
    );
  }

  /** Does nothing if nothing that it shows has changed. */
  draw(): void {
    const { canvas, context, model, lens } = this;
    const marked = JSON.stringify(markedValues(model));
    const inputs = [this.panes, model.choices, model.hover, lens.size, marked];
    if (!context || inputs.every((input, i) => input === this.drawn[i])) return;
    this.drawn = inputs;
    const { width, height } = lens.size;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, lens.size);
    context.fillStyle = getComputedStyle(document.body).backgroundColor;
    context.fillRect(0, 0, width, height);
    const [own, other] = this.panes;
    const [first, second] = lens.regions;
    const { comparison, choices } = model;
    if (!own) return;
    const flicked = comparison === 'flick' && choices.flicked;
    const subtracted = comparison === 'difference' ? other : undefined;
    this.drawPane(context, first, flicked && other ? other : own, subtracted);
    if (second && other) this.drawPane(context, second, other);
  }

  private get currentShader(): Shader {
    const { channels, black, white, exposure, linear, marks, plane } = this.model.choices;
    const display: Display = { channels, black, white, exposure, linear, marks, plane };
    const same = JSON.stringify(display) === JSON.stringify(this.shader?.display);
    return (this.shader = same && this.shader ? this.shader : new Shader(display));
  }

  private drawPane(context: CanvasRenderingContext2D, region: Rect, pane: Pane, subtracted?: Pane) {
    const { lens, model } = this;
    const placement = alongside(lens.placement, pane.shape);
    const theme = document.body.className.includes('light') ? 'light' : 'dark';
    context.save();
    context.translate(region.x, region.y);
    context.beginPath();
    context.rect(0, 0, region.width, region.height);
    context.clip();
    const pixels = pane.shade(this.currentShader, subtracted);
    const { channels, checkerboard } = model.choices;
    const backdrop = channels[3] ? (checkerboard ? theme : 'plain') : undefined;
    if (pixels)
      drawPicture(
        context,
        { pixels, tiling: pane.update.tiling, placement, region, backdrop },
        model.choices,
      );

    const overlay = new Overlay(context, lens, pane, placement);
    overlay.grid();
    const { fontFamily } = getComputedStyle(this.canvas);
    if (!subtracted) overlay.values(fontFamily, theme === 'light' ? 230 : 60);
    for (const { mark, first, shown } of pane === this.panes[0] ? markedValues(model) : []) {
      if (shown && first && placement.scale < 4) overlay.frame(first, markColor(mark));
    }
    if (model.hover && placement.scale >= 8) overlay.frame(model.hover, '#fff');
    model.choices.pins.forEach((pin, index) => {
      if (contains(pane.shape, pin)) overlay.frame(pin, '#ffd54a', `${index + 1}`);
    });
    context.restore();
  }
}
