/** The pixel suite: every route, between two processes, byte for byte. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FORMATS, USUAL_FORMAT_NAMES } from '../../extension/core/formats';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { served, standInEnv, useDrivers } from '../support/engine';
import { passedRoutes } from '../support/passed-routes';
import { runCli, temporaryFolder } from '../support/programs';

const VALIDATE = { TEXSCOPE_VALIDATE: '1' };

const VARIATIONS = ['dedicated', 'at an offset', 'mips and layers', 'keyed mutex', 'rendered'];
const KINDS = ['multisampled', 'three-dimensional', 'cube', 'as a buffer'];
const VULKAN = 'vulkan:0 to vulkan:0:';
const USUAL_FORMATS = USUAL_FORMAT_NAMES.map((name) => FORMATS[name]);
const OPAQUE_ROUTES = [
  ...USUAL_FORMATS.filter(({ kind }) => kind !== 'video').map(({ name }) => `${name}, optimal`),
  ...[...VARIATIONS, ...KINDS, 'by pid and fd'].map(
    (variation) => `R8G8B8A8_UNORM, optimal, ${variation}`,
  ),
  'R8G8B8A8_UNORM, linear',
];
const all = (prefix: string, routes: string[]) =>
  expect.arrayContaining(routes.map((route) => `${prefix} ${route}`));

describe.skipIf(lacksDrivers())('routes', () => {
  useDrivers();

  test('lavapipe and its OpenGL pass, with no validation message', async () => {
    const routes = await passedRoutes({ ...driverEnv('lavapipe'), ...VALIDATE });
    expect(routes).toEqual(all(`${VULKAN} OPAQUE_FD,`, OPAQUE_ROUTES));
    expect(routes).toContain(`${VULKAN} HOST_ALLOCATION, R8G8B8A8_UNORM, linear`);
    const inOpenGl = OPAQUE_ROUTES.filter(
      (route) => !/offset|mips|multisampled|cube|buffer/.test(route),
    );
    expect(routes).toEqual(all('vulkan:0 to opengl:0: OPAQUE_FD,', inOpenGl));
  });

  test('SwiftShader passes, with no validation message', async () => {
    const routes = await passedRoutes({ ...driverEnv('swiftshader'), ...VALIDATE });
    const video = USUAL_FORMATS.filter(({ kind }) => kind === 'video');
    expect(routes).toEqual(
      all(`${VULKAN} OPAQUE_FD,`, [
        ...OPAQUE_ROUTES.filter((route) => !route.startsWith('D24')),
        ...video.map(({ name }) => `${name}, optimal`),
        'R8G8B8A8_UNORM, optimal, binary OPAQUE_FD semaphore',
      ]),
    );
  });

  test('the validation layer would have been heard', async () => {
    const { file } = await served(['--size', '8x8']);
    const out = join(temporaryFolder(), 'frame.raw');
    const flags = ['--layout', 'COLOR_ATTACHMENT_OPTIMAL', '--usage', 'TRANSFER_SRC'];
    const { stderr } = await runCli(['read', file, '--out', out, ...flags], { env: VALIDATE });
    expect(stderr).toMatch(/Vulkan validation: .*COLOR_ATTACHMENT/);
  });

  test('Metal, dma-buf and timeline semaphores pass on the stand-in', async () => {
    expect(await passedRoutes(standInEnv())).toEqual(
      all(VULKAN, [
        'MTLTEXTURE, B8G8R8A8_UNORM, optimal, by IOSurface',
        'MTLTEXTURE, R8G8B8A8_UNORM, optimal, by IOSurface, rendered',
        'MTLTEXTURE, R8G8B8A8_UNORM, optimal, in one process, mips and layers',
        'MTLHEAP, G8_B8R8_2PLANE_420_UNORM, optimal, in one process',
        'MTLBUFFER, R8G8B8A8_UNORM, linear, in one process',
        'MTLBUFFER, R8G8B8A8_UNORM, linear, in one process, as a buffer',
        'DMA_BUF, R8G8B8A8_UNORM, drm_format_modifier, rendered',
        'DMA_BUF, G8_B8R8_2PLANE_420_UNORM, drm_format_modifier',
        'OPAQUE_FD, R8G8B8A8_UNORM, optimal, timeline OPAQUE_FD semaphore',
      ]),
    );
  });

  test('a route that imports but does not share fails as not-shared', async () => {
    const env = { ...standInEnv(), MEMORY_LAYER_SUBSTITUTES: '0x40000' };
    const only = ['--only', 'MTLHEAP, B8G8R8A8'];
    const { status, stdout } = await runCli(['selftest', '--json', ...only], { env });
    expect(JSON.parse(stdout).rows).toMatchObject([{ status: 'failed', code: 'not-shared' }]);
    expect(status).toBe(1);
  });
});
