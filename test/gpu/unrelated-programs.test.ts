/** Programs that share no code with the addon: the examples, and what Copy Import Code writes. */
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { marker } from '../../extension/core/marker';
import type { CreateOptions } from '../../extension/engine/textures/create-texture';
import { DEVICE, lacksDrivers } from '../support/drivers';
import {
  expectSameBytes,
  newEngine,
  producer,
  producerFrame,
  runtimeFiles,
  useDrivers,
} from '../support/engine';
import { eventually, fixture, run, temporaryFolder } from '../support/programs';
import { runImportCode } from '../support/import-code';

describe.skipIf(lacksDrivers())('unrelated programs', () => {
  useDrivers();

  test("the producer's texture is listed, and reads live and whole", async () => {
    const engine = newEngine();
    const exporter = await producer('scene');
    const [descriptor] = await engine.published();
    expect(descriptor).toMatchObject({ name: 'scene', pid: exporter.pid, dedicated: true });
    const texture = await engine.import(descriptor);
    const frames = new Set();
    await eventually(async () => {
      const { data, synchronisation } = await texture.read({ timeoutMs: 30_000 });
      expect(synchronisation).toEqual({ by: 'keyed mutex' });
      expectSameBytes(data, producerFrame(data[2]));
      expect(frames.add(data[2]).size).toBeGreaterThan(2);
    });

    expect((await exporter.stop()).status).toBe(0);
    await eventually(() =>
      expect(texture.record.exporter).toEqual({
        pid: exporter.pid,
        name: 'producer',
        alive: false,
      }),
    );
    const { data } = await texture.read();
    expectSameBytes(data, producerFrame(data[2]));
    expect(runtimeFiles()).toEqual([]);
  });

  test.each(Object.values(DEVICE))('the consumer reads a texture created on %s', async (device) => {
    const shape = { width: 251, height: 131, format: 'B8G8R8A8_UNORM' } as const;
    const pixels = marker(shape, 3);
    await newEngine().create({ ...shape, device, pixels, name: 'mine', keyedMutex: true });
    const out = join(temporaryFolder(), 'frame.raw');
    expect(await run(fixture('consumer'), ['mine', out])).toMatchObject({ status: 0, stderr: '' });
    expectSameBytes(readFileSync(out), pixels);
  });

  const CASES: [string, CreateOptions][] = [
    ['dedicated, with a mutex', { device: DEVICE.lavapipe, dedicated: true, keyedMutex: true }],
    ['at an offset', { device: DEVICE.swiftshader, offset: 4096, format: 'D32_SFLOAT', mips: 2 }],
    ['of NV12', { device: DEVICE.swiftshader, format: 'G8_B8R8_2PLANE_420_UNORM' }],
    ['in host memory', { handleType: 'HOST_ALLOCATION', format: 'B8G8R8X8_UNORM' }],
  ];

  test.each(CASES)('the import code for a texture %s compiles and reads it', async (_, options) => {
    const shape = { width: 250, height: 130, format: options.format ?? 'R8G8B8A8_UNORM' } as const;
    const pixels = marker(shape, 5);
    const { record } = await newEngine().create({ ...options, ...shape, pixels });
    const env = { VK_INSTANCE_LAYERS: 'VK_LAYER_KHRONOS_validation' };
    expectSameBytes(await runImportCode(record, env), pixels);
  });

  test('the import code for a bare fd copies it from its process', async () => {
    const engine = newEngine();
    const created = await engine.create({ width: 9, height: 7 });
    const { record } = await engine.import({ ...created.record.descriptor, socket: undefined });
    expectSameBytes(await runImportCode(record), (await created.read()).data);
  });

  test('a path stays text in the import code', async () => {
    const folder = join(temporaryFolder(), '"); abort(); ("\n\\??= é');
    mkdirSync((process.env.TEXSCOPE_RUNTIME_DIR = folder), { mode: 0o700 });
    const texture = await newEngine().create({ width: 9, height: 7, keyedMutex: true });
    expectSameBytes(await runImportCode(texture.record), (await texture.read()).data);
  });
});
