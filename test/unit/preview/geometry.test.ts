import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FITTED, place, tilingOf } from '../../../extension/core/preview/geometry';
import { interpret, repack } from '../../../extension/core/preview/layout';
import { isLoopback } from '../../../extension/core/preview/loopback';
import { NV12 } from '../../support/images';

test('fits a large image, and gives a small one whole pixels', () => {
  const view = { ...FITTED, width: 1280, height: 720 };
  expect(place(view, { width: 3840, height: 2160 })).toEqual({
    x: 0,
    y: 0,
    width: 1280,
    height: 720,
    scale: 1 / 3,
  });
  expect(place(view, { width: 100, height: 100 })).toEqual({
    x: 290,
    y: 10,
    width: 700,
    height: 700,
    scale: 7,
  });
});

test('a view never needs more cells than it has pixels', () => {
  const extent = (max: number) =>
    fc.record({ width: fc.integer({ min: 1, max }), height: fc.integer({ min: 1, max }) });
  const fraction = fc.double({ min: 0, max: 1, noNaN: true });
  const center = fc.record({ x: fraction, y: fraction });
  const property = fc.property(
    extent(32_768),
    extent(4000),
    center,
    fraction,
    (image, size, at, zoom) => {
      const view = { ...size, center: at, scale: 2 ** (20 * zoom - 11) };
      const { columns, rows, window } = tilingOf(place(view, image), view, image);
      expect(window.x + window.width).toBeLessThanOrEqual(Math.min(columns, image.width));
      expect(window.y + window.height).toBeLessThanOrEqual(Math.min(rows, image.height));
      expect(Math.max(window.width - size.width, window.height - size.height)).toBeLessThanOrEqual(
        1,
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  [{ format: 'B8G8R8A8_UNORM' }, 250, 250, 1000],
  [{ format: 'R8_UNORM' }, 1000, 250, 1000],
  [{ format: 'R32G32B32A32_SFLOAT' }, 62, 250, 1000],
  [{ width: 200 }, 200, 312, 800],
  [{ pitch: 1024 }, 250, 244, 1024],
  [{ pitch: 960 }, 240, 260, 960],
  [{ format: NV12, width: 500 }, 500, 332, 500],
])('reads 250x250 RGBA as %o', (as, width, height, rowPitch) => {
  const { layout, problem } = interpret({ width: 250, height: 250, format: 'R8G8B8A8_UNORM' }, as);
  expect([problem, layout.width, layout.height, layout.planes[0].rowPitch]).toEqual([
    undefined,
    width,
    height,
    rowPitch,
  ]);
});

test('drops the padding of a row, and refuses a pitch that is too short', () => {
  const shape = { width: 4, height: 2, format: 'R8_UNORM' } as const;
  const bytes = Uint8Array.of(1, 2, 0, 3, 4, 0, 5, 6);
  expect([...repack(bytes, interpret(shape, { width: 2, pitch: 3 }).layout)]).toEqual([
    1, 2, 3, 4, 5, 6,
  ]);
  expect(interpret(shape, { width: 4, pitch: 3 }).problem).toContain('at least 4 bytes');
  expect(interpret(shape, { width: 9 }).problem).toContain('do not fill');
});

test('frames go to a forwarded port only on loopback', () => {
  expect(isLoopback('http://localhost:50123/')).toBe(true);
  expect(isLoopback('https://name-50123.tunnel.example/')).toBe(false);
  expect(isLoopback('http://127.0.0.1.example:50123/')).toBe(false);
});
