/** Choosing a device, handle type and tiling, with a reason for whatever is rejected. */
import type { Descriptor, SemaphoreInfo } from './descriptor';
import type { Api, Capability, Device } from './device';
import { type DeviceIds, deviceMismatch, differingId } from './device-identity';
import { describeModifier, MODIFIER_INVALID, MODIFIER_LINEAR } from './drm-modifiers';
import { TexscopeError } from './errors';
import { type FormatName, FORMATS, shortFormatName } from './formats';
import { HANDLE_TYPES } from './handle-types';
import { handleTypeHolds } from './resource-kinds';
import { listed } from './text';

export interface RouteWish
  extends
    Pick<Descriptor, 'handleType' | 'tiling' | 'modifier' | 'planes' | 'bufferSize'>,
    DeviceIds {
  readonly format: FormatName;
}

/** A row of the capability table, with what choosing it has settled. */
export interface Route extends Capability {
  readonly modifier?: bigint;
  readonly notes?: readonly string[];
}

type Direction = 'export' | 'import';
type Routes = [Route, ...Route[]];
type Carrier = Pick<Descriptor, 'handleType' | 'ioSurfaceId'>;

export const isMetal = ({ handleType, ioSurfaceId }: Carrier): boolean =>
  ioSurfaceId !== undefined || (!!handleType && HANDLE_TYPES[handleType].kind === 'metal');

/** The API whose devices can take a texture. */
export const apiFor = (texture: Carrier, asked: Api = 'vulkan'): Api =>
  asked === 'vulkan' && isMetal(texture) ? 'metal' : asked;

const distinct = <T>(items: readonly T[]): T[] => [...new Set(items)];

const MOST_FORMATS_NAMED = 5;

/** A few of the offered formats, those of the wanted kind first, and then how many more there are. */
function formatsLike(wanted: FormatName, offered: readonly string[]): string[] {
  const isAlike = (name: string) => FORMATS[name as FormatName].kind === FORMATS[wanted].kind;
  const sorted = [...offered.filter(isAlike), ...offered.filter((name) => !isAlike(name))].map(
    (name) => shortFormatName(name as FormatName),
  );
  const rest = sorted.length - MOST_FORMATS_NAMED;
  if (rest < 2) return sorted;
  return [
    ...sorted.slice(0, MOST_FORMATS_NAMED),
    `${rest} more, which "texscope devices --all" lists`,
  ];
}

/** The rows of `table` that grant the wish, best first. Throws with what would work instead. */
export function usableRoutes(
  device: Device,
  table: readonly Capability[],
  direction: Direction,
  wish: RouteWish,
): Routes {
  let routes = table.filter((row) => (direction === 'export' ? row.exportable : row.importable));
  if (routes.length === 0) {
    const remedy = direction === 'export' ? 'Create the texture with Vulkan.' : undefined;
    const problem = `${device.name} cannot ${direction} textures through this API`;
    throw new TexscopeError('unsupported', problem, remedy);
  }
  if (wish.bufferSize !== undefined) return bufferRoutes(device, routes, direction, wish);
  const asked: string[] = [];
  const implied = { ...wish, ...impliedForDmaBuf(wish, routes) };
  for (const field of ['handleType', 'format', 'tiling'] as const) {
    const wanted = implied[field];
    if (wanted === undefined) continue;
    asked.push(field === 'tiling' ? `${wanted} tiling` : wanted);
    const offered = distinct(routes.map((row) => row[field]));
    routes = routes.filter((row) => row[field] === wanted);
    if (routes.length === 0) {
      const problem = `${device.name} cannot ${direction} ${asked.join(' with ')}`;
      const some = field === 'format' ? formatsLike(wish.format, offered) : offered;
      throw new TexscopeError('unsupported', problem, `It offers ${listed(some, 'and')}.`);
    }
  }
  const found = routes as Routes;
  return found[0].handleType === 'DMA_BUF'
    ? [dmaBufRoute(device, found, direction, implied)]
    : found;
}

/** A buffer has no format to the driver, so only the handle type matters. */
function bufferRoutes(
  device: Device,
  rows: readonly Capability[],
  direction: Direction,
  wish: RouteWish,
): Routes {
  const offered = distinct(rows.map(({ handleType }) => handleType)).filter((handleType) =>
    handleTypeHolds('bufferSize', handleType),
  );
  const [best, ...others] = offered
    .filter((handleType) => handleType === (wish.handleType ?? handleType))
    .map((handleType): Route => ({
      handleType,
      format: wish.format,
      tiling: 'LINEAR',
      exportable: direction === 'export',
      importable: direction === 'import',
      dedicatedOnly: false,
      renderable: false,
      nativeMutex: false,
      modifiers: [],
    }));
  if (best) return [best, ...others];
  const problem = `${device.name} cannot ${direction} ${wish.handleType ?? 'a buffer'}`;
  throw new TexscopeError('unsupported', problem, `It offers ${listed(offered, 'and')}.`);
}

/** A linear dma-buf goes by its modifier or by its tiling, and some drivers know only one. */
function impliedForDmaBuf(wish: RouteWish, routes: readonly Capability[]): Partial<RouteWish> {
  const { modifier, tiling, handleType = 'DMA_BUF' } = wish;
  const rows = routes.filter((row) => row.handleType === 'DMA_BUF' && row.format === wish.format);
  const byModifier = rows.some((row) => row.modifiers.includes(MODIFIER_LINEAR));
  if (modifier !== undefined) {
    const explicit = modifier !== MODIFIER_LINEAR || byModifier;
    return { handleType, tiling: explicit ? 'DRM_FORMAT_MODIFIER' : 'LINEAR' };
  }
  const linear = wish.handleType === 'DMA_BUF' && tiling === 'LINEAR';
  if (!linear || !byModifier || rows.some((row) => row.tiling === 'LINEAR')) return {};
  return { tiling: 'DRM_FORMAT_MODIFIER', modifier: MODIFIER_LINEAR };
}

function dmaBufRoute(device: Device, routes: Routes, direction: Direction, wish: RouteWish): Route {
  const { modifier, tiling } = wish;
  const importing = direction === 'import';
  if (importing && tiling === undefined) return assumedLinear(device, routes, wish);
  // Optimal tiling means nothing to another driver.
  const route = routes.find((row) => row.tiling === 'DRM_FORMAT_MODIFIER') ?? routes[0];
  if (route.tiling === 'DRM_FORMAT_MODIFIER' && (importing || modifier !== undefined)) {
    checkModifier(device, route, modifier);
  }
  const wrongId = importing && route.tiling === 'OPTIMAL' && differingId('OPAQUE_FD', wish, device);
  if (wrongId) throw deviceMismatch(wrongId, wish, device, []);
  return { ...route, modifier };
}

const ASSUMED_LINEAR =
  'No modifier was given, so the dma-buf is read as linear. If the picture is scrambled, the exporter tiled it: give its modifier.';

function assumedLinear(device: Device, routes: Routes, { planes }: RouteWish): Route {
  const byTiling = routes.find((row) => row.tiling === 'LINEAR');
  const byModifier = routes.find((row) => row.modifiers.includes(MODIFIER_LINEAR));
  const notes = [ASSUMED_LINEAR];
  // Only a modifier lets the driver take a given pitch.
  if (byModifier && planes?.length) return { ...byModifier, modifier: MODIFIER_LINEAR, notes };
  if (byTiling) return { ...byTiling, notes };
  const route = routes.find((row) => row.tiling === 'DRM_FORMAT_MODIFIER') ?? routes[0];
  if (route.tiling === 'DRM_FORMAT_MODIFIER') checkModifier(device, route, undefined);
  return route;
}

function checkModifier(device: Device, route: Capability, modifier: bigint | undefined): void {
  if (modifier !== undefined && route.modifiers.includes(modifier)) return;
  const offered = `For ${route.format}, ${device.name} offers ${listed(route.modifiers.map(describeModifier), 'and')}.`;
  if (modifier !== undefined && modifier !== MODIFIER_INVALID) {
    const problem = `The device cannot share the modifier ${describeModifier(modifier)}`;
    throw new TexscopeError('unsupported', problem, offered);
  }
  throw new TexscopeError(
    'bad-input',
    modifier === undefined
      ? 'A dma-buf does not say how its image is laid out'
      : `The modifier ${describeModifier(modifier)} means that the exporter chose none`,
    `Give an explicit modifier, and each plane's offset and pitch. ${offered}`,
  );
}

/** Puts the exporter's device first. Another may take a dma-buf too, but slowly or not at all. */
export function exporterFirst(devices: readonly Device[], exporter: DeviceIds): Device[] {
  const isOwner = (device: Device) => !differingId('OPAQUE_FD', exporter, device);
  return [...devices.filter(isOwner), ...devices.filter((device) => !isOwner(device))];
}

export function exportableSemaphore(
  device: Device,
  wish: Pick<SemaphoreInfo, 'type'> & Partial<SemaphoreInfo>,
): Pick<SemaphoreInfo, 'type' | 'handleType'> {
  const offered = device.semaphores.filter(({ exportable }) => exportable);
  const found = offered.find(
    ({ type, handleType }) => type === wish.type && handleType === (wish.handleType ?? handleType),
  );
  if (found) return { handleType: found.handleType, type: found.type };
  const names = offered.map(({ type, handleType }) => `${type}:${handleType}`);
  throw new TexscopeError(
    'unsupported',
    `${device.name} cannot export a ${[wish.type, wish.handleType].join(' ').trim()} semaphore`,
    names.length > 0 ? `It offers ${listed(names, 'and')}.` : 'Use a keyed mutex instead.',
  );
}

/** The result of the first candidate that works; otherwise the most telling failure. */
export async function firstThatWorks<Candidate, T>(
  candidates: readonly Candidate[],
  attempt: (candidate: Candidate, failures: readonly TexscopeError[]) => Promise<T>,
): Promise<T> {
  const failures: TexscopeError[] = [];
  for (const candidate of candidates) {
    try {
      return await attempt(candidate, failures);
    } catch (error) {
      if (!(error instanceof TexscopeError)) throw error;
      failures.push(error);
    }
  }
  // The wrong device says least about what the user should change.
  const telling = failures.find(({ code }) => code !== 'device-mismatch') ?? failures[0];
  throw telling ?? new TexscopeError('internal', 'There was nothing to try');
}
