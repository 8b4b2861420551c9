import { describe, expect, test } from 'vitest';
import { apisToTry } from '../../extension/core/api-choice';
import { resourceFindings } from '../../extension/core/direct3d';
import { TexscopeError } from '../../extension/core/errors';
import { withInstallAdvice } from '../../extension/engine/addon/install-advice';
import { preferredFirst } from '../../extension/engine/devices/preferred';
import { tryApis } from '../../extension/engine/textures/try-apis';

const WINDOWS = ['vulkan', 'd3d11', 'd3d12', 'd3d9', 'opengl'];

test.each([
  [{}, {}, WINDOWS, 'vulkan,d3d11,d3d12'],
  [{}, {}, ['vulkan', 'opengl'], 'vulkan'],
  [{ handleType: 'D3D12_RESOURCE' }, {}, WINDOWS, 'vulkan,d3d12,d3d11'],
  [{ handleType: 'OPAQUE_WIN32' }, {}, WINDOWS, 'vulkan'],
  [{ handleType: 'D3D11_TEXTURE' }, { api: 'vulkan' }, WINDOWS, 'vulkan'],
  [{ handleType: 'D3D11_TEXTURE' }, { device: 'D3D12:1' }, WINDOWS, 'd3d12'],
  [{ ioSurfaceId: 1 }, {}, ['vulkan'], 'metal'],
])('%j with %j tries the right APIs', (texture, wish, available, expected) => {
  expect(apisToTry(texture, wish, available).join()).toBe(expected);
});

test('of several refusals, the one that the user can act on is shown', async () => {
  const failing = (codes, authority?) =>
    tryApis(Object.keys(codes), {
      authority,
      attempt: (api) => Promise.reject(new TexscopeError(codes[api], api)),
    }).catch(({ problem }) => problem);
  expect(await failing({ vulkan: 'no-driver', d3d11: 'unsupported' })).toBe('d3d11');
  expect(await failing({ vulkan: 'unsupported', d3d11: 'bad-input' }, 'd3d11')).toBe('d3d11');
  expect(await failing({ vulkan: 'no-driver', d3d11: 'no-driver' })).toBe('vulkan');
});

test("a texture is created on DXGI's first adapter, and on a software device last", async () => {
  const devices = [{ luid: 'c', type: 'software' }, { luid: 'b' }, { luid: 'a' }];
  const order = async (adapters) =>
    (await preferredFirst({ devices: adapters }, devices)).map(({ luid }) => luid).join('');
  expect(await order(async () => [{ luid: 'a' }, { luid: 'b' }])).toBe('abc');
  expect(await order(() => Promise.reject(new Error('Direct3D needs Windows')))).toBe('bac');
});

test('only Linux is told to use apt', () => {
  const missing = new TexscopeError('no-driver', 'No loader');
  const advised = ['linux', 'win32', 'darwin'].filter((system) =>
    withInstallAdvice(missing, system).remedy.includes('apt'),
  );
  expect(advised).toEqual(['linux']);
  expect(withInstallAdvice(new TexscopeError('no-driver', 'No EGL', 'Get it.')).remedy).toBe(
    'Get it.',
  );
});

describe("a Direct3D texture's bind flags, as Vulkan's usage", () => {
  const image = (dxgiFormat, binds, format?) => {
    const resource = { kind: 'd3d11-texture', samples: 1, dxgiFormat, ...binds };
    const { usage, flags } = resourceFindings(resource, { format }, true).queried;
    return [...usage.slice(2), ...(flags ?? [])].join();
  };
  test.each([
    [
      'NV12',
      103,
      { renderTarget: true },
      undefined,
      'COLOR_ATTACHMENT,MUTABLE_FORMAT,EXTENDED_USAGE',
    ],
    ['P010', 104, { storage: true }, undefined, 'STORAGE,MUTABLE_FORMAT,EXTENDED_USAGE'],
    ['NV12, only sampled', 103, { sampled: true }, undefined, 'SAMPLED'],
    [
      'typeless, as sRGB',
      27,
      { storage: true },
      'R8G8B8A8_SRGB',
      'STORAGE,MUTABLE_FORMAT,EXTENDED_USAGE',
    ],
    ['depth, as colour', 39, { depthStencil: true }, 'R32_SFLOAT', ''],
    ['depth', 39, { depthStencil: true }, undefined, 'DEPTH_STENCIL_ATTACHMENT'],
    ['BGRA', 87, { renderTarget: true }, undefined, 'COLOR_ATTACHMENT'],
  ])('%s', (_, dxgiFormat, binds, format, expected) => {
    expect(image(dxgiFormat, binds, format)).toBe(expected);
  });
});
