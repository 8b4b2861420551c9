/** Formats that are more than one plane of texels, from a real texture to the preview and to files. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { mipShape } from '../../extension/core/image';
import { differenceFromMarker, marker } from '../../extension/core/marker';
import { decodeBlocks } from '../../extension/core/pixels/blocks';
import { packedLayout } from '../../extension/core/preview/layout';
import { readTexel } from '../../extension/core/preview/readout';
import { MARKS } from '../../extension/core/preview/statistics';
import { spinningModel } from '../../extension/core/scene';
import { imageJob } from '../../extension/engine/files/image-jobs';
import { Snapshot } from '../../extension/engine/preview/snapshot';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { expectSameBytes, failure, newEngine, served, useDrivers } from '../support/engine';
import { noise, painted, patterned } from '../support/images';
import { PreviewPage } from '../support/preview-page';
import { DIST, eventually, runCli, temporaryFolder } from '../support/programs';

describe.skipIf(lacksDrivers())('formats', () => {
  useDrivers(driverEnv('lavapipe'));

  async function previewOf({ data, ...shape }, view) {
    const engine = newEngine();
    const created = await engine.create({ ...shape, pixels: data });
    const page = new PreviewPage(engine, await engine.import(created.record.descriptor), view);
    await eventually(() => expect(page.frame && page.news.statistics).toBeDefined());
    return page;
  }

  test.each(['BC1_RGBA_UNORM_BLOCK', 'BC7_SRGB_BLOCK', 'D24_UNORM_S8_UINT'] as const)(
    'every level of an odd-sized %s reaches another process',
    async (format) => {
      const engine = newEngine();
      const created = await engine.create({ format, width: 13, height: 7, mips: 4, layers: 2 });
      const { descriptor } = created.record;
      const imported = await engine.import(descriptor);
      for (let mip = 0; mip < 4; mip++) {
        const texels = marker(mipShape(descriptor, mip), mip);
        await created.write(texels, { mip, layer: 1 });
        expect(
          differenceFromMarker(texels, await imported.read({ mip, layer: 1 })),
        ).toBeUndefined();
      }
    },
  );

  test("the preview gets a compressed texture's texels, and the block behind one", async () => {
    const image = noise('BC7_UNORM_BLOCK', 64, 64);
    const page = await previewOf(image, { points: [{ x: 5, y: 2 }] });
    expectSameBytes(page.tile, (await decodeBlocks(image)).data);
    const [{ shape, probes }] = page.frame.panes;
    const { bytes } = readTexel(shape, Uint8Array.from(probes[0]));
    expect(bytes.replaceAll(' ', '')).toBe(
      Buffer.from(image.data.subarray(16, 32)).toString('hex'),
    );
    expect(page.news.statistics!.statistics).toMatchObject({ format: image.format });
    expectSameBytes((await page.preview.image()).data, image.data);
  });

  test('packed video gives each texel its own luma', async () => {
    const data = Uint8Array.of(16, 100, 235, 200);
    const image = { width: 2, height: 1, format: 'G8B8G8R8_422_UNORM', data } as const;
    const snapshot = await Snapshot.of(newEngine().addon.gpu, image);
    const [probe] = await snapshot.probe(packedLayout(image), [{ x: 1, y: 0 }]);
    const { channels, bytes } = readTexel(image, Uint8Array.from(probe));
    expect([bytes, ...channels.map(({ integer }) => integer)]).toEqual([
      '10 64 eb c8',
      235,
      100,
      200,
    ]);
    const { channels: figures } = await snapshot.measure(packedLayout(image), { low: 0, high: 1 });
    expect(figures[0]).toMatchObject({ name: 'Y', min: 16 / 255, max: 235 / 255 });
    snapshot.release();
  });

  test('a reduced view keeps a marked depth, with its stencil', async () => {
    const color = (x, y) => (x === 0 && y === 2 ? [NaN, 9] : [0.5, 1]);
    const image = painted('D32_SFLOAT_S8_UINT', 3, 3, color);
    const snapshot = await Snapshot.of(newEngine().addon.gpu, image);
    const tiling = { columns: 1, rows: 1, window: { x: 0, y: 0, width: 1, height: 1 } };
    const data = new Uint8Array(5);
    const layout = packedLayout(image);
    await snapshot.sample({ layout, tiling, marks: MARKS.nan, tile: 0, whole: true, data });
    snapshot.release();
    expect(readTexel(image, data).channels.map(({ value }) => value)).toEqual(['NaN', '9']);
  });

  test('the renderer draws depth beside a stencil, and refuses integers', async () => {
    const engine = newEngine();
    const size = { width: 32, height: 32 };
    const texture = await engine.create({ ...size, format: 'D24_UNORM_S8_UINT', pattern: 'white' });
    await texture.draw(spinningModel(1, size));
    const { data } = await texture.read();
    expect(new Set(data.subarray(0, 4096)).size).toBeGreaterThan(20);
    expect(new Set(data.subarray(4096))).toEqual(new Set([255]));
    const integers = await engine.create({ ...size, format: 'R32_UINT' });
    await expect(integers.draw(spinningModel(1, size))).rejects.toMatchObject(
      failure('unsupported', 'integers'),
    );
  });

  test('the command line saves either aspect, or both', async () => {
    const path = (name: string) => join(temporaryFolder(), name);
    const from = path('in.raw');
    const image = painted('D24_UNORM_S8_UINT', 2, 1, (x) => [x, 7 + x]);
    writeFileSync(from, image.data);
    const { file } = await served([
      '--size',
      '2x1',
      '--format',
      'GL_DEPTH24_STENCIL8',
      '--from',
      from,
    ]);
    async function saved(name: string, ...flags: string[]) {
      const out = path(name);
      const { stderr } = await runCli(['read', file, '--out', out, ...flags]);
      return { stderr, bytes: readFileSync(out) };
    }
    const greys = ({ bytes }) => [0, 4].map((at) => PNG.sync.read(bytes).data[at]);
    const depth = await saved('depth.png');
    expect([greys(depth), depth.stderr]).toEqual([[0, 255], expect.stringMatching(/the depth of/)]);
    expect(greys(await saved('stencil.png', '--aspect', 'stencil'))).toEqual([7, 8]);
    expect(differenceFromMarker((await saved('both.raw')).bytes, image)).toBeUndefined();
  });

  test("an image's thread returns its result, or its error with the code", async () => {
    const context = { distDirectory: DIST };
    const image = patterned('R8G8B8A8_UNORM', 'testcard', 600, 600);
    const file = await imageJob(
      context,
      'encodeImage',
      { ...image, data: image.data.slice() },
      'png',
    );
    expectSameBytes(PNG.sync.read(Buffer.from(file)).data, image.data);
    await expect(imageJob(context, 'decodeImageFile', file, 'exr', image)).rejects.toMatchObject(
      failure('bad-input', 'not an EXR'),
    );
  });
});
