import { render } from 'lit/html.js';
import { readPacket } from '../extension/core/preview/packet';
import type { FrameHeader, View } from '../extension/core/preview/protocol';
import type { Viewer } from './actions/action';
import type { Connection } from './connection';
import type { Model } from './model';
import { Lens } from './stage/lens';
import { Pointer } from './stage/pointer';
import { Stage } from './stage/stage';
import { probedPoints } from './texels';
import { page } from './views/page';

const CLOCK_MS = 500;

/** What the controls must show at once. The rest of a frame's facts can wait for the clock. */
const urgentFacts = (frame?: FrameHeader) =>
  JSON.stringify([frame?.points, frame?.history.back, frame?.panes.map(({ shape }) => shape)]);

/** Brings the canvas, the controls and the host up to date, once for each frame of the screen. */
export class Presenter implements Viewer {
  readonly lens: Lens;
  readonly stage: Stage;
  readonly pointer: Pointer;
  private scheduled = false;
  private controlsStale = true;
  private frameUndrawn = false;
  private waiting: (() => void)[] = [];
  private sentView?: string;

  constructor(
    readonly model: Model,
    private readonly connection: Connection,
  ) {
    this.lens = new Lens(model);
    this.stage = new Stage(model, this.lens, () => this.invalidate());
    this.pointer = new Pointer(this.stage.canvas, model, this.lens);
    model.onDidChange(() => this.invalidate());
    setInterval(() => this.invalidate(), CLOCK_MS);
    // A hidden page gets no animation frames, and must not keep the host waiting.
    document.addEventListener('visibilitychange', () => this.present());
    this.present();
  }

  /**
   * The next frame may travel while this one is drawn, but waits for that. So every frame that is
   * acknowledged reaches the screen.
   */
  receive(packet: Uint8Array): void {
    if (this.frameUndrawn && !document.hidden) {
      this.waiting.push(() => this.receive(packet));
      return;
    }
    const { header, patches } = readPacket(packet);
    this.connection.post({ type: 'drawn', serial: header.serial });
    const { frame, state } = this.model;
    if (frame && header.serial < frame.serial) return;
    this.controlsStale ||= state.paused || urgentFacts(header) !== urgentFacts(frame);
    this.model.showFrame(header);
    this.stage.accept(header, patches);
    this.frameUndrawn = true;
    this.schedule();
  }

  invalidate(): void {
    this.controlsStale = true;
    this.schedule();
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    requestAnimationFrame(() => {
      this.scheduled = false;
      this.present();
    });
  }

  private present(): void {
    if (this.controlsStale) {
      this.pointer.track();
      this.controlsStale = false;
      render(page(this, this.stage.canvas), document.body);
      this.sendView();
    }
    this.stage.draw();
    this.frameUndrawn = false;
    for (const receive of this.waiting.splice(0)) receive();
  }

  private sendView(): void {
    const { mip, layer, sample, reinterpretation, colorSpace, marks, domain } = this.model.choices;
    const view: View = {
      mip,
      layer,
      sample,
      reinterpretation,
      colorSpace,
      marks,
      domain,
      viewport: this.lens.viewport,
      points: probedPoints(this.model),
    };
    const text = JSON.stringify(view);
    const laidOut = this.lens.size.width > 1;
    if (!laidOut || text === this.sentView) return;
    this.sentView = text;
    this.connection.post({ type: 'view', view });
  }
}
