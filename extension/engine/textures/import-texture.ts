import { apisToTry, askedApi } from '../../core/api-choice';
import { bufferView, missingBytes } from '../../core/buffer-view';
import { DEFAULT_FORMAT, imageDefaults } from '../../core/defaults';
import { definedFields } from '../../core/defined-fields';
import { describeHandle, type Descriptor, type FullDescriptor } from '../../core/descriptor';
import { type Api, API_LABELS, type Device } from '../../core/device';
import { deviceMismatch, differingId } from '../../core/device-identity';
import { chainsKeyedMutex } from '../../core/direct3d';
import { attempt, TexscopeError, toTexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import { checkImage, checkPayloadSize } from '../../core/image-checks';
import { readableLayout, readableUsage } from '../../core/readable';
import { checkHonourable, checkPossible, checkPossibleModifier } from '../../core/resource-checks';
import { exporterFirst, firstThatWorks, usableRoutes } from '../../core/routes';
import type { TextureRecord } from '../../core/session';
import { counted, plainText } from '../../core/text';
import { settleViewFormats } from '../../core/view-formats';
import type { EngineContext } from '../context';
import { textureOn } from '../addon/gpu-calls';
import { imageSpec } from '../devices/image-spec';
import { IsolatedTexture } from './isolated-texture';
import type { MutexProxy } from '../mutex/native-mutex';
import { peerOf } from '../processes/peers';
import type { Obtained } from '../platform/platform';
import { obtain, withPublished } from './obtain';
import { SharedTexture } from './shared-texture';
import { memoryFacts, openMutex, settledByDriver, sourcesOf } from './texture-parts';
import { type Choice, describeRefusals, fallbackNotes, type Refusal, tryApis } from './try-apis';

export interface ImportOptions {
  /** By default Vulkan, or Direct3D for a handle of its own that Vulkan cannot open. */
  readonly api?: Api;
  /** An id, an index or a part of a name. By default, the exporter's device. */
  readonly device?: string;
  /** Overrides the setting. */
  readonly isolate?: boolean;
  /** Where the descriptor came from; 'declared' by default. */
  readonly source?: 'declared' | 'traced';
}

interface Request {
  readonly id: string;
  readonly declared: Descriptor;
  readonly obtained: Obtained;
  /** All that was queried, declared or assumed, in that order of trust. */
  readonly known: Descriptor;
  readonly options: ImportOptions;
}

export function importTexture(
  context: EngineContext,
  id: string,
  declared: Descriptor,
  options: ImportOptions,
): Promise<SharedTexture> {
  return attempt(`import ${describeHandle(declared)}`, async () => {
    const found = await withPublished(context, declared);
    checkPossible(found);
    try {
      return await obtainAndImport(context, id, found, options);
    } catch (error) {
      if (!toTexscopeError(error).problem.includes('modifier')) checkPossibleModifier(found);
      throw error;
    }
  });
}

async function obtainAndImport(
  context: EngineContext,
  id: string,
  found: Descriptor,
  options: ImportOptions,
) {
  const { catalog, platform } = context;
  // With one API to try, its absence is reported before the other program is disturbed.
  const [only, other] = apisToTry(found, options, platform.apis);
  if (!other) await catalog.matching(only, options.device);
  const obtained = await obtain(context, found);
  const known = {
    ...definedFields(obtained.assumed ?? {}),
    ...definedFields(found),
    ...definedFields(obtained.queried),
  };
  try {
    return await importByAnyApi(context, { id, declared: found, obtained, known, options });
  } catch (error) {
    obtained.close();
    throw error;
  }
}

async function importByAnyApi(context: EngineContext, request: Request): Promise<SharedTexture> {
  const { known, obtained, options } = request;
  const { openedBy } = obtained;
  const asked = askedApi(options);
  // Vulkan's behaviour is undefined when it is given a handle under the wrong type.
  const safest = !asked && obtained.typeIsUncertain ? openedBy : undefined;
  const apis = safest ? [safest] : apisToTry(known, options, context.platform.apis);

  function reasonFor(refusals: readonly Refusal[]): string | undefined {
    if (refusals.length > 0) return describeRefusals(refusals);
    if (!openedBy) return undefined;
    if (asked) return 'it was asked for';
    return safest
      ? 'Windows does not say for certain whether Direct3D 11 or 12 made the handle, which Vulkan must know'
      : 'it owns the handle, and Vulkan can read a texture even while its keyed mutex is stuck';
  }

  try {
    return await tryApis(apis, {
      authority: openedBy,
      async attempt(api, refusals) {
        const devices = await context.catalog.matching(api, options.device);
        const choice = { reason: reasonFor(refusals), fellBack: refusals.length > 0 };
        return firstThatWorks(exporterFirst(devices, known), (device) =>
          importOn(context, device, request, choice),
        );
      },
    });
  } catch (error) {
    throw asked && openedBy && asked !== openedBy ? withAlternative(error, openedBy) : error;
  }
}

const FAULTS_OF_AN_API = new Set(['no-driver', 'unsupported', 'device-mismatch', 'driver-error']);

function withAlternative(thrown: unknown, api: Api): TexscopeError {
  const error = toTexscopeError(thrown);
  if (!FAULTS_OF_AN_API.has(error.code)) return error;
  const remedy = `${error.remedy} ${API_LABELS[api]} can open it, if you name no API.`;
  return new TexscopeError(error.code, error.problem, remedy);
}

async function checkSameDevice({ catalog }: EngineContext, texture: Descriptor, device: Device) {
  const wrongId = texture.handleType && differingId(texture.handleType, texture, device);
  if (wrongId) throw deviceMismatch(wrongId, texture, device, (await catalog.inventory()).devices);
}

/** Fills the gaps of a descriptor with the likeliest values that `device` can import. */
async function complete(context: EngineContext, device: Device, known: Descriptor) {
  const { width, height, format = DEFAULT_FORMAT } = bufferView(known) ?? known;
  if (width === undefined || height === undefined) {
    const remedy = 'Give the width and height that the exporter used.';
    throw new TexscopeError('bad-input', 'The handle does not say how large its image is', remedy);
  }
  const table = await context.catalog.capabilities(device);
  const [route] = usableRoutes(device, table, 'import', { ...known, format });
  const descriptor: FullDescriptor = {
    ...imageDefaults(route, known),
    ...known,
    width,
    height,
    format,
    handleType: route.handleType,
    tiling: route.tiling,
    ...definedFields({ modifier: route.modifier }),
  };
  return { completed: { ...descriptor, ...settleViewFormats(descriptor) }, route };
}

/** What Texscope must ask of the driver to read the image at all, with a note for each change. */
function readable(descriptor: FullDescriptor, device: Device) {
  const notes: string[] = [];
  let { semaphore } = descriptor;
  if (semaphore && device.api === 'opengl') {
    notes.push('Its semaphore is ignored, since Texscope cannot wait for one in OpenGL.');
    semaphore = undefined;
  }
  const usage = device.api === 'vulkan' ? readableUsage(descriptor) : descriptor.usage;
  if (usage !== descriptor.usage) {
    notes.push('Imported with TRANSFER_SRC usage added, which reading needs.');
  }
  const missing = missingBytes(descriptor);
  if (missing > 0) {
    notes.push(
      `The last row passes the end of the buffer by ${counted(missing, 'byte')}, which read as 0.`,
    );
  }
  const layout = readableLayout(descriptor);
  if (layout !== descriptor.layout) {
    notes.push(`Read in ${layout} layout, since an image cannot be left in ${descriptor.layout}.`);
  }
  return { image: { ...descriptor, usage, layout, semaphore }, notes };
}

async function importOn(context: EngineContext, device: Device, request: Request, choice: Choice) {
  const { id, declared, obtained, known, options } = request;
  // First, since what the wrong device cannot do is beside the point.
  await checkSameDevice(context, known, device);
  checkHonourable(known, device);
  const { completed, route } = await complete(context, device, known);
  await checkSameDevice(context, completed, device);
  if (completed.handleType !== 'HOST_ALLOCATION') obtained.checkDevice?.(device);
  checkPayloadSize(completed, obtained.handles.payloadSize);
  checkImage(completed, device);

  const { image, notes } = readable(completed, device);
  const { gpu, facts } = await place(context, device, image, request);
  // Only an opaque handle ties the importer to the exporter's memory type.
  const { opaque } = HANDLE_TYPES[image.handleType];
  const settled = settledByDriver(facts);
  const memoryTypeIndex = opaque ? undefined : settled.memoryTypeIndex;
  const queried = definedFields({ memoryTypeIndex, planes: settled.planes });
  const { semaphore } = image;
  const descriptor = { ...settled, ...completed, ...queried, semaphore };
  try {
    return new SharedTexture(context, {
      record: {
        id,
        device,
        deviceReason: choice.reason,
        descriptor,
        declared,
        origin: 'imported',
        holdsMutex: false,
        label: plainText(descriptor.name ?? describeHandle(descriptor), 80),
        sources: sourcesOf({
          assumed: descriptor,
          [options.source ?? 'declared']: declared,
          queried: { ...obtained.queried, ...queried },
        }),
        memory: memoryFacts(facts, obtained.handles),
        notes: [
          ...fallbackNotes('Opened', device, choice),
          ...(obtained.notes ?? []),
          ...(route.notes ?? []),
          ...notes,
          ...facts.notes,
        ],
      },
      gpu,
      handles: obtained.handles,
      mutex: openMutex(context, descriptor, gpu, mutexProxy(context, device, image, request)),
      watch: watchExporter(context, descriptor.pid),
      close: () => obtained.close(),
    });
  } catch (error) {
    await gpu.destroy();
    throw error;
  }
}

/** Direct3D 11 can always take a native keyed mutex, where the importing API cannot. */
function mutexProxy(
  context: EngineContext,
  device: Device,
  image: FullDescriptor,
  request: Request,
): MutexProxy | undefined {
  if (device.api === 'd3d11' || !image.handleType.startsWith('D3D11')) return undefined;
  return {
    needed: !chainsKeyedMutex(device, context.settings().forceNvExtensions),
    async open() {
      const devices = await context.catalog.devices('d3d11');
      const likely = devices.filter(({ luid }) => luid === (image.luid ?? luid));
      const plain = { ...image, semaphore: undefined };
      return (await firstThatWorks(likely, (twin) => place(context, twin, plain, request))).gpu;
    },
  };
}

/** Hands the handle to the driver, in the importer process or in this one. */
async function place(
  context: EngineContext,
  device: Device,
  image: FullDescriptor,
  { obtained, options }: Request,
) {
  const { isolateImports, forceNvExtensions } = context.settings();
  const args = {
    api: device.api,
    device: device.index,
    image: imageSpec(image, forceNvExtensions),
  };
  if (!obtained.staysInProcess && (options.isolate ?? isolateImports)) {
    const gpu = new IsolatedTexture(context, obtained, args);
    return { gpu, facts: await gpu.open() };
  }
  const { gpu } = context.addon;
  const { texture, facts } = await gpu.call('import', { ...args, handles: obtained.handles });
  return { gpu: textureOn(gpu, texture), facts };
}

function watchExporter({ platform }: EngineContext, pid: number | undefined) {
  if (pid === undefined) return () => ({});
  const peer = peerOf(platform, pid);
  const first = platform.process(pid);
  let alive = first !== undefined;
  return (): Partial<TextureRecord> => {
    const now = alive ? platform.process(pid) : undefined;
    alive = now !== undefined && now.started === first?.started;
    return { exporter: { ...peer, alive } };
  };
}
