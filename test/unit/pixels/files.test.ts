import { read as readKtx } from 'ktx-parse';
import parseExr from 'parse-exr';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { FORMAT_NAMES, FORMATS } from '../../../extension/core/formats';
import { decodeImageFile, encodeImage, imageFileType } from '../../../extension/core/pixels/files';
import { channelsOf, deepestChannel, isFloat } from '../../../extension/core/pixels/texels';
import { floatsOf, noise, patterned } from '../../support/images';

const [WIDTH, HEIGHT] = [38, 22];
const FLOAT = 1015;

describe.each(FORMAT_NAMES)('%s', (format) => {
  // Noise does not compress and a pattern does, which EXR stores in different ways.
  const images = [noise(format, WIDTH, HEIGHT), patterned(format, 'gradient', WIDTH, HEIGHT)];
  const [image] = images;
  const count = channelsOf(format).length;
  const video = FORMATS[format].kind === 'video';

  test('pngjs reads the PNG', async () => {
    const png = PNG.sync.read(Buffer.from(await encodeImage(image, 'png')), { skipRescale: true });
    expect(png).toMatchObject({
      width: WIDTH,
      height: HEIGHT,
      depth: deepestChannel(format) > 8 ? 16 : 8,
    });
    const expected = [...floatsOf(image)]
      .map((value, i, all) => (count === 1 && i % 4 < 3 ? all[i - (i % 4)] : value))
      .map((value) => Math.round(Math.min(Math.max(value || 0, 0), 1) * (2 ** png.depth - 1)));
    expect([...png.data]).toEqual(expected);
  });

  test('parse-exr reads the EXR, with every value as it was', async () => {
    for (const each of images) {
      const exr = parseExr((await encodeImage(each, 'exr')).slice().buffer, FLOAT);
      const pitch = exr.data.length / HEIGHT;
      const topFirst = Array.from({ length: HEIGHT }, (_, y) => [
        ...exr.data.subarray((HEIGHT - 1 - y) * pitch, (HEIGHT - y) * pitch),
      ]);
      expect([exr.width, exr.height]).toEqual([WIDTH, HEIGHT]);
      expect(topFirst.flat()).toEqual(
        [...floatsOf(each)].filter((_, i) => count > 1 || i % 4 === 0),
      );
    }
  });

  test('ktx-parse reads the KTX2', async () => {
    const ktx = readKtx(await encodeImage(image, 'ktx2'));
    const stored = FORMATS[video ? 'R16G16B16A16_SFLOAT' : format];
    expect(ktx).toMatchObject({
      vkFormat: stored.vulkan,
      pixelWidth: WIDTH,
      pixelHeight: HEIGHT,
      faceCount: 1,
    });
    const [descriptor] = ktx.dataFormatDescriptor;
    expect(descriptor.transferFunction).toBe(stored.srgb ? 2 : 1);
    expect(descriptor.samples.map((s) => [s.bitOffset, s.bitLength + 1])).toEqual(
      stored.planes[0].channels.map(({ offset, bits }) => [offset, bits]),
    );
    const data = ktx.levels[0].levelData;
    if (!video) return expect(data).toEqual(image.data);
    const expected = floatsOf(image);
    const errors = floatsOf({ ...image, format: stored.name, data }).map((v, i) =>
      Math.abs(v - expected[i]),
    );
    expect(Math.max(...errors)).toBeLessThan(0.002);
  });

  const lossless = video ? ['raw'] : ['raw', 'ktx2', 'exr', ...(isFloat(format) ? [] : ['png'])];
  test.each(lossless)('%s gives back every value', async (type) => {
    for (const each of images) {
      const data = decodeImageFile(await encodeImage(each, type), type, each);
      expect(floatsOf({ ...each, data })).toEqual(floatsOf(each));
    }
  });
});

test("an EXR keeps a NaN's payload", async () => {
  const image = noise('R16G16B16A16_SFLOAT', 64, 64);
  expect(floatsOf(image).some(Number.isNaN)).toBe(true);
  expect(decodeImageFile(await encodeImage(image, 'exr'), 'exr', image)).toEqual(image.data);
});

test.each([
  ['B8G8R8A8_SRGB', 1, [2, 1, 0, 0x1f], [0, 255]],
  ['A2B10G10R10_UNORM_PACK32', 4, [0, 1, 2, 15], [0, 1023]],
  ['R16G16B16A16_SFLOAT', 2, [0xc0, 0xc1, 0xc2, 0xcf], [0xbf800000 | 0, 0x3f800000]],
  ['B10G11R11_UFLOAT_PACK32', 4, [0x80, 0x81, 0x82], [0, 0x3f800000]],
  ['D16_UNORM', 2, [14], [0, 65_535]],
] as const)('a KTX2 describes %s as Khronos does', async (format, typeSize, types, bounds) => {
  const ktx = readKtx(await encodeImage(noise(format, 2, 2), 'ktx2'));
  const { samples } = ktx.dataFormatDescriptor[0];
  expect([ktx.typeSize, samples.map(({ channelType }) => channelType)]).toEqual([typeSize, types]);
  expect([samples[0].sampleLower, samples[0].sampleUpper]).toEqual(bounds);
});

test('names the types that it knows, and the size that a raw file needs', () => {
  expect(imageFileType('C:\\Shots\\Frame.KTX2')).toBe('ktx2');
  expect(() => imageFileType('a.jpg')).toThrow('.png, .exr, .ktx2 or .raw');
  const shape = { width: 250, height: 250, format: 'R8_UNORM' } as const;
  expect(() => decodeImageFile(new Uint8Array(3), 'raw', shape)).toThrow(
    '62,500 bytes, but the file has 3',
  );
});
