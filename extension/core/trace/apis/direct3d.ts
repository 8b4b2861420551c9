import { formatLabel } from '../../formats';
import { hex } from '../../text';
import type { ApiTraits } from './traits';

const direct3d = (numbering: 'dxgi' | 'd3d9'): Omit<ApiTraits, 'calls'> => ({
  rewindsTimelines: true,
  image: ({ direct3d: own }) =>
    own ? { format: formatLabel(numbering, own.format), miscFlags: own.miscFlags } : {},
  failure: ({ direct3d: own }) => own && `HRESULT ${hex(own.result, 8)}`,
});

export const DIRECT3D_9: ApiTraits = {
  ...direct3d('d3d9'),
  ordersFlushedWork: true,
  calls: { finish: 'an event query, and GetData until it returns S_OK' },
};

export const DIRECT3D_11: ApiTraits = {
  ...direct3d('dxgi'),
  ordersFlushedWork: true,
  calls: {
    finish: 'an event query, and GetData until it returns S_OK; Flush only starts the work',
    signal: 'ID3D11DeviceContext4::Signal',
    wait: 'ID3D11DeviceContext4::Wait',
  },
};

export const DIRECT3D_12: ApiTraits = {
  ...direct3d('dxgi'),
  calls: {
    finish: 'ID3D12CommandQueue::Signal, then ID3D12Fence::SetEventOnCompletion',
    signal: 'ID3D12CommandQueue::Signal',
    wait: 'ID3D12CommandQueue::Wait',
  },
};
