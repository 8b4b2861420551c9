import type { Engine } from '../../engine/engine';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import type { HandleTree } from '../handles/handle-tree';
import { present } from '../handles/present';
import { withProgress } from '../host/messages';
import type { UiHost } from '../host/ui-host';
import { startRenderer } from '../renderer/commands';

const NAME = 'demo';
/** With keys of its own, the renderer shows in the tree as a user's program would. */
const KEYS = { acquire: 0n, release: 0n };

async function createDemo(engine: Engine): Promise<SharedTexture> {
  // Another window may be running the demo too.
  const taken = (await engine.published()).some(({ name }) => name === NAME);
  const name = taken ? `${NAME}-${process.pid}` : NAME;
  return engine.create({ name, width: 960, height: 540, keyedMutex: 'software' });
}

/** One step to a texture that this process owns and another one draws into. */
export function registerDemoCommand(host: UiHost, tree: HandleTree): void {
  const { engine } = host;
  let demo: SharedTexture | undefined;
  let running: Promise<string> | undefined;

  async function run(): Promise<string> {
    if (demo?.record.failure) await demo.release();
    if (!demo || !engine.session.get(demo.id)) {
      demo = await withProgress('Creating the demo texture', () => createDemo(engine));
    }
    if (demo.record.mutex?.state === 'abandoned') demo.resetMutex();
    await Promise.all([
      present(tree, demo),
      demo.record.renderer ?? startRenderer(demo, { keys: KEYS }),
    ]);
    return demo.id;
  }

  host.command('texscope.runDemo', () => (running ??= run().finally(() => (running = undefined))), {
    needsTrust: true,
  });
}
