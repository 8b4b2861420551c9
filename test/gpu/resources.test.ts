/** Multisampled images, volumes, cubes, disjoint planes and buffers, between two processes. */
import { closeSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { descriptorJson } from '../../extension/core/descriptor';
import { mipShape } from '../../extension/core/image';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import { differenceFromMarker, marker } from '../../extension/core/marker';
import { recordFindings } from '../../extension/core/rules/record-rules';
import { spinningModel } from '../../extension/core/scene';
import type { CreateOptions } from '../../extension/engine/textures/create-texture';
import { DEVICE, DRIVERS, lacksDrivers } from '../support/drivers';
import { expectSameBytes, failure, newEngine, served, useDrivers } from '../support/engine';
import { NV12 } from '../support/images';
import { PreviewPage } from '../support/preview-page';
import { eventually, runCli, temporaryFolder } from '../support/programs';

const RGBA = { width: 37, height: 21, format: 'R8G8B8A8_UNORM' } as const;
const SAMPLES = [0, 1, 2, 3];

/** A new resource, and its import into the importer process by way of its JSON. */
async function shared(options: CreateOptions) {
  const engine = newEngine();
  const created = await engine.create({ device: DEVICE.lavapipe, pattern: 'white', ...options });
  const descriptor = parseDescriptor(JSON.stringify(descriptorJson(created.record.descriptor)));
  const imported = await engine.import(descriptor);
  expect(recordFindings(imported.record, Date.now())).toEqual([]);
  return { engine, created, imported, descriptor };
}

/** The driver's resolve is independent of the shaders that reach single samples. */
function expectMean(resolved: Uint8Array, samples: Uint8Array[]) {
  const mean = (i: number) => samples.reduce((sum, bytes) => sum + bytes[i], 0) / samples.length;
  expect(resolved.findIndex((byte, i) => Math.abs(byte - mean(i)) > 1.5)).toBe(-1);
}

async function saved(source: string, name: string, ...flags: string[]) {
  const out = join(temporaryFolder(), name);
  const { status, stderr } = await runCli(['read', source, '--out', out, ...flags]);
  expect(status, stderr).toBe(0);
  return { stderr, bytes: readFileSync(out) };
}

describe.skipIf(lacksDrivers())('resources', () => {
  useDrivers();

  describe.each(DRIVERS)('on %s', (driver) => {
    const device = DEVICE[driver];

    test('each sample keeps its own texels, and a plain read resolves them', async () => {
      const { created, imported } = await shared({ ...RGBA, device, samples: 4, layers: 2 });
      const written = SAMPLES.map((sample) => marker(RGBA, sample));
      for (const sample of SAMPLES) await created.write(written[sample], { layer: 1, sample });
      for (const sample of SAMPLES) {
        expectSameBytes((await imported.read({ layer: 1, sample })).data, written[sample]);
      }
      expectMean((await imported.read({ layer: 1 })).data, written);
      expect(new Set((await imported.read()).data)).toEqual(new Set([255]));
    });

    test('the samples of a drawing differ along its edges', async () => {
      const { created, imported } = await shared({ ...RGBA, device, samples: 4 });
      await imported.draw(spinningModel(1, RGBA));
      const samples: Uint8Array[] = [];
      for (const sample of SAMPLES) samples.push((await created.read({ sample })).data);
      expect(new Set(samples.map(String)).size).toBe(4);
      expectMean((await created.read()).data, samples);
    });

    test.each(['R8_UNORM', 'R16G16B16A16_SFLOAT', 'D16_UNORM', 'D32_SFLOAT_S8_UINT'] as const)(
      'one sample of %s keeps every bit',
      async (format) => {
        const shape = { ...RGBA, format };
        const { created, imported } = await shared({ ...shape, device, samples: 4 });
        await created.write(marker(shape, 1));
        await created.write(marker(shape, 2), { sample: 2 });
        for (const [sample, seed] of [1, 1, 2, 1].entries()) {
          const frame = await imported.read({ sample });
          expect(differenceFromMarker(marker(shape, seed), frame)).toBeUndefined();
        }
      },
    );

    test('a buffer with a semaphore keeps the bytes between its rows', async () => {
      const semaphore = driver === 'swiftshader' ? ({ type: 'binary' } as const) : undefined;
      const bytes = marker({ width: 1000, height: 1, format: 'R8_UINT' }, 1);
      const whole = await shared({ device, semaphore, bufferSize: 1000, pixels: bytes });
      const view = { width: 3, height: 2, format: 'R8G8B8_UNORM' } as const;
      const planes = [{ offset: 7, rowPitch: 100 }];
      const rows = await whole.engine.import({ ...whole.descriptor, ...view, planes });
      const expected = [...bytes.subarray(7, 16), ...bytes.subarray(107, 116)];
      expect([...(await rows.read()).data]).toEqual(expected);
      await rows.write(new Uint8Array(18).fill(9));
      const after = Uint8Array.of(...bytes, ...new Uint8Array(24))
        .fill(9, 7, 16)
        .fill(9, 107, 116);
      expectSameBytes((await whole.imported.read()).data, after);
      expect(whole.imported.record.notes.join()).toContain('by 24 bytes');
    });
  });

  test('Vulkan and OpenGL find each slice of each level of a volume', async () => {
    const shape = { ...RGBA, width: 64, height: 32 };
    const { engine, created, imported, descriptor } = await shared({ ...shape, depth: 5, mips: 2 });
    const inOpenGl = await engine.import(descriptor, { api: 'opengl' });
    const places = [
      { mip: 0, slice: 4 },
      { mip: 0, slice: 1 },
      { mip: 1, slice: 1 },
    ];
    const texels = places.map(({ mip }, i) => marker(mipShape(shape, mip), i));
    for (const [i, place] of places.entries()) await created.write(texels[i], place);
    for (const [i, place] of places.entries()) {
      expectSameBytes((await imported.read(place)).data, texels[i]);
      expectSameBytes((await inOpenGl.read(place)).data, texels[i]);
    }
    await expect(imported.read({ mip: 1, slice: 2 })).rejects.toMatchObject(
      failure('bad-input', 'no slice 2. It has 2 slices'),
    );
  });

  test("a cube's faces are its layers, in Vulkan's order", async () => {
    const face = { ...RGBA, height: RGBA.width };
    const { created, imported } = await shared({ ...face, flags: ['CUBE_COMPATIBLE'], layers: 12 });
    await created.write(marker(face, 1), { layer: 9 });
    expectSameBytes((await imported.read({ face: '-Y', layer: 1 })).data, marker(face, 1));
  });

  test('the planes of a disjoint image each have a handle', async ({ skip }) => {
    const shape = { width: 38, height: 22, format: NV12 } as const;
    const pixels = marker(shape, 1);
    const both = await shared({ ...shape, flags: ['DISJOINT'], pixels }).catch((error) => {
      if (!/cannot export G8_B8R8|no DISJOINT images/.test(error.message)) throw error;
      console.warn('Skipped: this lavapipe has no disjoint images; that of Mesa 25 has.');
      return skip();
    });
    const { engine, imported, descriptor } = both;
    expect(new Set(descriptor.planeMemory!.map(({ handle }) => handle)).size).toBe(2);
    expectSameBytes((await imported.read()).data, pixels);
    await expect(engine.import({ ...descriptor, planeMemory: undefined })).rejects.toMatchObject(
      failure('bad-input', 'planeMemory lists 0'),
    );
  });

  test('the preview shows a chosen sample, and a chosen slice', async () => {
    const shape = { ...RGBA, width: 64, height: 64 };
    for (const [options, place, view] of [
      [{ samples: 4 }, { sample: 3 }, { sample: 3 }],
      [{ depth: 3 }, { slice: 2 }, { layer: 2 }],
    ]) {
      const { engine, created, imported } = await shared({ ...shape, ...options });
      await created.write(marker(shape, 1), place);
      const page = new PreviewPage(engine, imported, view);
      await eventually(() => expectSameBytes(page.tile, marker(shape, 1)));
      expect(page.state.texture).toMatchObject(options);
    }
  });

  test('the command line reads floats that no graphics API wrote, as numbers', async () => {
    const path = `/dev/shm/texscope-buffer-${process.pid}`;
    const fd = openSync(path, 'wx+', 0o600);
    rmSync(path);
    onTestFinished(() => closeSync(fd));
    writeSync(fd, new Uint8Array(65_536));
    writeSync(fd, new Uint8Array(Float32Array.of(0.1, -2, NaN, 1e20, 7).buffer), 0, 20, 0);
    const handle = ['--pid', `${process.pid}`, '--handle-type', 'HOST_ALLOCATION'];
    const view = ['--buffer-size', '20', '--format', 'R32_SFLOAT', '--width', '3'];
    const { bytes } = await saved(`${fd}`, 'out.csv', ...handle, ...view);
    expect(bytes.toString()).toBe(`0.1,-2,NaN\n${1e20},7\n`);
  });

  test('the command line creates a buffer from a file, and saves it in any view', async () => {
    const from = join(temporaryFolder(), 'in.raw');
    const bytes = marker({ width: 1000, height: 1, format: 'R8_UINT' }, 1);
    writeFileSync(from, bytes);
    const { file } = await served(['--buffer-size', '1000', '--from', from]);
    expectSameBytes((await saved(file, 'out.raw')).bytes, bytes);
    const rows = await saved(
      file,
      'out.raw',
      '--format',
      'R16_UINT',
      '--width',
      '1',
      '--pitch',
      '500',
    );
    expect([...rows.bytes]).toEqual([bytes[0], bytes[1], bytes[500], bytes[501]]);
  });

  test('the command line says which samples it saved, and lists view formats', async () => {
    const flags = [
      '--size',
      '8x8',
      '--samples',
      '4',
      '--view-formats',
      'R8G8B8A8_UNORM,R8G8B8A8_SRGB',
    ];
    const { file, json } = await served(flags);
    expect(json).toMatchObject({
      samples: 4,
      flags: ['MUTABLE_FORMAT'],
      viewFormats: { length: 2 },
    });
    expect((await saved(file, 'out.png')).stderr).toContain('Saved the resolve of 8x8');
  });

  test('a field that cannot be honoured is refused by its name', async () => {
    const { engine, descriptor } = await shared({ ...RGBA, width: 64, height: 64 });
    for (const [fields, api, code, words] of [
      [{ samples: 4 }, 'vulkan', 'size-mismatch', '4 samples'],
      [{ depth: 4 }, 'vulkan', 'size-mismatch', '64x64x4'],
      [
        { bufferSize: 2 ** 20, usage: undefined, tiling: undefined },
        'vulkan',
        'size-mismatch',
        'buffer',
      ],
      [{ samples: 4 }, 'opengl', 'unsupported', '"samples" in OpenGL'],
    ] as const) {
      await expect(engine.import({ ...descriptor, ...fields }, { api })).rejects.toMatchObject(
        failure(code, words),
      );
    }
    await expect(engine.create({ ...RGBA, samples: 64 })).rejects.toMatchObject(
      failure('unsupported', /with 64 samples.*offers are 1, 4/),
    );
  });

  test('an impossible pitch or modifier is named, although there is no such handle', async () => {
    const absent = { ...RGBA, handleType: 'DMA_BUF', pid: process.pid, handle: 9999n } as const;
    const engine = newEngine();
    await expect(
      engine.import({ ...absent, planes: [{ offset: 0, rowPitch: 37 }] }),
    ).rejects.toMatchObject(failure('bad-input', /rowPitch of plane 0 is 37 bytes.*takes 148/));
    await expect(engine.import({ ...absent, modifier: 0xdeadn })).rejects.toMatchObject(
      failure('bad-input', /0x000000000000dead.*no vendor/),
    );
  });
});
