import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { FORMAT_NAMES } from '../../../extension/core/formats';
import { packedSize } from '../../../extension/core/image';
import { makePattern } from '../../../extension/core/pixels/patterns';
import { frameImage, storeTexels } from '../../../extension/core/trace/report/frames';
import { parseReport, reportText } from '../../../extension/core/trace/report/report';
import { framePicture } from '../../../extension/core/trace/view/pictures';

const gradient = (format, width = 50, height = 30) => {
  const shape = { width, height, format };
  return { ...shape, data: makePattern('gradient', shape) };
};

test.each(FORMAT_NAMES)('a %s frame comes back whole, or reduced in proportion', (format) => {
  const image = gradient(format);
  expect(Buffer.compare(frameImage({ format, texels: storeTexels(image) }).data, image.data)).toBe(
    0,
  );
  const small = frameImage({ format, texels: storeTexels(image, 25) });
  expect([small.width, small.height, small.data.length]).toEqual([25, 15, packedSize(small)]);
});

test('reducing picks the middle texel of each block', () => {
  const data = Uint8Array.from({ length: 6 * 3 }, (_, i) => i);
  const texels = storeTexels({ width: 6, height: 3, format: 'R8_UNORM', data }, 2);
  expect([...frameImage({ format: 'R8_UNORM', texels }).data]).toEqual([7, 10]);
});

test('a report keeps its frames', () => {
  const released = join(import.meta.dirname, '..', 'released', 'report-1.texscope-trace.json');
  const report = parseReport(readFileSync(released));
  const frame = {
    role: 'importer',
    pid: 7,
    queue: 'queue 0',
    time: 12.5,
    handOff: 3,
    stage: 'found',
    format: 'R8G8B8A8_UNORM',
    apiFormat: 'GL_RGBA8',
    width: 150,
    height: 90,
    texels: storeTexels(gradient('R8G8B8A8_UNORM'), 50),
    verdict: 'All black',
  };
  const texture = { ...report.textures[0], frames: [frame], skippedFrames: 2, frameNotes: ['a'] };
  const whole = { ...report, textures: [texture] };
  expect(parseReport(Buffer.from(reportText(whole)))).toEqual(whole);
});

test.each([
  [{ data: '*' }, 'not base64'],
  [{ data: 'AAAAAAAAAAAAAAAAAAAAAAAA' }, 'do not decompress'],
  [{ width: 9 }, 'fewer pixels'],
  [{ width: 7 }, 'more pixels'],
  [{ width: 32768, height: 32768 }, 'larger than any image'],
])('damaged texels are refused: %o', (damage, says) => {
  const texels = { ...storeTexels(gradient('R8G8B8A8_UNORM', 8, 8)), ...damage };
  expect(() => frameImage({ format: 'R8G8B8A8_UNORM', texels })).toThrow(says);
});

test('a format of a later release is named', () => {
  const texels = storeTexels(gradient('R8_UNORM'));
  expect(() => frameImage({ format: 'ASTC_4x4_UNORM_BLOCK', texels })).toThrow(
    'ASTC_4x4_UNORM_BLOCK',
  );
});

test.each([
  'R16G16B16A16_SFLOAT',
  'R8G8B8A8_UINT',
  'A2B10G10R10_UNORM_PACK32',
  'BC1_RGBA_UNORM_BLOCK',
  'G8_B8R8_2PLANE_420_UNORM',
])("a %s frame's thumbnail has its colours", async (format) => {
  const url = await framePicture({ format, texels: storeTexels(gradient(format, 64, 32)) }, 16);
  const { width, height, data } = PNG.sync.read(Buffer.from(url.split(',')[1], 'base64'));
  expect([width, height]).toEqual([16, 8]);
  // At the top right, the gradient is red.
  expect([...data.subarray(4 * 15, 4 * 16)].map((value) => Math.round(value / 255))).toEqual([
    1, 0, 0, 1,
  ]);
});
