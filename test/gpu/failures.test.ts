/** Whatever goes wrong, the error is clear, and this process and its textures survive. */
import { closeSync, ftruncateSync, openSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { Descriptor } from '../../extension/core/descriptor';
import { TexscopeError } from '../../extension/core/errors';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import { marker } from '../../extension/core/marker';
import { DEVICE, lacksDrivers } from '../support/drivers';
import {
  expectSameBytes,
  failure,
  newEngine,
  producer,
  runtimeFiles,
  served,
  useDrivers,
} from '../support/engine';
import { eventually, startCli } from '../support/programs';

const SHAPE = { width: 250, height: 250, format: 'R8G8B8A8_UNORM' } as const;
const PIXELS = marker(SHAPE, 1);

/** An engine, and a texture of its own that must come through whole. */
async function withBystander(device = DEVICE.swiftshader) {
  const engine = newEngine();
  const created = await engine.create({ ...SHAPE, device, pixels: PIXELS });
  const expectIntact = async () => expectSameBytes((await created.read()).data, PIXELS);
  return { engine, created, descriptor: created.record.descriptor, expectIntact };
}

function shrink({ pid, handle }: Descriptor, size = 4096): void {
  const fd = openSync(`/proc/${pid}/fd/${handle}`, 'r+');
  ftruncateSync(fd, size);
  closeSync(fd);
}

const exportedElsewhere = async () => {
  const exporter = await served(['--size', '250x250', '--device', DEVICE.swiftshader]);
  return { exporter, foreign: parseDescriptor(exporter.line) };
};

describe.skipIf(lacksDrivers())('failures', () => {
  useDrivers();

  test.each(Object.values(DEVICE))('false descriptors are refused on %s', async (device) => {
    const { engine, descriptor, expectIntact } = await withBystander(device);
    const file = openSync(import.meta.filename, 'r');
    onTestFinished(() => closeSync(file));
    const bare = { socket: undefined };
    const lies: [Descriptor, ReturnType<typeof failure>][] = [
      [
        { width: 3840, height: 2160 },
        failure('size-mismatch', /needs 33,177,600 bytes, but the handle holds [\d,]+\. Check/),
      ],
      [{ allocationSize: 2 ** 30 }, failure('size-mismatch', '1,073,741,824')],
      [{ allocationSize: 4096 }, failure('size-mismatch', 'the allocation size is 4,096')],
      [{ offset: 2 ** 20 }, failure('size-mismatch', 'from offset 1,048,576')],
      [{ memoryTypeIndex: 9 }, failure('bad-input', 'The allowed indices are 0')],
      [{ mips: 20 }, failure('bad-input', 'at most 8')],
      [{ deviceUuid: '11'.repeat(16) }, failure('device-mismatch', 'another device')],
      [{ handleType: 'D3D11_TEXTURE' }, failure('unsupported', 'needs Windows')],
      [{ ...bare, handle: 999n }, failure('bad-handle', 'no such fd')],
      [{ ...bare, handle: BigInt(file) }, failure('bad-handle', /is a file.*not GPU memory/)],
      [{ ...bare, pid: 2 ** 30 }, failure('exporter-gone', 'is not running')],
    ];
    for (const [lie, error] of lies) {
      await expect(engine.import({ ...descriptor, ...lie })).rejects.toMatchObject(error);
    }
    expect(engine.session.textures).toHaveLength(1);
    await expectIntact();
  });

  test("another driver's memory is refused by name, not read as black", async () => {
    const { engine, descriptor } = await withBystander();
    const anonymous = { ...descriptor, deviceUuid: undefined, driverUuid: undefined };
    for (const told of [descriptor, anonymous]) {
      await expect(engine.import(told, { api: 'opengl' })).rejects.toMatchObject(
        failure('device-mismatch', /SwiftShader.*llvmpipe/),
      );
    }
  });

  test('any mix of lies gives a frame or an error with a remedy', async () => {
    const { engine, descriptor, expectIntact } = await withBystander();
    const side = fc.integer({ min: 1, max: 300 });
    const lies = fc.record(
      {
        width: side,
        height: side,
        dedicated: fc.boolean(),
        mips: fc.integer({ min: 1, max: 4 }),
        layers: fc.integer({ min: 1, max: 3 }),
        depth: fc.integer({ min: 1, max: 3 }),
        samples: fc.constantFrom(1, 3, 4),
        bufferSize: fc.integer({ min: 1, max: 300_000 }),
        offset: fc.constantFrom(1, 256, 65_536),
        allocationSize: fc.integer({ min: 0, max: 300_000 }),
        format: fc.constantFrom('R8_UNORM', 'D16_UNORM', 'G8_B8R8_2PLANE_420_UNORM'),
        tiling: fc.constantFrom('LINEAR', 'DRM_FORMAT_MODIFIER'),
        layout: fc.constantFrom('UNDEFINED', 'SHADER_READ_ONLY_OPTIMAL'),
        flags: fc.subarray(['DISJOINT', 'CUBE_COMPATIBLE', 'MUTABLE_FORMAT'] as const),
      },
      { requiredKeys: [] },
    );
    const outcomes = new Set<string>();
    // Many lies together are refused at once, so it takes a few to reach the driver.
    const few = lies.chain((all) =>
      fc.subarray(Object.entries(all), { maxLength: Math.min(4, Object.keys(all).length) }),
    );
    for (const lie of fc.sample(few.map(Object.fromEntries), { seed: 1, numRuns: 200 })) {
      try {
        const texture = await engine.import({ ...descriptor, ...lie });
        await texture.read().finally(() => texture.release());
        outcomes.add('read');
      } catch (error) {
        expect(error).toBeInstanceOf(TexscopeError);
        outcomes.add((error as TexscopeError).code);
      }
    }
    expect(outcomes).toContain('read');
    expect(outcomes).not.toContain('internal');
    await expectIntact();
  });

  test('a dead exporter is named, and what it left is swept away', async () => {
    const engine = newEngine();
    const exporter = await producer('gone');
    const [descriptor] = await engine.published();
    await exporter.stop('SIGKILL');
    await expect(engine.import(descriptor)).rejects.toMatchObject(
      failure('exporter-gone', 'the exporter has exited'),
    );
    expect(await engine.published()).toEqual([]);
    expect(runtimeFiles()).toEqual([]);
  });

  test('an exporter at a breakpoint can still be imported', async () => {
    const { exporter, foreign } = await exportedElsewhere();
    exporter.child.kill('SIGSTOP');
    expect((await (await newEngine().import(foreign)).read()).data).toHaveLength(250 * 250 * 4);
  });

  test('memory that shrinks is refused before it is touched', async () => {
    const { engine, created, descriptor } = await withBystander();
    const imported = await engine.import(descriptor, { isolate: false });
    shrink(descriptor);
    for (const texture of [created, imported]) {
      await expect(texture.read()).rejects.toMatchObject(failure('payload-shrunk', 'to 4,096'));
      expect(texture.record.failure?.code).toBe('payload-shrunk');
    }
  });

  test('memory that shrinks during a read costs only its own import', async () => {
    const { engine, descriptor, expectIntact } = await withBystander();
    const { foreign } = await exportedElsewhere();
    const [victim, neighbour] = [await engine.import(foreign), await engine.import(descriptor)];
    const reading = victim.observe((gpu, sync) => {
      shrink(foreign);
      return gpu.call('read', { mip: 0, layer: 0, sync, data: new Uint8Array(PIXELS.length) });
    });
    await expect(reading).rejects.toMatchObject(failure('importer-crashed', /SIGBUS.*has shrunk/));
    expect(victim.record.failure?.code).toBe('importer-crashed');
    expectSameBytes((await neighbour.read()).data, PIXELS);
    await expectIntact();
  });

  test.each([
    { call: 'read', finalSize: 4096, text: 'to 4,096' },
    { call: 'write', finalSize: 4096, text: 'to 4,096' },
    { call: 'read', finalSize: 1 << 20, text: 'and grown again' },
  ] as const)(
    'a created texture that shrinks during a $call, $text, fails alone',
    async ({ call, finalSize, text }) => {
      const { engine, expectIntact } = await withBystander();
      const victim = await engine.create({ ...SHAPE, device: DEVICE.swiftshader });
      const { descriptor } = victim.record;
      const access = victim.observe(async (gpu, sync) => {
        shrink(descriptor);
        await gpu.call(call, { mip: 0, layer: 0, sync, data: new Uint8Array(PIXELS.length) });
        shrink(descriptor, finalSize);
      });
      await expect(access).rejects.toMatchObject(failure('payload-shrunk', text));
      await victim.release();
      await expectIntact();
    },
  );

  test('any other bus error still ends the process', async () => {
    const { exporter } = await exportedElsewhere();
    exporter.child.kill('SIGBUS');
    await eventually(() => expect(exporter.child.signalCode).toBe('SIGBUS'));
  });

  test('an importer that stays stopped is replaced', async () => {
    const { engine, descriptor } = await withBystander();
    const imported = await engine.import(descriptor);
    process.kill(engine.importer.pid!, 'SIGSTOP');
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const stuck = imported.read().catch((error) => error);
    await vi.advanceTimersByTimeAsync(21_000);
    vi.useRealTimers();
    expect(await stuck).toMatchObject(failure('timeout', 'stopped answering'));
    expectSameBytes((await imported.read()).data, PIXELS);
  });

  test('children end when their parent is killed', async () => {
    const { file } = await served(['--size', '8x8']);
    const parent = startCli(['render', file]);
    await parent.printed(/Drawing/, 'stderr');
    const child = readFileSync(`/proc/${parent.pid}/task/${parent.pid}/children`, 'utf8').trim();
    const { platform } = newEngine();
    expect(platform.process(Number(child))).toBeDefined();
    await parent.stop('SIGKILL');
    await eventually(() => expect(platform.process(Number(child))).toBeUndefined());
  });
});
