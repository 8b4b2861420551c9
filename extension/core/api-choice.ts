/** Which APIs to try for a texture, and in which order, where the user names none. */
import type { Descriptor } from './descriptor';
import { type Api, APIS } from './device';
import type { HandleTypeName } from './handle-types';
import { apiFor } from './routes';

export interface DeviceWish {
  readonly api?: Api;
  /** An id, an index or a part of a name. */
  readonly device?: string;
}

/** The API that makes each type, then the other one that may open it. */
const DIRECT3D: Readonly<Partial<Record<HandleTypeName, readonly Api[]>>> = {
  D3D11_TEXTURE: ['d3d11', 'd3d12'],
  D3D11_TEXTURE_KMT: ['d3d11'],
  D3D12_RESOURCE: ['d3d12', 'd3d11'],
  D3D12_HEAP: ['d3d12'],
};

/** A device's id, such as "d3d11:1", names its API too. */
export const askedApi = ({ api, device }: DeviceWish): Api | undefined =>
  api ?? APIS.find((one) => device?.toLowerCase().startsWith(`${one}:`));

/** Vulkan comes first, since only it can read a texture whose keyed mutex is stuck. */
export function apisToTry(
  texture: Pick<Descriptor, 'handleType' | 'ioSurfaceId'>,
  wish: DeviceWish,
  available: readonly Api[],
): [Api, ...Api[]] {
  const asked = askedApi(wish);
  const first = apiFor(texture, asked);
  if (asked ?? first !== 'vulkan') return [first];
  const others = DIRECT3D[texture.handleType ?? 'D3D11_TEXTURE'] ?? [];
  return [first, ...others.filter((api) => available.includes(api))];
}
