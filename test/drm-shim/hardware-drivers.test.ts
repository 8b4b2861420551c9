/** RADV and NVK with no GPU: every call is the real driver's, and no pixel moves. */
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { SHIM_ENV } from '../support/drm-shim';
import { served, useDrivers } from '../support/engine';
import { eventually, fixture, runCli, temporaryFolder } from '../support/programs';
import { traced, validationMessages, words } from '../support/trace';

const SHAPE = ['--size', '250x130', '--format', 'B8G8R8A8_UNORM'];
const OWN = 'vulkan:0 to vulkan:0:';

describe.each(['RADV', 'NVK'] as const)('%s', (driver) => {
  useDrivers({});
  const env = SHIM_ENV[driver]();

  /** Imports a descriptor in a process of its own, and saves a frame. */
  const read = (descriptor: object) =>
    runCli(['read', JSON.stringify(descriptor), '--out', join(temporaryFolder(), 'out.raw')], {
      env,
    });
  const SAVED = /^Saved 250x130 B8G8R8A8_UNORM to/m;

  function expectRead({ status, stderr }, ...notes: RegExp[]) {
    for (const pattern of [SAVED, ...notes]) expect(stderr).toMatch(pattern);
    expect(stderr).not.toContain('validation');
    expect(status).toBe(0);
  }

  test('every route on offer creates, imports and reads', { timeout: 900_000 }, async () => {
    const { stdout, stderr } = await runCli(['selftest', '--all', '--json'], { env });
    expect(stderr).toBe('');
    const { rows, devices } = JSON.parse(stdout);
    expect(devices[0].driver.toUpperCase()).toContain(driver);
    // Comparing the pixels is the last step of a case, and the only one that cannot pass here.
    const compared = rows.filter((row) => row.code === 'not-shared');
    // RADV shares no volume, and wants a dedicated allocation, which disjoint planes cannot have.
    const isBeyondRadv = (row) =>
      driver === 'RADV' && /(three-dimensional|disjoint)$/.test(row.route);
    const withheld = rows.filter(
      (row) => row.group === `${OWN} HOST_ALLOCATION` || isBeyondRadv(row),
    );
    expect(rows.filter((row) => !compared.includes(row) && !withheld.includes(row))).toEqual([]);
    expect(withheld.filter((row) => row.outcome !== 'driver-cannot')).toEqual([]);

    const routes = compared.map((row) => row.route);
    for (const route of [
      'OPAQUE_FD, D32_SFLOAT, optimal',
      'OPAQUE_FD, R8G8B8A8_UNORM, linear, at an offset',
      'OPAQUE_FD, R8G8B8A8_UNORM, optimal, binary OPAQUE_FD semaphore',
      'OPAQUE_FD, R8G8B8A8_UNORM, optimal, timeline OPAQUE_FD semaphore',
      // NVK has no modifiers for a format of several planes.
      `DMA_BUF, G8_B8R8_2PLANE_420_UNORM, ${driver === 'NVK' ? 'linear' : 'drm_format_modifier'}`,
      'DMA_BUF, R8G8B8A8_UNORM, drm_format_modifier, with view formats',
    ]) {
      expect(routes).toContain(`${OWN} ${route}`);
    }
    // Only AMD's OpenGL driver runs on its shim.
    const inOpenGl = routes.filter((route) => /to opengl:0: (OPAQUE_FD|.*, modifier )/.test(route));
    if (driver === 'RADV') expect(inOpenGl.length).toBeGreaterThan(20);
    expect(
      routes.filter((route) => /^vulkan:0 to vulkan:0.*, modifier /.test(route)).length,
    ).toBeGreaterThan(4);
  });

  test.each(['modern=1 layout=5', 'usage=0x6', 'importer.way=overwrites'])(
    "a traced program's frames are copied with no further validation message: %s",
    async (options) => {
      const layers = { VK_INSTANCE_LAYERS: 'VK_LAYER_KHRONOS_validation' };
      const args = words(`frames count=3 device=${driver} ${options}`);
      async function runWith(capture: boolean) {
        const ending = await traced(
          fixture('trace_pairs'),
          args,
          { ...env, ...layers },
          { capture },
        );
        const said = validationMessages(ending.stdout + ending.stderr).sort();
        return { hub: ending.hub, outcome: { status: ending.status, said } };
      }
      const [on, off] = [await runWith(true), await runWith(false)];
      // The program has messages of its own here, since it chooses its memory for software drivers.
      expect(on.outcome).toEqual({ ...off.outcome, status: 0 });
      const { frames = [] } = (await on.hub.fullReport()).textures[0];
      expect(new Set(frames.map(({ stage }) => stage))).toEqual(new Set(['left', 'found']));
    },
  );

  if (driver === 'NVK') {
    test('disjoint planes are created and imported, without the validation layer', async () => {
      const unvalidated = { ...env, TEXSCOPE_VALIDATE: undefined };
      const { stdout } = await runCli(['selftest', '--json', '--only', 'disjoint'], {
        env: unvalidated,
      });
      expect(JSON.parse(stdout).rows).toMatchObject([{ code: 'not-shared' }]);
    });
  }

  test('the table says what the driver really requires', async () => {
    const [{ capabilities }] = JSON.parse(
      (await runCli(['devices', '--json'], { env })).stdout,
    ).devices;
    const modified = capabilities.filter((row) => row.tiling === 'DRM_FORMAT_MODIFIER');
    expect(modified.length).toBeGreaterThan(10);
    expect(modified.filter((row) => !row.dedicatedOnly)).toEqual([]);
    expect(capabilities.filter((row) => row.handleType === 'HOST_ALLOCATION')).toEqual([]);
  });

  test('a linear dma-buf is created and imported without naming a modifier', async () => {
    const { json } = await served(
      [...SHAPE, '--handle-type', 'DMA_BUF', '--tiling', 'linear'],
      env,
    );
    expectRead(await read({ ...json, modifier: undefined, tiling: 'LINEAR' }));
    expectRead(await read({ ...json, modifier: undefined, tiling: undefined }), /read as linear/);
  });

  test('a binary semaphore that nobody signals delays a read, and blocks nothing', async () => {
    const { json } = await served([...SHAPE, '--semaphore', 'binary'], env);
    // To the preload, a file that starts with eight zeros is an unsignalled sync object.
    const path = join(temporaryFolder(), 'semaphore');
    writeFileSync(path, new Uint8Array(8));
    const silent = openSync(path, 'r+');
    onTestFinished(() => closeSync(silent));
    const memory = openSync(`/proc/${json.pid}/fd/${json.handle}`, 'r+');
    onTestFinished(() => closeSync(memory));
    const descriptor = {
      ...json,
      pid: process.pid,
      handle: memory,
      socket: undefined,
      keyedMutex: undefined,
      semaphore: { ...json.semaphore, handle: silent },
    };
    expectRead(await read(descriptor), /semaphore was not signalled/);

    writeSync(silent, Uint8Array.of(1), 0, 1, 0);
    const signalled = await read(descriptor);
    expectRead(signalled);
    expect(signalled.stderr).not.toContain('not signalled');
    await eventually(() => expect(readFileSync(path)[0]).toBe(1));
  });

  // NVK has no modifier that compresses.
  if (driver === 'NVK') return;

  test('the view formats keep a compressed modifier', async () => {
    const { json } = await served([...SHAPE, '--handle-type', 'DMA_BUF'], env);
    expect(json.planes.length, 'a plane for the compression').toBeGreaterThan(1);
    const mutable = { ...json, flags: ['MUTABLE_FORMAT'] };
    expectRead(await read({ ...mutable, viewFormats: ['B8G8R8A8_UNORM', 'B8G8R8A8_SRGB'] }));
    expectRead(await read(mutable));
    const refused = await read({ ...mutable, viewFormats: ['B8G8R8A8_UNORM', 'R32_SFLOAT'] });
    expect(refused.stderr).toMatch(/cannot share that format and usage with that modifier/);
  });
});
