/** Which APIs and handle types can carry each kind of resource. A driver may still refuse one. */
import type { Api } from './device';
import { HANDLE_TYPES, type HandleType, type HandleTypeName } from './handle-types';
import type { UnusualField } from './resource';

interface Kind {
  readonly apis: readonly Api[];
  readonly fits: (type: HandleType) => boolean;
  readonly handleRemedy: string;
}

/** Direct3D 11 shares only two-dimensional textures. */
const isDirect3d11 = ({ name }: HandleType) => name.startsWith('D3D11');

export const KINDS: Readonly<Record<UnusualField, Kind>> = {
  samples: {
    apis: ['vulkan', 'd3d11'],
    fits: ({ name }) => name !== 'MTLBUFFER',
    handleRemedy: 'Use MTLTEXTURE.',
  },
  depth: {
    apis: ['vulkan', 'opengl', 'd3d12'],
    fits: (type) => !isDirect3d11(type) && type.name !== 'MTLBUFFER',
    handleRemedy: 'Use an opaque handle type, one of Direct3D 12, or MTLTEXTURE.',
  },
  bufferSize: {
    apis: ['vulkan', 'd3d12'],
    fits: (type) => !isDirect3d11(type) && type.name !== 'MTLTEXTURE',
    handleRemedy: 'Use an opaque handle type, one of Direct3D 12, or MTLBUFFER.',
  },
  DISJOINT: {
    apis: ['vulkan'],
    fits: ({ kind }) => kind === 'fd',
    handleRemedy: 'Use OPAQUE_FD or DMA_BUF.',
  },
};

/** Metal is reached through Vulkan. */
export const apiHolds = (field: UnusualField, api: Api): boolean =>
  KINDS[field].apis.includes(api === 'metal' ? 'vulkan' : api);

export const handleTypeHolds = (field: UnusualField, type: HandleTypeName): boolean =>
  KINDS[field].fits(HANDLE_TYPES[type]);

export const holds = (field: UnusualField, api: Api, type: HandleTypeName): boolean =>
  apiHolds(field, api) && handleTypeHolds(field, type);
