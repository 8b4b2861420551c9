/** What reaches a page: the right texels, and no more of them than the view needs. */
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { FORMAT_NAMES, FORMATS } from '../../extension/core/formats';
import type { Image } from '../../extension/core/image';
import { channelsOf, isFloat } from '../../extension/core/pixels/texels';
import { interpret, packedLayout } from '../../extension/core/preview/layout';
import { MARKS, occurrences } from '../../extension/core/preview/statistics';
import { CapturedImage } from '../../extension/engine/preview/captured-image';
import { Snapshot } from '../../extension/engine/preview/snapshot';
import { DEVICE, lacksDrivers } from '../support/drivers';
import { expectSameBytes, newEngine, useDrivers } from '../support/engine';
import { floatsOf, noise, NV12, P010, painted, valuesOf } from '../support/images';
import { PreviewPage } from '../support/preview-page';
import { eventually } from '../support/programs';

useDrivers();

async function previewOf({ data, ...shape }: Image, view = {}, options = {}) {
  const engine = newEngine();
  const texture = await engine.create({ ...shape, pixels: data, ...options });
  const page = new PreviewPage(engine, texture, view);
  await eventually(() => expect(page.frame && page.news.statistics).toBeDefined());
  return { texture, page };
}

const texelOf = ({ data, width }: Image, x: number, y: number) => [
  ...data.subarray(4 * (y * width + x), 4 * (y * width + x + 1)),
];

describe.skipIf(lacksDrivers())('a preview', () => {
  test('sends a reduced view, while probes stay exact', async () => {
    const image = noise('R8G8B8A8_UNORM', 640, 320);
    const points = [
      { x: 0, y: 0 },
      { x: 333, y: 77 },
      { x: 639, y: 319 },
      { x: 640, y: 0 },
    ];
    const { page } = await previewOf(image, { points });
    const middles = Array.from({ length: 64 * 32 }, (_, i) =>
      texelOf(image, 10 * (i % 64) + 5, 10 * (i >> 6) + 5),
    );
    expectSameBytes(page.tile, Uint8Array.from(middles.flat()));
    expect(page.frame.panes[0].probes).toEqual([
      ...points.slice(0, 3).map(({ x, y }) => texelOf(image, x, y)),
      [],
    ]);

    page.look({
      viewport: { width: 64, height: 32, scale: 32, center: { x: 0.5, y: 100.5 / 320 } },
    });
    await eventually(() =>
      expect([...page.tile]).toEqual([319, 320].flatMap((x) => texelOf(image, x, 100))),
    );
  });

  test('follows captured frames that change their size and format', async () => {
    const engine = newEngine();
    const images = [noise('R8G8B8A8_SRGB', 8, 8), noise('R16G16_UNORM', 24, 16)];
    const captured = new CapturedImage(engine.addon.gpu, images[0], { id: 'a', label: 'a' });
    const page = new PreviewPage(engine, captured);
    for (const image of [...images, images[0]]) {
      const { data, ...shape } = image;
      captured.show(image);
      await eventually(() => expect(page.frame.panes[0].shape).toMatchObject(shape));
      expect(page.state.texture).toMatchObject(shape);
      expectSameBytes(page.tile, data);
    }
  });

  test('shows the captured frame that it was reading when paused, once it is resumed', async () => {
    const engine = newEngine();
    const [first, last] = [1, 2].map((level) => ({
      ...noise('R8_UNORM', 8, 8),
      data: new Uint8Array(64).fill(level),
    }));
    const captured = new CapturedImage(engine.addon.gpu, first, { id: 'a', label: 'a' });
    const page = new PreviewPage(engine, captured);
    await eventually(() => expectSameBytes(page.tile, first.data));
    const reading = vi.spyOn(captured, 'snapshot').mockImplementationOnce((previous) => {
      captured.show(last);
      page.preview.feed.pause(true);
      return CapturedImage.prototype.snapshot.call(captured, previous);
    });
    await eventually(() => expect(reading).toHaveResolved());
    page.preview.feed.pause(false);
    await eventually(() => expectSameBytes(page.tile, last.data));
  });

  test('sends nothing for an unchanged frame, and only the part that changed', async () => {
    const image = noise('R8G8B8A8_UNORM', 64, 64);
    const { texture, page } = await previewOf(image);
    const { readbacks, bytesSent } = page.preview.metrics;
    await eventually(() => expect(page.preview.metrics.readbacks).toBeGreaterThan(readbacks + 3));
    expect(page.preview.metrics.bytesSent).toBe(bytesSent);

    image.data[4 * (40 * 64 + 40)] ^= 1;
    await texture.write(image.data);
    await eventually(() => expect(page.frame.number).toBe(2));
    expect(page.frame.panes[0].patch).toEqual({ x: 32, y: 40, width: 16, height: 1 });
    expectSameBytes(page.tile, image.data);
  });

  test.each([
    'R32G32B32A32_SFLOAT',
    'R16G16B16A16_SFLOAT',
    'B10G11R11_UFLOAT_PACK32',
    'R32_SFLOAT',
  ] as const)('keeps a lone NaN and infinity of %s in a reduced view', async (format) => {
    const special = { '1,1': NaN, '698,300': Infinity };
    const image = painted(format, 700, 301, (x, y) => [special[`${x},${y}`] ?? 0.5, 0.5, 0.5, 1]);
    const { page } = await previewOf(image, { marks: MARKS.nan | MARKS.infinite });
    const shown = floatsOf({ ...page.frame.panes[0].tiling.window, format, data: page.tile });
    expect([...shown.filter((value) => !Number.isFinite(value))]).toEqual([NaN, Infinity]);
    const { statistics } = page.news.statistics!;
    expect(occurrences(statistics, 'nan')).toEqual({ count: 1, first: { x: 1, y: 1 } });
    expect(occurrences(statistics, 'infinite')).toEqual({ count: 1, first: { x: 698, y: 300 } });
  });

  test('shows the chosen mip level and layer', async () => {
    const { texture, page } = await previewOf(
      noise('R8_UNORM', 60, 36),
      {},
      { mips: 3, layers: 2 },
    );
    const { data } = noise('R8_UNORM', 15, 9, 5);
    await texture.write(data, { mip: 2, layer: 1 });
    page.look({ mip: 2, layer: 1 });
    await eventually(() => expectSameBytes(page.tile, data));
  });

  test.each([
    [NV12, 1],
    [P010, 2],
  ] as const)('gives each texel of %s its own chroma', async (format, size) => {
    const image = noise(format, 6, 4);
    const { page } = await previewOf(image, {}, { device: DEVICE.swiftshader });
    const bytes = (at: number, count: number) => [
      ...image.data.subarray(at * size, (at + count) * size),
    ];
    const texels = Array.from({ length: 24 }, (_, i) => [
      ...bytes(i, 1),
      ...bytes(24 + 6 * Math.floor(i / 12) + ((i % 6) & ~1), 2),
    ]);
    expect([...page.tile]).toEqual(texels.flat());
  });

  test('reads the same bytes with another format and pitch, and saves them so', async () => {
    const image = noise('R8G8B8A8_UNORM', 8, 4);
    const { page } = await previewOf(image, {
      reinterpretation: { format: 'R16_UNORM', width: 3, pitch: 50 },
    });
    const expected = [0, 50, 100].flatMap((at) => [...image.data.subarray(at, at + 6)]);
    expect([...page.tile]).toEqual(expected);
    expect(await page.preview.image()).toMatchObject({
      format: 'R16_UNORM',
      width: 3,
      height: 3,
      data: Uint8Array.from(expected),
    });
  });
});

test.each(FORMAT_NAMES.filter((name) => FORMATS[name].kind !== 'video'))(
  'the statistics of %s agree with its decoded values',
  async (format) => {
    const image = noise(format, 31, 23);
    const snapshot = await Snapshot.of(newEngine().addon.gpu, image);
    const { channels } = await snapshot.measure(packedLayout(image), { low: 0, high: 1 });
    snapshot.release();
    expect(channels.map(({ name }) => name)).toEqual(channelsOf(format).map(({ name }) => name));
    const all = valuesOf(image);
    channels.forEach(({ min, max, nan, negative, histogram }, slot) => {
      const values = all.filter((_, i) => i % 4 === slot);
      const finite = values.filter(Number.isFinite);
      expect([min!, max!].map(Math.fround)).toEqual(
        [Math.min(...finite), Math.max(...finite)].map(Math.fround),
      );
      expect(nan.count).toBe(values.filter(Number.isNaN).length);
      expect(negative.count).toBe(isFloat(format) ? values.filter((value) => value < 0).length : 0);
      expect(histogram.slice(128).reduce((a, b) => a + b)).toBe(
        finite.filter((v) => v >= 0.5).length,
      );
    });
  },
);

test('every reinterpretation stays within the bytes', async () => {
  const { gpu } = newEngine().addon;
  const format = fc.constantFrom(...FORMAT_NAMES);
  const side = fc.integer({ min: 1, max: 24 });
  const reading = fc.record(
    { format, width: side, pitch: fc.integer({ min: 1, max: 200 }) },
    { requiredKeys: [] },
  );
  const property = fc.asyncProperty(
    format,
    side,
    side,
    reading,
    async (stored, width, height, as) => {
      const image = noise(stored, width, height);
      const { layout } = interpret(image, as);
      const snapshot = await Snapshot.of(gpu, image);
      const [columns, rows] = [Math.ceil(layout.width / 2), Math.ceil(layout.height / 3)];
      const tiling = { columns, rows, window: { x: 0, y: 0, width: columns, height: rows } };
      const { rect } = await snapshot.sample({
        layout,
        tiling,
        marks: 7,
        tile: 0,
        whole: true,
        data: new Uint8Array(32 * columns * rows),
      });
      snapshot.release();
      expect(rect).toEqual(tiling.window);
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 1000 });
});
