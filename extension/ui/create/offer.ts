/** What the devices offer for a new texture, given what has been chosen so far. */
import { DEFAULT_EXTENT, DEFAULT_FORMAT } from '../../core/defaults';
import type { Capability, Device } from '../../core/device';
import { FORMATS } from '../../core/formats';
import { HANDLE_TYPES } from '../../core/handle-types';
import { blockExtent, type ImageShape, maxMips, packedSize } from '../../core/image';
import { CUBE_FACES } from '../../core/resource';
import { holds } from '../../core/resource-kinds';
import type { CreateOptions } from '../../engine/textures/create-texture';

export interface Exporter {
  readonly device: Device;
  /** Never empty, and best first. */
  readonly routes: readonly [Capability, ...Capability[]];
}

export type Kind = 'flat' | 'multisampled' | 'volume' | 'cube' | 'buffer' | 'disjoint';

/** What the user asked for. A wish that a later choice rules out comes back when that is undone. */
export interface Draft extends Omit<CreateOptions, 'api' | 'pixels'> {
  readonly kind?: Kind;
  /** An image file to fill it from. */
  readonly file?: string;
}

/** The values of `field` among `routes`, and the routes of the first wish that is one of them. */
function narrow<Field extends 'format' | 'handleType' | 'tiling'>(
  routes: Exporter['routes'],
  field: Field,
  ...wishes: (Capability[Field] | undefined)[]
) {
  const offered = [...new Set(routes.map((route) => route[field]))];
  const chosen = wishes.find((wish) => wish && offered.includes(wish)) ?? routes[0][field];
  const kept = routes.filter((route) => route[field] === chosen) as [Capability, ...Capability[]];
  return { offered, kept };
}

/** The kinds of resource that can take this route. Only the driver knows about each for certain. */
function kindsFor({ api }: Device, { format, handleType, tiling, renderable }: Capability): Kind[] {
  if (handleType === 'MTLBUFFER') return ['flat', 'buffer'];
  if (tiling !== 'OPTIMAL' || handleType === 'DMA_BUF') return ['flat'];
  const { kind, planes } = FORMATS[format];
  const offers: [Kind, boolean][] = [
    ['flat', true],
    ['multisampled', renderable && holds('samples', api, handleType)],
    ['volume', kind === 'color' && holds('depth', api, handleType)],
    ['cube', kind !== 'video' && api === 'vulkan'],
    ['buffer', holds('bufferSize', api, handleType)],
    ['disjoint', kind === 'video' && planes.length > 1 && holds('DISJOINT', api, handleType)],
  ];
  return offers.flatMap(([name, offered]) => (offered ? [name] : []));
}

/** How the options of each kind differ from those of a flat image. */
function optionsOfKind(kind: Kind, flat: CreateOptions & ImageShape, draft: Draft): CreateOptions {
  const side = Math.min(flat.width, flat.height);
  const mipsOfCube = Math.min(flat.mips ?? 1, maxMips({ width: side, height: side }));
  const byKind: Record<Kind, CreateOptions> = {
    flat: {},
    multisampled: { samples: draft.samples ?? 4, mips: 1 },
    volume: { depth: draft.depth ?? 8, layers: 1 },
    cube: {
      flags: ['CUBE_COMPATIBLE'],
      width: side,
      height: side,
      mips: mipsOfCube,
      layers: CUBE_FACES.length * Math.ceil((flat.layers ?? 1) / CUBE_FACES.length),
    },
    buffer: { bufferSize: packedSize(flat), tiling: undefined, mips: 1, layers: 1 },
    disjoint: { flags: ['DISJOINT'], dedicated: undefined, offset: undefined },
  };
  return byKind[kind];
}

/** The draft as the options of a texture that its device supports, and the other choices. */
export function offerFor(exporters: readonly [Exporter, ...Exporter[]], draft: Draft) {
  const { device, routes } =
    exporters.find((one) => one.device.id === draft.device) ?? exporters[0];
  const formats = narrow(routes, 'format', draft.format, DEFAULT_FORMAT);
  const handleTypes = narrow(formats.kept, 'handleType', draft.handleType);
  const tilings = narrow(handleTypes.kept, 'tiling', draft.tiling);
  const [route] = tilings.kept;

  const isVideo = FORMATS[route.format].kind === 'video';
  const block = blockExtent(route.format);
  const side = (wish: number, step: number) =>
    Math.ceil(Math.min(wish, device.maxExtent) / step) * step;
  const width = side(draft.width ?? DEFAULT_EXTENT.width, block.width);
  const height = side(draft.height ?? DEFAULT_EXTENT.height, block.height);
  const rule = route.dedicatedOnly ? 'always' : HANDLE_TYPES[route.handleType].dedicated;
  const dedicated = rule ? rule === 'always' : draft.dedicated;
  // Drivers need not offer more than one level or layer for anything else.
  const hasLevels = !isVideo && route.tiling === 'OPTIMAL';
  const hasOffset = !dedicated && device.api === 'vulkan';
  const semaphores = device.semaphores.filter(({ exportable }) => exportable);
  const semaphore = semaphores.find(
    ({ type, handleType }) =>
      type === draft.semaphore?.type && handleType === draft.semaphore.handleType,
  );
  const mutex = semaphore && !draft.keyedMutex ? 'software' : draft.keyedMutex;

  const flat = {
    api: device.api,
    device: device.id,
    width,
    height,
    dedicated,
    format: route.format,
    tiling: route.tiling,
    name: draft.name,
    // Left open unless it was chosen, so that an NT handle can fall back to its KMT twin.
    handleType: draft.handleType === route.handleType ? route.handleType : undefined,
    modifier: route.modifiers.find((modifier) => modifier === draft.modifier),
    mips: hasLevels ? Math.min(draft.mips ?? 1, maxMips({ width, height })) : 1,
    layers: hasLevels ? (draft.layers ?? 1) : 1,
    offset: hasOffset ? draft.offset : undefined,
    colorSpace: isVideo ? draft.colorSpace : undefined,
    keyedMutex: mutex === true && !route.nativeMutex ? 'software' : mutex,
    semaphore: semaphore && { type: semaphore.type, handleType: semaphore.handleType },
    pattern: draft.pattern,
  } as const satisfies CreateOptions;
  const kinds = kindsFor(device, route);
  const kind = kinds.find((offered) => offered === draft.kind) ?? 'flat';
  return {
    options: { ...flat, ...optionsOfKind(kind, flat, draft) },
    kind,
    kinds,
    device,
    route,
    semaphores,
    isVideo,
    hasLevels: hasLevels && kind !== 'buffer',
    hasOffset,
    devices: exporters.map((exporter) => exporter.device),
    formats: formats.offered,
    handleTypes: handleTypes.offered,
    tilings: tilings.offered,
    dedicatedIsFixed: !!rule,
  };
}

export type Offer = ReturnType<typeof offerFor>;
