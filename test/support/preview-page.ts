/** Drives a preview as its page does, and keeps what a page would hold. */
import { onTestFinished } from 'vitest';
import { FITTED } from '../../extension/core/preview/geometry';
import { fusedPlane } from '../../extension/core/preview/layout';
import { readPacket } from '../../extension/core/preview/packet';
import type { FrameHeader, ToPage, View } from '../../extension/core/preview/protocol';
import type { Engine } from '../../extension/engine/engine';
import type { Previewable } from '../../extension/engine/preview/feed';
import { Link } from '../../extension/engine/preview/link';
import { Preview } from '../../extension/engine/preview/preview';

const VIEW: View = {
  mip: 0,
  layer: 0,
  reinterpretation: {},
  marks: 0,
  points: [],
  viewport: { ...FITTED, width: 64, height: 64 },
  domain: { low: 0, high: 1 },
};

export class PreviewPage {
  readonly preview: Preview;
  readonly frames: FrameHeader[] = [];
  /** The latest message of each type. */
  readonly news: { [M in ToPage as M['type']]?: M } = {};
  /** The texture's texels that the view shows. */
  tile = new Uint8Array();
  acknowledges = true;
  readonly link = new Link((message) => this.receive(message));

  constructor(
    engine: Engine,
    texture: Previewable,
    private view: Partial<View> = {},
    historyBytes = 2 ** 24,
  ) {
    this.preview = new Preview(texture, {
      session: engine.session,
      link: this.link,
      post: (message) => this.receive(message),
      settings: () => ({ maxFrameRate: 240, historyBytes }),
    });
    onTestFinished(() => this.preview.dispose());
    this.look({});
  }

  get frame(): FrameHeader {
    return this.frames.at(-1)!;
  }

  get state() {
    return this.news.state!.state;
  }

  look(changes: Partial<View>) {
    this.view = { ...this.view, ...changes };
    this.preview.setView({ ...VIEW, ...this.view });
  }

  private receive(message: ToPage) {
    Object.assign(this.news, { [message.type]: message });
    if (message.type !== 'frame') return;
    const { header, patches } = readPacket(message.packet);
    const [{ shape, tiling, patch }] = header.panes;
    const size = fusedPlane(shape.format).bytesPerBlock;
    const length = tiling.window.width * tiling.window.height * size;
    if (length !== this.tile.length) this.tile = new Uint8Array(length);
    for (let y = 0; y < patch.height; y++) {
      const row = patches[0].subarray(y * patch.width * size, (y + 1) * patch.width * size);
      this.tile.set(row, ((patch.y + y) * tiling.window.width + patch.x) * size);
    }
    this.frames.push(header);
    if (this.acknowledges) queueMicrotask(() => this.link.acknowledge(header.serial));
  }
}
