import { Engine } from '../engine';
import { renderUntil } from '../textures/render-loop';
import type { RendererMessage, RendererOrder } from '../processes/renderer-protocol';
import { sentError, tellParent } from './reply';

/** Draws into the texture that the parent names, until the parent disconnects. */
export function serveRenderer(distDirectory: string): void {
  const stop = new AbortController();
  const tell = (message: RendererMessage) => tellParent(message);

  async function render({ descriptor, options, forceNvExtensions }: RendererOrder): Promise<void> {
    const engine = new Engine({
      distDirectory,
      settings: () => ({ isolateImports: false, forceNvExtensions }),
    });
    try {
      const texture = await engine.import(descriptor, options);
      const onStarted = () => void tell({ kind: 'started' });
      await renderUntil(stop.signal, texture, { ...options, onStarted });
    } catch (error) {
      await tell({ kind: 'failed', error: sentError(error) });
      process.exitCode = 2;
    } finally {
      await engine.dispose();
      process.exit();
    }
  }

  process.once('message', (order: RendererOrder) => void render(order));
  process.on('disconnect', () => stop.abort());
  process.on('SIGTERM', () => stop.abort());
}
