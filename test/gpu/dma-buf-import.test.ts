/** Nothing here exports a dma-buf, but Mesa 25's software drivers import any mappable fd as one. */
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { Api } from '../../extension/core/device';
import { type ImageShape, packedPlanes } from '../../extension/core/image';
import { marker } from '../../extension/core/marker';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { expectSameBytes, failure, newEngine, useDrivers } from '../support/engine';

const BGRA = { width: 250, height: 128, format: 'B8G8R8A8_UNORM' } as const;

/** A descriptor of shared memory that holds a marker, with its planes where `planes` says. */
function laidOut(shape: ImageShape, planes: { offset: number; rowPitch: number }[]) {
  const path = `/dev/shm/texscope-test-${process.pid}`;
  const fd = openSync(path, 'wx+', 0o600);
  rmSync(path);
  onTestFinished(() => closeSync(fd));
  writeSync(fd, new Uint8Array(2 ** 19));
  const texels = marker(shape, 1);
  for (const [i, { offset, rowPitch, height }] of packedPlanes(shape).entries()) {
    for (let y = 0; y < height; y++) {
      writeSync(
        fd,
        texels,
        offset + y * rowPitch,
        rowPitch,
        planes[i].offset + y * planes[i].rowPitch,
      );
    }
  }
  const handle = { handleType: 'DMA_BUF', pid: process.pid, handle: BigInt(fd) };
  return { ...shape, ...handle, planes, modifier: 0n };
}

async function importer(api: Api, skip: (reason: string) => never) {
  const engine = newEngine();
  const [device] = await engine.catalog.devices(api);
  const table = await engine.catalog.capabilities(device);
  if (!table.some(({ handleType }) => handleType === 'DMA_BUF')) {
    const reason = `${device.driver} imports no dma-buf in ${api}; Mesa 25 does.`;
    console.warn(`Skipped: ${reason}`);
    skip(reason);
  }
  return async (descriptor) => (await (await engine.import(descriptor, { api })).read()).data;
}

describe.skipIf(lacksDrivers())('a linear dma-buf', () => {
  useDrivers(driverEnv('lavapipe'));

  test('is read through EGL at any pitch', async ({ skip }) => {
    const read = await importer('opengl', skip);
    expectSameBytes(await read(laidOut(BGRA, [{ offset: 4096, rowPitch: 2048 }])), marker(BGRA, 1));
    const nv12 = { ...BGRA, format: 'G8_B8R8_2PLANE_420_UNORM' } as const;
    const planes = [0, 131_072].map((offset) => ({ offset, rowPitch: 512 }));
    expectSameBytes(await read(laidOut(nv12, planes)), marker(nv12, 1));
  });

  test("is read by Vulkan without modifiers only at the driver's own pitch", async ({ skip }) => {
    const read = await importer('vulkan', skip);
    expectSameBytes(await read(laidOut(BGRA, [{ offset: 0, rowPitch: 1024 }])), marker(BGRA, 1));
    await expect(read(laidOut(BGRA, [{ offset: 0, rowPitch: 2048 }]))).rejects.toMatchObject(
      failure('unsupported', /pitch 1,024, not at 0 with 2,048.*OpenGL/),
    );
  });
});
