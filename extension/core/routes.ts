/** Choosing a device, handle type and tiling, with a reason for whatever is rejected. */
import type { Descriptor, SemaphoreInfo } from './descriptor';
import type { Api, Capability, Device } from './device';
import { describeModifier, MODIFIER_INVALID, MODIFIER_LINEAR } from './drm-modifiers';
import { TexscopeError } from './errors';
import type { FormatName } from './formats';
import { HANDLE_TYPES, type HandleTypeName } from './handle-types';
import { listed } from './text';
import type { Tiling } from './vulkan-enums';

export interface RouteWish {
  readonly format: FormatName;
  readonly handleType?: HandleTypeName;
  readonly tiling?: Tiling;
  readonly modifier?: bigint;
}

type Direction = 'export' | 'import';
type Routes = [Capability, ...Capability[]];
type Carrier = Pick<Descriptor, 'handleType' | 'ioSurfaceId'>;

export const isMetal = ({ handleType, ioSurfaceId }: Carrier): boolean =>
  ioSurfaceId !== undefined || (!!handleType && HANDLE_TYPES[handleType].kind === 'metal');

/** The API whose devices can take a texture. */
export const apiFor = (texture: Carrier, asked: Api = 'vulkan'): Api =>
  asked === 'vulkan' && isMetal(texture) ? 'metal' : asked;

const distinct = <T>(items: readonly T[]): T[] => [...new Set(items)];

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
  const asked: string[] = [];
  const { modifier } = wish;
  const implied = impliedByModifier(wish, routes);
  for (const field of ['handleType', 'format', 'tiling'] as const) {
    const wanted = implied[field];
    if (wanted === undefined) continue;
    asked.push(field === 'tiling' ? `${wanted} tiling` : wanted);
    const offered = distinct(routes.map((row) => row[field]));
    routes = routes.filter((row) => row[field] === wanted);
    if (routes.length === 0) {
      const problem = `${device.name} cannot ${direction} ${asked.join(' with ')}`;
      throw new TexscopeError('unsupported', problem, `It offers ${listed(offered, 'and')}.`);
    }
  }
  const found = routes as Routes;
  return found[0].handleType === 'DMA_BUF'
    ? [dmaBufRoute(device, found, direction, modifier)]
    : found;
}

function dmaBufRoute(
  device: Device,
  routes: Routes,
  direction: Direction,
  modifier: bigint | undefined,
): Capability {
  // Optimal tiling means nothing to another driver, and a modifier cannot be guessed.
  const guessing = direction === 'import' && modifier === undefined;
  const portable = routes.find(
    ({ tiling }) => tiling === (guessing ? 'LINEAR' : 'DRM_FORMAT_MODIFIER'),
  );
  const route = portable ?? routes[0];
  if (route.tiling === 'DRM_FORMAT_MODIFIER' && (guessing || modifier !== undefined)) {
    checkModifier(device, route, modifier);
  }
  return route;
}

function impliedByModifier(wish: RouteWish, routes: readonly Capability[]): RouteWish {
  const { modifier, format, handleType = 'DMA_BUF' } = wish;
  if (modifier === undefined) return wish;
  const explicit = modifier !== MODIFIER_LINEAR || routes.some((row) => row.modifiers.length > 0);
  return { format, handleType, tiling: explicit ? 'DRM_FORMAT_MODIFIER' : 'LINEAR' };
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
