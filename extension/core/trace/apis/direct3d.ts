import { SHARING_FLAGS } from '../../direct3d';
import { dxgiFamily, formatByCode, formatLabel, ownFormatName } from '../../formats';
import { HEAP_FLAGS } from '../../rules/direct3d/d3d12-words';
import { d3d9UsageNames, poolName, resultName } from '../../rules/direct3d/words';
import type { Side } from '../../rules/side';
import type { EventOf } from '../events/events';
import type { ApiTraits } from './traits';

function formatSide(numbering: 'dxgi' | 'd3d9', code: number): Partial<Side> {
  const typeless = numbering === 'dxgi' && !formatByCode(numbering, code);
  const family = typeless ? dxgiFamily(code) : [];
  return {
    apiFormat: ownFormatName(numbering, code),
    format: family[0] ?? formatLabel(numbering, code),
    typelessFormats: family.length > 0 ? family : undefined,
  };
}

const flagsSide = ({ d3d11: flags }: EventOf<'image' | 'buffer'>): Partial<Side> =>
  flags
    ? {
        bindFlags: flags.bindFlags,
        miscFlags: flags.miscFlags,
        hasKeyedMutex: (flags.miscFlags & SHARING_FLAGS.SHARED_KEYEDMUTEX) !== 0,
      }
    : {};

const direct3d = (numbering: 'dxgi' | 'd3d9'): Omit<ApiTraits, 'calls'> => ({
  rewindsTimelines: true,
  opensWholeResources: true,
  image: (event) => ({
    noun: 'texture',
    ...(event.direct3d && formatSide(numbering, event.direct3d.format)),
    miscFlags: event.direct3d?.miscFlags,
    ...flagsSide(event),
    resourceFlags: event.d3d12?.resourceFlags,
    apiUsage: event.d3d9 && `${d3d9UsageNames(event.d3d9.usage)} in ${poolName(event.d3d9.pool)}`,
  }),
  buffer: flagsSide,
  failure: ({ direct3d: own }) => own && resultName(own.result),
});

export const DIRECT3D_9: ApiTraits = {
  ...direct3d('d3d9'),
  ordersFlushedWork: true,
  calls: { finish: 'an event query, and GetData until it returns S_OK' },
};

export const DIRECT3D_11: ApiTraits = {
  ...direct3d('dxgi'),
  ordersFlushedWork: true,
  capturesFrames: true,
  calls: {
    finish: 'an event query, and GetData until it returns S_OK; Flush only starts the work',
    signal: 'ID3D11DeviceContext4::Signal',
    wait: 'ID3D11DeviceContext4::Wait',
  },
};

export const DIRECT3D_12: ApiTraits = {
  ...direct3d('dxgi'),
  memory: ({ d3d12: heap }) =>
    heap
      ? {
          heapFlags: heap.flags,
          crossesAdapters: (heap.flags & HEAP_FLAGS.SHARED_CROSS_ADAPTER) !== 0,
        }
      : {},
  calls: {
    finish: 'ID3D12CommandQueue::Signal, then ID3D12Fence::SetEventOnCompletion',
    signal: 'ID3D12CommandQueue::Signal',
    wait: 'ID3D12CommandQueue::Wait',
  },
};
