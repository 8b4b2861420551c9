/** Metal, dma-buf, timeline semaphores and a lost device, on the layer of support/memory-layer. */
import { closeSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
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

  test('a surface names no format, so it is the published one, or else a guess that says so', async () => {
    const { engine, descriptor } = await created({ api: 'metal', format: 'R8G8B8A8_UNORM' });
    const { ioSurfaceId } = descriptor;
    expect((await engine.import({ ioSurfaceId })).record.descriptor.format).toBe('R8G8B8A8_UNORM');
    // With a handle it is not looked up, like another program's.
    expect((await engine.import({ ioSurfaceId, handle: 0n })).record).toMatchObject({
      descriptor: { format: 'B8G8R8A8_UNORM' },
      sources: { format: 'assumed' },
      notes: [expect.stringContaining('does not say what its format is')],
    });
  });

  test('images that MoltenVK would not share are not offered', async () => {
    const { catalog } = newEngine();
    const [device] = await catalog.devices('vulkan');
    const withheld = await catalog.withheld(device);
    for (const wish of [
      { handleType: 'MTLHEAP', format: 'D32_SFLOAT' },
      { handleType: 'HOST_ALLOCATION', tiling: 'OPTIMAL' },
    ]) {
      expect(withheld).toContainEqual(expect.objectContaining(wish));
      await expect(created(wish)).rejects.toMatchObject(failure('unsupported', 'It offers'));
    }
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
    const { status, stdout, stderr } = await runCli(
      ['selftest', '--rows', '--only', 'MTLTEXTURE'],
      { env },
    );
    expect(stdout).toMatch(/ok .*in one process, mips and layers/);
    expect(stdout.match(/Imported through VK_EXT_metal_objects/g)).toHaveLength(1);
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

  test('view formats are passed on, also by the import code', async () => {
    const viewFormats = ['B8G8R8A8_UNORM', 'B8G8R8A8_SRGB'];
    const { engine, texture, descriptor } = await created({ handleType: 'DMA_BUF', viewFormats });
    expect(descriptor).toMatchObject({ viewFormats, flags: ['MUTABLE_FORMAT'] });
    for (const given of [descriptor, { ...descriptor, viewFormats: undefined }]) {
      expectSameBytes((await (await engine.import(given)).read()).data, PIXELS);
    }
    expectSameBytes(await runImportCode(texture.record), PIXELS);
  });

  test("without a modifier, a pitch that is not the driver's is never shown as the image's", async () => {
    const planes = [{ offset: 0, rowPitch: 2048 }];
    const { engine, descriptor } = await created({ handleType: 'DMA_BUF', tiling: 'LINEAR' });
    await expect(engine.import({ ...descriptor, planes })).rejects.toMatchObject(
      failure('unsupported', 'pitch 1,024, not at 0 with 2,048'),
    );
    const opaque = (await engine.create({ ...SHAPE, tiling: 'LINEAR' })).record.descriptor;
    expect((await engine.import({ ...opaque, planes })).record).toMatchObject({
      descriptor: { planes: opaque.planes },
      notes: [expect.stringContaining('not at 0 with 2,048')],
    });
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

  test('a submit that blocks on a binary semaphore delays a read, and blocks nothing', async () => {
    const { json } = await served(['--size', '8x8']);
    // To SwiftShader, a file of zeros is an unsignalled semaphore.
    const path = join(temporaryFolder(), 'semaphore');
    writeFileSync(path, new Uint8Array(4096));
    const fds = [`/proc/${json.pid}/fd/${json.handle}`, path].map((file) => openSync(file, 'r+'));
    onTestFinished(() => fds.forEach((fd) => closeSync(fd)));
    const semaphore = { handleType: 'OPAQUE_FD', type: 'binary', handle: fds[1] };
    const here = { ...json, pid: process.pid, handle: fds[0], socket: undefined, semaphore };
    const imported = await newEngine().import(parseDescriptor(JSON.stringify(here)));
    for (let read = 0; read < 2; read++) {
      expect((await imported.read({ timeoutMs: 10 })).synchronisation).toEqual({
        by: 'nothing',
        reason: 'The semaphore was not signalled within 10 ms',
      });
    }
    await imported.release();
  });

  test.each(['vkCreateFence', 'vkGetMemoryFdKHR', 'vkAllocateMemory'])(
    'if %s fails on creation, the advice blames no descriptor and no size',
    async (call) => {
      const { stderr } = await runCli(['create'], { env: { MEMORY_LAYER_FAILS: call } });
      expect(stderr).toMatch(new RegExp(`${call} returned .*selftest --report`));
      expect(stderr).not.toMatch(/descriptor|smaller/);
    },
  );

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
    ['metal memory-on-surface', 'cannot be on an IOSurface'],
    ['metal leak', 'never released'],
    ['dma-buf no-modifier', '02261'],
    ['dma-buf wrong-tiling', '02262'],
    ['dma-buf unlisted-modifier', '02263'],
    ['dma-buf invalid-modifier', '02264'],
    ['dma-buf no-view-formats', '02353'],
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
