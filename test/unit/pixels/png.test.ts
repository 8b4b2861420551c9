import { deflateSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { decodeImageFile, readImageFile } from '../../../extension/core/pixels/files';
import { floatsOf } from '../../support/images';
import { chunk, header, PNG_KINDS, pngOf, samplePng } from '../../support/png-samples';

const SHAPE = { width: 2, height: 1, format: 'B8G8R8A8_UNORM' } as const;
const read = (file: Uint8Array) => readImageFile(file, 'png', SHAPE);
const pixels = (...bytes: number[]) => chunk('IDAT', deflateSync(Buffer.from(bytes)));

test.each(PNG_KINDS)('reads %o exactly', (kind) => {
  for (const [width, height] of [
    [1, 1],
    [3, 2],
    [2, 9],
    [19, 23],
  ]) {
    const { file, rgba } = samplePng(kind, width, height);
    expect(read(file)).toMatchObject({ width, height });
    expect(floatsOf(read(file))).toEqual(rgba);
  }
});

test('the samples mean the same to pngjs', () => {
  for (const kind of PNG_KINDS.filter(({ transparent }) => !transparent)) {
    const { file, rgba } = samplePng(kind, 19, 23);
    expect([...PNG.sync.read(file).data]).toEqual([...rgba].map((v) => Math.round(255 * v)));
  }
});

test("fills a texture in the texture's own format, and ignores metadata", () => {
  const stale = chunk('tEXt', Buffer.from('Comment\0hi')).fill(0, -4 + 22);
  const gamma = chunk('gAMA', Buffer.of(0, 1, 134, 160));
  const file = pngOf(header(2, 1, 8, 2), stale, gamma, pixels(0, 1, 2, 3, 4, 5, 6));
  const trailed = Buffer.concat([file, Buffer.from('trailing')]);
  expect([...decodeImageFile(trailed, 'png', SHAPE)]).toEqual([3, 2, 1, 255, 6, 5, 4, 255]);
  expect(() => decodeImageFile(file, 'png', { ...SHAPE, width: 3 })).toThrow(
    'is 2x1, but the texture is 3x1',
  );
});

test.each([
  ['is not a PNG', Buffer.from('\xff\xd8\xff\xe0 a JPEG', 'latin1')],
  ['is not a PNG', Buffer.of()],
  ['ends early', pngOf(header(1, 1, 8, 0), pixels(0, 9)).subarray(0, -14)],
  ['fails its checksum', pngOf(header(1, 1, 8, 0), pixels(0, 9).fill(1, 9, 10))],
  ['colour type 2 with 4 bits', pngOf(header(1, 1, 4, 2))],
  ['no palette', pngOf(header(1, 1, 8, 3), pixels(0, 0))],
  ['no entry 1', pngOf(header(1, 1, 8, 3), chunk('PLTE', Buffer.of(1, 2, 3)), pixels(0, 1))],
  ['row filter 7', pngOf(header(1, 1, 8, 0), pixels(7, 0))],
  ['fewer pixels', pngOf(header(20_000, 20_000, 8, 0), pixels(0, 0))],
  ['more pixels', pngOf(header(1, 1, 8, 0), chunk('IDAT', deflateSync(Buffer.alloc(2 ** 22))))],
  ['the limit is 32,768', pngOf(header(2 ** 31, 1, 8, 0))],
  ['2 GiB in all', pngOf(header(32_768, 32_768, 16, 6))],
])('says that a bad file %s', (cause, file) => {
  expect(() => read(file)).toThrow(cause);
});
