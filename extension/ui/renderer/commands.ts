import { drawingObstacle } from '../../core/drawable';
import { attempt } from '../../core/errors';
import { type Api, API_LABELS } from '../../core/device';
import { parseCount, parseKey } from '../../core/input/values';
import type { TextureRecord } from '../../core/session';
import type { Engine } from '../../engine/engine';
import type { RendererOptions } from '../../engine/processes/renderer-protocol';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import { choiceField, fillForm, type Form, textField } from '../host/form';
import { withProgress } from '../host/messages';
import { pickTexture } from '../host/pick-texture';
import type { UiHost } from '../host/ui-host';

/** A software device draws on the cores that VS Code needs. */
const defaultRate = ({ device }: TextureRecord) => (device.type === 'software' ? 30 : 60);

export function startRenderer(texture: SharedTexture, options: RendererOptions = {}) {
  const fps = defaultRate(texture.record);
  return withProgress('Starting the renderer', () =>
    attempt(`draw into ${texture.record.label}`, () => texture.startRenderer({ fps, ...options })),
  );
}

/** The APIs in which some device can import the texture and draw into it. */
async function drawingApis({ catalog }: Engine, { descriptor }: TextureRecord): Promise<Api[]> {
  const apis = new Set<Api>();
  for (const device of (await catalog.inventory()).devices) {
    const draws = (await catalog.capabilities(device)).some(
      ({ format, handleType, importable, renderable }) =>
        importable &&
        renderable &&
        format === descriptor.format &&
        handleType === descriptor.handleType,
    );
    if (draws) apis.add(device.api);
  }
  return [...apis];
}

function parseKeys(text: string): RendererOptions['keys'] {
  if (!text) return undefined;
  const [acquire, release = acquire] = text.split(/\s*,\s*|\s+/);
  return { acquire: parseKey(acquire), release: parseKey(release) };
}

const rendererForm = (record: TextureRecord, apis: readonly Api[]): Form<RendererOptions> => ({
  title: 'Start Renderer',
  submit: () => ({ label: 'Start', description: `drawing into ${record.label}` }),
  fields: ({ api = apis[0], fps, keys }) => [
    choiceField<RendererOptions>(
      'API',
      apis.map((one) => ({ label: API_LABELS[one], value: { api: one }, current: one === api })),
    ),
    textField<RendererOptions>('Frame rate', {
      prompt: 'The most frames to draw in a second.',
      text: fps?.toString(),
      parse: (text) => ({ fps: parseCount(text) }),
    }),
    record.mutex &&
      textField<RendererOptions>('Mutex keys', {
        prompt: 'The key to acquire with, then the key to release with, such as 0, 1.',
        text: keys && `${keys.acquire}, ${keys.release}`,
        absent: 'leave the key as it is found',
        parse: (text) => ({ keys: parseKeys(text) }),
      }),
  ],
});

export function registerRendererCommands(host: UiHost): void {
  const { engine } = host;
  const drawable = {
    test: ({ descriptor }: TextureRecord) => !drawingObstacle(descriptor),
    none: 'The renderer can draw into none of the live textures. It needs a flat colour or depth target that holds no integers',
  };
  const pick = (argument: unknown) =>
    pickTexture(engine, argument, { title: 'Start Renderer', only: drawable });
  const trusted = { needsTrust: true };

  host.command(
    'texscope.startRenderer',
    async (argument) => startRenderer(await pick(argument)),
    trusted,
  );
  host.command(
    'texscope.startRendererWithOptions',
    async (argument) => {
      const texture = await pick(argument);
      const { record } = texture;
      const form = rendererForm(record, await drawingApis(engine, record));
      await startRenderer(texture, await fillForm(form, { fps: defaultRate(record) }));
    },
    trusted,
  );
  host.command('texscope.stopRenderer', async (argument) => {
    const only = {
      test: ({ renderer }: TextureRecord) => !!renderer,
      none: 'No renderer is running',
    };
    const texture = await pickTexture(engine, argument, { title: 'Stop Renderer', only });
    await withProgress('Stopping the renderer', () => texture.stopRenderer());
  });
}
