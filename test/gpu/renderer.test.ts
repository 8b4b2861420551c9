import { describe, expect, test } from 'vitest';
import { spinningModel } from '../../extension/core/scene';
import { DEVICE, lacksDrivers } from '../support/drivers';
import { newEngine, useDrivers } from '../support/engine';
import { eventually } from '../support/programs';

const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
const SIZE = { width: 33, height: 33 };

/** Covers clip space above y = 0, which is the image's top half. */
const topHalf = (depth: number, colour: number[]) =>
  [
    [-4, 0],
    [4, 0],
    [0, -4],
  ].flatMap((corner) => [...corner, depth, 0, 0, 1, ...colour]);

const sceneOf = (...triangles: number[][]) => ({
  vertices: new Float32Array(triangles.flat()),
  transforms: new Float32Array([...IDENTITY, ...IDENTITY]),
  background: [0, 0, 1, 1] as const,
});

const ROUTES = [
  ['vulkan', DEVICE.lavapipe],
  ['vulkan', DEVICE.swiftshader],
  ['opengl', DEVICE.lavapipe],
] as const;

describe.skipIf(lacksDrivers())('the renderer', () => {
  useDrivers();

  test.each(ROUTES)('%s on %s draws upright, in colour order, with depth', async (api, device) => {
    const engine = newEngine();
    const created = await engine.create({ ...SIZE, device, format: 'B8G8R8A8_UNORM' });
    const imported = await engine.import(created.record.descriptor, { api });
    const [near, far] = [topHalf(0.2, [1, 0, 0]), topHalf(0.8, [0, 1, 0])];
    for (const scene of [sceneOf(near, far), sceneOf(far, near)]) {
      await imported.draw(scene);
      const { data } = await created.read();
      const [blue, green, red] = data.subarray(4 * (33 * 4 + 16));
      expect(red).toBeGreaterThan(Math.max(blue, green) + 60);
      expect([...data.subarray(-4)]).toEqual([255, 0, 0, 255]);
    }
  });

  test('the model is lit, and Vulkan and OpenGL draw it alike', async () => {
    const engine = newEngine();
    const size = { width: 128, height: 96 };
    const created = await engine.create({ ...size, device: DEVICE.lavapipe });
    const frames: Uint8Array[] = [];
    for (const api of ['vulkan', 'opengl'] as const) {
      await (await engine.import(created.record.descriptor, { api })).draw(spinningModel(1, size));
      frames.push((await created.read()).data);
    }
    expect(new Set(new Uint32Array(frames[0].buffer)).size).toBeGreaterThan(500);
    const unlike = frames[0].filter((byte, i) => Math.abs(byte - frames[1][i]) > 2);
    expect(unlike.length).toBeLessThan(frames[0].length / 100);
  });

  test('it has its own name while it waits for the mutex', async () => {
    const texture = await newEngine().create({ ...SIZE, keyedMutex: true });
    await texture.acquireMutex(0n, 0);
    await texture.startRenderer({ keys: { acquire: 1n, release: 1n } });
    await eventually(() =>
      expect(texture.record.mutex).toMatchObject({
        holder: { name: 'Texscope' },
        waiters: [{ name: 'Texscope renderer' }],
      }),
    );
  });

  test('it can be killed and restarted while the texture lives on', async () => {
    const engine = newEngine();
    const texture = await engine.create({ ...SIZE, keyedMutex: true });
    for (let life = 0; life < 2; life++) {
      const before = await texture.read();
      await texture.startRenderer();
      await eventually(async () => expect((await texture.read()).data).not.toEqual(before.data));
      const peer = { pid: texture.record.renderer!.pid, name: 'Texscope renderer' };
      await eventually(() => expect(texture.record.importers).toEqual([peer]));
      process.kill(peer.pid, 'SIGKILL');
      await eventually(() => expect(texture.record.renderer).toBeUndefined());
      expect(texture.record.rendererFailure).toBe('The renderer ended with SIGKILL');
      expect((await texture.read()).synchronisation).toEqual({ by: 'keyed mutex' });
    }
    expect(engine.warnings).toContainEqual(expect.stringContaining('ended with SIGKILL'));
  });
});
