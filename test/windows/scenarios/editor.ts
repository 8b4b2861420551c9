/** An editor that previews a Direct3D 11 texture while another process draws into it. */
import assert from 'node:assert/strict';
import { Feed } from '../../../extension/engine/preview/feed';
import { type Scenario, until } from '../../support/wine/inside';

export const editor: Record<string, Scenario> = {
  async 'the preview stays while its renderer is killed and restarted'({ engine }) {
    const texture = await engine.create({ api: 'd3d11', width: 160, height: 90 });
    const feed = new Feed(texture, () => ({ maxFrameRate: 30, historyBytes: 0 }));
    feed.watch(true, { mip: 0, layer: 0 });
    const newestFrame = () => (feed.next(), feed.entry()?.number ?? 0);
    try {
      for (let run = 0; run < 2; run++) {
        await texture.startRenderer({ fps: 20 });
        const first = newestFrame();
        await until(() => newestFrame() > first + 2);
        process.kill(texture.record.renderer?.pid as number);
        await until(() => !texture.record.renderer);
        const reads = feed.readbacks;
        await until(() => newestFrame() > 0 && feed.readbacks > reads);
        assert.equal(feed.problem, undefined);
      }
    } finally {
      feed.dispose();
    }
  },
};
