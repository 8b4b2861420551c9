import { apisToTry } from '../../core/api-choice';
import { bufferView } from '../../core/buffer-view';
import {
  DEFAULT_EXTENT,
  defaultFormat,
  defaultHandleType,
  imageDefaults,
} from '../../core/defaults';
import { definedFields } from '../../core/defined-fields';
import type { Descriptor, FullDescriptor, SemaphoreInfo } from '../../core/descriptor';
import type { Api, Capability, Device } from '../../core/device';
import { attempt, TexscopeError, toTexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import { mipShape } from '../../core/image';
import { FORMATS } from '../../core/formats';
import { checkImage } from '../../core/image-checks';
import { LIMITS } from '../../core/limits';
import { DEFAULT_PATTERN, makePattern, type PatternName } from '../../core/pixels/patterns';
import type { ColoredShape } from '../../core/pixels/texels';
import { describeAs, everyPlace, isCube, leastResourceMemory } from '../../core/resource';
import { checkHonourable, checkPossible } from '../../core/resource-checks';
import { exportableSemaphore, firstThatWorks, type Route, usableRoutes } from '../../core/routes';
import { roundedBytes } from '../../core/text';
import { settleViewFormats } from '../../core/view-formats';
import type { EngineContext } from '../context';
import { textureOn } from '../addon/gpu-calls';
import { imageSpec } from '../devices/image-spec';
import { preferredFirst } from '../devices/preferred';
import { imageJob } from '../files/image-jobs';
import { peerOf } from '../processes/peers';
import { publish } from './publications';
import { SharedTexture } from './shared-texture';
import { memoryFacts, openMutex, settledByDriver, sourcesOf } from './texture-parts';
import { type Choice, describeRefusals, fallbackNotes, tryApis } from './try-apis';

type Wishes = Pick<
  Descriptor,
  | 'name'
  | 'width'
  | 'height'
  | 'format'
  | 'handleType'
  | 'tiling'
  | 'mips'
  | 'layers'
  | 'depth'
  | 'samples'
  | 'bufferSize'
  | 'flags'
  | 'planes'
  | 'dedicated'
  | 'offset'
  | 'modifier'
  | 'viewFormats'
  | 'colorSpace'
>;

/** Every field is optional: with none, the result is a texture that works on this machine. */
export interface CreateOptions extends Wishes {
  readonly api?: Api;
  /** An id, an index or a part of a name. */
  readonly device?: string;
  /** The API's own where it has one, unless 'software' is asked for. */
  readonly keyedMutex?: boolean | 'software';
  /** Brings a keyed mutex with it, which gives its users their turns. */
  readonly semaphore?: Pick<SemaphoreInfo, 'type'> & Partial<Pick<SemaphoreInfo, 'handleType'>>;
  readonly pattern?: PatternName;
  /** Tightly packed texels for the first mip level of the first layer, in place of the pattern. */
  readonly pixels?: Uint8Array;
}

let created = 0;

/** A whole volume or cube of the default size would be very large, and a cube must be square. */
const defaultExtent = (options: CreateOptions) =>
  isCube(options) || (options.depth ?? 1) > 1 ? { width: 256, height: 256 } : DEFAULT_EXTENT;

export async function createTexture(context: EngineContext, id: string, options: CreateOptions) {
  const { width = defaultExtent(options).width, height = defaultExtent(options).height } = options;
  const { format = defaultFormat(options.api), handleType = defaultHandleType(options) } = options;
  const wish = { ...options, width, height, format, handleType, ...bufferView(options) };
  return attempt(`create a ${describeAs('texture', wish)}`, async () => {
    checkRequest(context, wish);
    const { catalog, platform } = context;
    return tryApis(apisToTry(wish, options, platform.apis), {
      // The number of a device would mean another one to the next API.
      goesOnAfter: ({ code }) =>
        code === 'no-driver' || (code === 'unsupported' && options.device === undefined),
      async attempt(api, refusals) {
        checkHonourable(wish, { api });
        const devices = await preferredFirst(catalog, await catalog.matching(api, options.device));
        const fellBack = refusals.length > 0;
        const choice = { fellBack, reason: fellBack ? describeRefusals(refusals) : undefined };
        return firstThatWorks(devices, (device) =>
          createByAnyRoute(context, { id, device, wish, choice }),
        );
      },
    });
  });
}

async function createByAnyRoute(context: EngineContext, plan: Omit<Plan, 'route' | 'notes'>) {
  const { device, wish } = plan;
  const routes = usableRoutes(device, await context.catalog.capabilities(device), 'export', wish);
  // Only an NT handle falls back, to its KMT twin: any other change would surprise an importer.
  const [best] = routes;
  const twin = routes.find((route) => route.handleType === `${best.handleType}_KMT`);
  const obstacle = wish.handleType ? undefined : await obstacleToNt(context, device, best);
  const order = obstacle ? [twin ?? best] : [best, wish.handleType ? undefined : twin];
  const tried = order.filter((route) => !!route);
  return firstThatWorks(tried, (route, [failure]) => {
    const cause = obstacle ?? failure?.problem;
    const notes = cause ? [`Fell back to a KMT handle: ${cause}.`] : [];
    return createOn(context, { ...plan, route, notes }).catch(adviseOnCreation);
  });
}

/** The usual remedy for a driver's error speaks of an exporter's descriptor, and here there is none. */
function adviseOnCreation(thrown: unknown): never {
  const { code, problem, remedy } = toTexscopeError(thrown);
  if (code !== 'driver-error' || remedy !== new TexscopeError(code, problem).remedy) throw thrown;
  throw new TexscopeError(
    code,
    problem,
    'Try another handle type, tiling or device, and report it with the output of "texscope selftest --report".',
  );
}

/** Why the best route should have a KMT handle, where the drivers say so beforehand. */
async function obstacleToNt({ catalog }: EngineContext, device: Device, best: Capability) {
  const { format, handleType } = best;
  if (HANDLE_TYPES[handleType].kind === 'kmt' && device.api !== 'd3d9') {
    return `${device.name} cannot export ${format} with an NT handle`;
  }
  if (handleType !== 'D3D11_TEXTURE') return undefined;
  const vulkan = (await catalog.devices('vulkan').catch(() => [])).find(
    ({ luid }) => luid === device.luid,
  );
  if (!vulkan) return undefined;
  const imports = (await catalog.capabilities(vulkan))
    .filter((row) => row.importable && row.format === format)
    .map((row) => row.handleType);
  const onlyKmt = imports.includes('D3D11_TEXTURE_KMT') && !imports.includes(handleType);
  return onlyKmt ? `Vulkan on ${vulkan.name} cannot import ${handleType}` : undefined;
}

type Wish = CreateOptions & Pick<FullDescriptor, 'width' | 'height' | 'format'>;

export function checkName(name: string): string {
  if (/^\w[\w.-]{0,47}$/.test(name)) return name;
  const remedy = 'Use up to 48 letters, digits, dots, dashes and underscores.';
  throw new TexscopeError('bad-input', 'That name cannot be a file name', remedy);
}

function checkRequest({ session }: EngineContext, wish: Wish): void {
  for (const field of [
    'width',
    'height',
    'mips',
    'layers',
    'depth',
    'samples',
    'bufferSize',
  ] as const) {
    const value = wish[field] ?? 1;
    if (Number.isSafeInteger(value) && value >= 1) continue;
    throw new TexscopeError('bad-input', `The ${field} is ${value}`, 'Use a whole number from 1.');
  }
  if (wish.name !== undefined) checkName(wish.name);
  if (wish.planes && wish.bufferSize === undefined) {
    const problem = 'The driver chooses the pitch of a new image, so "planes" cannot be honoured';
    throw new TexscopeError('unsupported', problem, 'Leave it out, or create a buffer.');
  }
  checkPossible(wish);
  const own = (wish.offset ?? 0) + leastResourceMemory(wish);
  const total = session.textures
    .filter((record) => record.origin === 'created')
    .map(({ descriptor }) => descriptor.allocationSize ?? leastResourceMemory(descriptor))
    .reduce((sum, bytes) => sum + bytes, own);
  if (total > LIMITS.createdBytes) {
    const limit = roundedBytes(LIMITS.createdBytes);
    const problem = `The created textures would take ${roundedBytes(total)}, past the limit of ${limit}`;
    throw new TexscopeError('limit-exceeded', problem);
  }
}

interface Plan {
  readonly id: string;
  readonly device: Device;
  readonly route: Route;
  readonly wish: Wish;
  readonly choice: Choice;
  readonly notes: readonly string[];
}

function plannedDescriptor({ device, route, wish }: Plan) {
  const defaults = imageDefaults(route, wish);
  const { width, height, format, dedicated, viewFormats, colorSpace } = wish;
  const { mips = defaults.mips, layers = defaults.layers, offset = defaults.offset } = wish;
  const viewing = settleViewFormats({ format, viewFormats, tiling: route.tiling });
  const flags = [...new Set([...(wish.flags ?? []), ...(viewing.flags ?? [])])];
  const native = wish.keyedMutex === true && route.nativeMutex;
  return {
    ...defaults,
    width,
    height,
    format,
    mips,
    layers,
    ...definedFields({
      depth: wish.depth,
      samples: wish.samples,
      bufferSize: wish.bufferSize,
      planes: wish.planes,
    }),
    offset,
    dedicated,
    modifier: route.modifier,
    viewFormats,
    ...viewing,
    ...(flags.length > 0 && { flags }),
    colorSpace,
    name: wish.name ?? `texture-${process.pid}-${++created}`,
    api: device.api,
    handleType: route.handleType,
    tiling: route.tiling,
    pid: process.pid,
    deviceUuid: device.deviceUuid,
    driverUuid: device.driverUuid,
    luid: device.luid,
    keyedMutex: native ? { kind: 'native' } : undefined,
    semaphore: wish.semaphore && { ...exportableSemaphore(device, wish.semaphore), handle: 0n },
  } satisfies FullDescriptor;
}

async function createOn(context: EngineContext, plan: Plan): Promise<SharedTexture> {
  const { id, device, wish } = plan;
  const planned = plannedDescriptor(plan);
  checkImage(planned, device);
  const named = HANDLE_TYPES[planned.handleType].kind === 'nt';
  const { texture, facts, handles } = await context.addon.gpu.call('create', {
    api: device.api,
    device: device.index,
    image: {
      ...imageSpec(planned, context.settings().forceNvExtensions),
      objectName: named ? wish.name : undefined,
    },
  });
  const gpu = textureOn(context.addon.gpu, texture);
  let undo = () => gpu.destroy();
  try {
    const settled = {
      ...settledByDriver(facts),
      handle: handles.memory,
      ioSurfaceId: handles.ioSurfaceId,
      ...(handles.planes && {
        planeMemory: facts.planeMemory.map((plane, i) => ({
          ...plane,
          handle: handles.planes?.[i],
        })),
      }),
      semaphore: planned.semaphore && { ...planned.semaphore, handle: handles.semaphore ?? 0n },
    };
    const softwareMutex = !!(wish.keyedMutex || wish.semaphore) && !planned.keyedMutex;
    const publication = publish(context, { ...planned, ...settled }, handles, softwareMutex);
    undo = () => (publication.close(), gpu.destroy());
    const { descriptor } = publication;
    const shared = new SharedTexture(context, {
      record: {
        id,
        device,
        deviceReason: plan.choice.reason,
        descriptor,
        origin: 'created',
        holdsMutex: false,
        label: wish.name ?? `Texture ${id}`,
        sources: sourcesOf({ chosen: descriptor, queried: settled }),
        memory: memoryFacts(facts, handles),
        notes: [...fallbackNotes('Created', device, plan.choice), ...plan.notes, ...facts.notes],
        exporter: { ...peerOf(context.platform, process.pid), alive: true },
      },
      gpu,
      handles,
      mutex: openMutex(context, descriptor, gpu),
      watch: () => ({ importers: publication.importers() }),
      close: () => publication.close(),
    });
    undo = () => shared.release();
    await fill(context, shared, wish);
    publication.list();
    return shared;
  } catch (error) {
    await undo();
    throw error;
  }
}

/** Fewer texels than this are painted sooner than a thread starts. */
const MOST_PAINTED_AT_ONCE = { plain: 2 ** 21, encoded: 2 ** 16 };

async function patternFor(context: EngineContext, pattern: PatternName, shape: ColoredShape) {
  const plain = FORMATS[shape.format].decoded === shape.format;
  const small = shape.width * shape.height <= MOST_PAINTED_AT_ONCE[plain ? 'plain' : 'encoded'];
  return small ? makePattern(pattern, shape) : imageJob(context, 'makePattern', pattern, shape);
}

async function fill(
  context: EngineContext,
  texture: SharedTexture,
  { pixels, pattern = DEFAULT_PATTERN }: Wish,
) {
  const { descriptor } = texture.record;
  let made: { mip: number; texels: Uint8Array } | undefined;
  for (const [i, place] of everyPlace(descriptor).entries()) {
    if (i === 0 && pixels) {
      await texture.write(pixels, place);
      continue;
    }
    const shape = { ...mipShape(descriptor, place.mip), colorSpace: descriptor.colorSpace };
    if (made?.mip !== place.mip) {
      made = { mip: place.mip, texels: await patternFor(context, pattern, shape) };
    }
    await texture.write(made.texels, place);
  }
}
