/** Metal, dma-buf, timeline semaphores and a lost device, on the layer of support/memory-layer. */
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { describeTexture } from '../../extension/core/facts/texture';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import { marker } from '../../extension/core/marker';
import { lacksDrivers } from '../support/drivers';
import {
  expectSameBytes,
  failure,
  newEngine,
  served,
  standInEnv,
  useDrivers,
} from '../support/engine';
import { runImportCode } from '../support/import-code';
import { eventually, fixture, run, runCli, temporaryFolder } from '../support/programs';

const SHAPE = { width: 250, height: 130, format: 'B8G8R8A8_UNORM' } as const;
const PIXELS = marker(SHAPE, 1);
const NV12 = { ...SHAPE, format: 'G8_B8R8_2PLANE_420_UNORM' } as const;
const skip = lacksDrivers();
useDrivers(standInEnv());

async function created(options: object) {
  const engine = newEngine();
  const texture = await engine.create({ ...SHAPE, pixels: PIXELS, ...options });
  return { engine, texture, descriptor: texture.record.descriptor };
}

describe.skipIf(skip)('Metal', () => {
  test('an IOSurface id is a whole descriptor', async () => {
    const { descriptor } = await created({ api: 'metal' });
    const out = join(temporaryFolder(), 'out.raw');
    const source = JSON.stringify({ ioSurfaceId: descriptor.ioSurfaceId });
    const { stderr } = await runCli(['read', source, '--out', out]);
    expect(stderr).toMatch(/^Saved 250x130 B8G8R8A8_UNORM to/);
    expectSameBytes(readFileSync(out), PIXELS);
  });

  test('the renderer reaches it from its own process', async () => {
    const { texture } = await created({ api: 'metal', keyedMutex: true });
    await texture.startRenderer();
    await eventually(async () => {
      expect([...(await texture.read()).data.subarray(0, 4)]).toEqual([28, 20, 18, 255]);
      expect(texture.record.importers).toMatchObject([{ pid: texture.record.renderer?.pid }]);
    });
  });

  test.each(['MTLTEXTURE', 'MTLHEAP', 'MTLBUFFER'])(
    'an imported %s outlives its exporter',
    async (handleType) => {
      const { engine, texture, descriptor } = await created({ handleType });
      const byPointer = { ...descriptor, ioSurfaceId: undefined };
      const imported = await engine.import(byPointer);
      expect(imported.record).toMatchObject({ descriptor: { memoryTypeIndex: 1 }, notes: [] });
      await texture.release();
      expectSameBytes((await imported.read()).data, PIXELS);
      await imported.release();
      await expect(engine.import(byPointer)).rejects.toMatchObject(
        failure('bad-handle', 'still holds'),
      );
    },
  );

  test('a pointer that was typed, or is of another process, is never followed', async () => {
    const { engine, descriptor } = await created({ handleType: 'MTLHEAP' });
    const elsewhere = await served(['--handle-type', 'MTLHEAP', '--size', '8x8']);
    await expect(engine.import(parseDescriptor(elsewhere.line))).rejects.toMatchObject(
      failure('bad-handle', /pointer, which means nothing outside.*IOSurface/),
    );
    await expect(engine.import({ ...descriptor, handle: 0x1234n })).rejects.toMatchObject(
      failure('bad-handle', 'not a Metal object that Texscope exported'),
    );
    await expect(engine.import({ ...descriptor, width: 240 })).rejects.toMatchObject(
      failure('bad-input', /a 250x130 .* not a 240x130/),
    );
    await expect(engine.import({ ioSurfaceId: 1 })).rejects.toMatchObject(
      failure('bad-handle', 'kIOSurfaceIsGlobal'),
    );
  });

  test('a substituted texture is noticed, and imported as a Metal object instead', async () => {
    const env = { MEMORY_LAYER_SUBSTITUTES: '0x20000' };
    const { status, stdout, stderr } = await runCli(['selftest', '--only', 'MTLTEXTURE'], { env });
    expect(stdout).toMatch(/ok .*in one process, mips and layers/);
    expect(stderr).toContain('Imported through VK_EXT_metal_objects');
    expect(stderr).not.toContain('Violation');
    expect(status).toBe(0);
  });

  test('the import code reads its IOSurface', async () => {
    const { texture } = await created({ api: 'metal' });
    const headers = temporaryFolder();
    mkdirSync(join(headers, 'IOSurface'));
    const declarations =
      'struct __IOSurface* IOSurfaceLookup(unsigned); void CFRelease(const void*);';
    writeFileSync(join(headers, 'IOSurface', 'IOSurfaceRef.h'), `extern "C" { ${declarations} }`);
    const flags = [`-I${headers}`, fixture('libmemory_layer.so')];
    expectSameBytes(await runImportCode(texture.record, {}, flags), PIXELS);
  });
});

describe.skipIf(skip)('dma-buf', () => {
  test("it takes the device's modifier, shown by name, and the import code repeats it", async () => {
    const { texture } = await created({ handleType: 'DMA_BUF' });
    const tiling = describeTexture(texture.record, 0).find(({ id }) => id === 'tiling');
    expect(tiling?.children?.map(({ value }) => value)).toEqual([
      'INTEL_X_TILED (0x0100000000000001)',
      'offset 0, pitch 1,024',
    ]);
    expectSameBytes(await runImportCode(texture.record), PIXELS);
  });

  test('planes lie at the offsets and pitches of the descriptor', async () => {
    const pixels = marker(NV12, 2);
    const { descriptor } = await created({ ...NV12, pixels, modifier: 0n });
    const memory = readFileSync(`/proc/self/fd/${descriptor.handle}`);
    const rows = descriptor.planes!.flatMap(({ offset, rowPitch }, plane) =>
      Array.from({ length: 130 >> plane }, (_, y) =>
        memory.subarray(offset + y * rowPitch).subarray(0, 250),
      ),
    );
    expectSameBytes(Buffer.concat(rows), pixels);
  });

  test("an Electron object's offset and stride are obeyed", async () => {
    const { engine, descriptor } = await created({ modifier: 0n });
    const planes = [{ fd: Number(descriptor.handle), offset: 1024, stride: 2048, size: 0 }];
    const electron = {
      pid: process.pid,
      pixelFormat: 'bgra',
      codedSize: { width: 250, height: 64 },
      handle: { nativePixmap: { planes, modifier: '0' } },
    };
    const { data } = await (await engine.import(parseDescriptor(JSON.stringify(electron)))).read();
    expectSameBytes(
      data,
      PIXELS.filter((_, i) => Math.floor(i / 1000) % 2 === 1).subarray(0, 64_000),
    );
  });

  test('a modifier or a layout that cannot work is refused by name', async () => {
    const { engine, descriptor } = await created({ handleType: 'DMA_BUF' });
    for (const [lie, error] of [
      [{ modifier: 0xffffffffffffffn }, failure('bad-input', /INVALID.*offers INTEL_X_TILED/)],
      [{ modifier: 0x0100000000000002n }, failure('unsupported', /INTEL_Y_TILED.*and LINEAR/)],
      [{ modifier: undefined }, failure('bad-input', 'Give an explicit modifier')],
      [{ planes: [] }, failure('bad-input', 'the row pitch of each plane')],
      [{ planes: [{ offset: 0, rowPitch: 512 }] }, failure('driver-error', 'PLANE_LAYOUT')],
      [{ planes: [{ offset: 0, rowPitch: 4096 }] }, failure('size-mismatch', 'the handle holds')],
    ] as const) {
      await expect(engine.import({ ...descriptor, ...lie })).rejects.toMatchObject(error);
    }
  });
});

describe.skipIf(skip)('other things that no driver here does', () => {
  test('a read waits for the value of a timeline semaphore, which each write raises', async () => {
    const { engine, texture, descriptor } = await created({ semaphore: { type: 'timeline' } });
    const semaphore = { ...descriptor.semaphore!, value: 2n };
    const imported = await engine.import({ ...descriptor, keyedMutex: undefined, semaphore });
    expect((await imported.read({ timeoutMs: 5 })).synchronisation).toEqual({
      by: 'nothing',
      reason: 'The semaphore is at 1, and did not reach 2 within 5 ms',
    });
    const waiting = imported.read({ timeoutMs: 30_000 });
    await texture.write(marker(SHAPE, 2));
    expectSameBytes((await waiting).data, marker(SHAPE, 2));
    expect(imported.record.semaphoreValue).toBe(2n);
  });

  test('a lost device fails its textures clearly, and the next one works', async () => {
    const lost = (process.env.MEMORY_LAYER_LOSS = join(temporaryFolder(), 'lost'));
    const { engine, texture, descriptor } = await created({});
    const imported = await engine.import(descriptor);
    writeFileSync(lost, '');
    for (const one of [texture, imported]) {
      await expect(one.read()).rejects.toMatchObject(
        failure('device-lost', 'create or import it again'),
      );
      expect(one.record.failure?.code).toBe('device-lost');
    }
    rmSync(lost);
    expectSameBytes((await (await engine.import(descriptor)).read()).data, PIXELS);
    await texture.release();
    expectSameBytes(
      (await (await engine.create({ ...SHAPE, pixels: PIXELS })).read()).data,
      PIXELS,
    );
  });
});

describe.skipIf(skip)('the stand-in', () => {
  test.each(['metal', 'dma-buf'])('accepts correct use of %s', async (route) => {
    expect(await run(fixture('misuse'), [route])).toMatchObject({ status: 0, stderr: '' });
  });

  test.each([
    ['metal two-types', '00990'],
    ['metal preinitialised', '01443'],
    ['metal export-not-dedicated', '00639'],
    ['metal export-undeclared', '02728'],
    ['metal other-type', '10414'],
    ['metal not-retained', '10416'],
    ['metal null-handle', '10411'],
    ['metal import-not-dedicated', '10395'],
    ['metal other-width', '10396'],
    ['metal sized', '10397'],
    ['metal guessed-type', 'the memory type'],
    ['metal offset', '02628'],
    ['metal unbound', '01932'],
    ['metal leak', 'never released'],
    ['dma-buf no-modifier', '02261'],
    ['dma-buf wrong-tiling', '02262'],
    ['dma-buf unlisted-modifier', '02263'],
    ['dma-buf invalid-modifier', '02264'],
    ['dma-buf no-planes', '02265'],
    ['dma-buf plane-size', '02267'],
    ['dma-buf opaque-query', '00674'],
    ['dma-buf guessed-type', '00648'],
    ['dma-buf import-undeclared', '02989'],
    ['dma-buf wide-pitch', '10737'],
    ['dma-buf foreign', '09099'],
  ])('rejects %s', async (mistake, rule) => {
    const { stderr } = await run(fixture('misuse'), mistake.split(' '));
    expect(stderr).toMatch(new RegExp(`^Violation: .*${rule}\n`));
  });
});
