import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FORMAT_NAMES } from '../../extension/core/formats';
import { HANDLE_TYPE_NAMES } from '../../extension/core/handle-types';
import { usableRoutes } from '../../extension/core/routes';
import { offerFor } from '../../extension/ui/create/offer';

const route = (format, handleType, tiling = 'OPTIMAL', more = {}) => ({
  format,
  handleType,
  tiling,
  exportable: true,
  modifiers: [],
  ...more,
});
const device = (id, api, semaphores = []) => ({ id, api, name: id, maxExtent: 4096, semaphores });
const FENCE = { type: 'timeline', handleType: 'D3D12_FENCE' };

const EXPORTERS = [
  {
    device: device('vulkan:0', 'vulkan', [{ ...FENCE, exportable: true }]),
    routes: [
      route('R8G8B8A8_UNORM', 'OPAQUE_FD'),
      route('R8G8B8A8_UNORM', 'DMA_BUF', 'DRM_FORMAT_MODIFIER', { modifiers: [0n, 5n] }),
      route('R8G8B8A8_UNORM', 'HOST_ALLOCATION', 'LINEAR'),
      route('G8_B8R8_2PLANE_420_UNORM', 'OPAQUE_FD'),
    ],
  },
  {
    device: device('d3d11:0', 'd3d11'),
    routes: [route('B8G8R8A8_UNORM', 'D3D11_TEXTURE', 'OPTIMAL', { nativeMutex: true })],
  },
];

test('whatever is wished for, the options name a route that the device has', () => {
  const draft = fc.record(
    {
      device: fc.constantFrom('vulkan:0', 'd3d11:0', 'gone:1'),
      format: fc.constantFrom(...FORMAT_NAMES),
      handleType: fc.constantFrom(...HANDLE_TYPE_NAMES),
      tiling: fc.constantFrom('OPTIMAL', 'LINEAR', 'DRM_FORMAT_MODIFIER'),
    },
    { requiredKeys: [] },
  );
  const property = fc.property(draft, (wishes) => {
    const { options, route } = offerFor(EXPORTERS, wishes);
    const { device, routes } = EXPORTERS.find(({ device }) => device.id === options.device);
    expect(usableRoutes(device, routes, 'export', options)[0]).toEqual(route);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  [
    { device: 'd3d11:0', keyedMutex: true, dedicated: false, offset: 64 },
    { keyedMutex: true, dedicated: true, offset: undefined, handleType: undefined },
  ],
  [{ keyedMutex: true }, { keyedMutex: 'software' }],
  [
    { handleType: 'HOST_ALLOCATION', dedicated: true, mips: 3 },
    { dedicated: false, mips: 1, tiling: 'LINEAR' },
  ],
  [{ handleType: 'DMA_BUF', modifier: 5n }, { modifier: 5n }],
  [{ modifier: 5n }, { modifier: undefined }],
  [
    { format: 'G8_B8R8_2PLANE_420_UNORM', width: 5, height: 9000 },
    { width: 6, height: 4096 },
  ],
  [
    { width: 4, height: 4, mips: 9, layers: 2 },
    { mips: 3, layers: 2 },
  ],
  [{ semaphore: FENCE }, { semaphore: FENCE, keyedMutex: 'software' }],
  [
    { semaphore: FENCE, device: 'd3d11:0' },
    { semaphore: undefined, keyedMutex: undefined },
  ],
])('%o is settled as %o', (draft, expected) => {
  expect(offerFor(EXPORTERS, draft).options).toMatchObject(expected);
});
