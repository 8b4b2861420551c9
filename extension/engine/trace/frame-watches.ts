/** Which frames a trace captures: all of them, or those of the textures that are being watched. */
import type { Subscription } from '../../core/events';
import { LiveChoice } from '../../core/trace/frames/live-choice';
import type { LiveFrame } from '../../core/trace/frames/texture-frames';
import type { TraceModel } from '../../core/trace/model/model';
import { CaptureSwitch } from './capture-switch';

export interface FrameWatch extends Subscription {
  /** A frame from before the watch began, if nothing has written the texture since. */
  readonly current?: LiveFrame;
  /** Why the sides cannot copy it, as far as they have said. */
  refusals(): string[];
  /** When a side last wrote it, on the trace's clock. */
  lastWrite(): number;
}

export class FrameWatches {
  private readonly captureSwitch: CaptureSwitch;
  private readonly watched = new Set<ReturnType<TraceModel['watch']>>();
  private everything = false;
  private closed = false;

  constructor(
    folder: string,
    private readonly model: TraceModel,
  ) {
    this.captureSwitch = new CaptureSwitch(folder);
  }

  /** Whether frames may be coming. */
  get active(): boolean {
    return this.everything || this.watched.size > 0;
  }

  captureEverything(on: boolean): void {
    this.everything = on;
    this.model.expectAllFrames(on);
    this.update();
  }

  /** `show` gets the frames for a live preview, whose size and format may change with the side. */
  watch(textureId: string, show: (frame: LiveFrame) => void): FrameWatch {
    const texture = this.model.watch(textureId);
    const { frames } = texture;
    const { newest } = frames;
    const current = newest && newest.shot.entry.time >= texture.lastWrite() ? newest : undefined;
    const choice = new LiveChoice(current?.shot);
    const arrivals = frames.onFrame((frame) => {
      if (choice.accepts(frame.shot)) show(frame);
    });
    this.watched.add(texture);
    this.update();
    return {
      current,
      refusals: () => [...new Set(frames.refusals.values())],
      lastWrite: texture.lastWrite,
      dispose: () => {
        arrivals.dispose();
        this.watched.delete(texture);
        this.update();
      },
    };
  }

  /** Call it after new events, which may have brought a watched texture another side. */
  update(): void {
    if (this.closed) return;
    const images = [...this.watched].flatMap((texture) => texture.images());
    this.captureSwitch.set(this.everything, images);
  }

  close(): void {
    this.closed = true;
    this.captureSwitch.close();
  }
}
