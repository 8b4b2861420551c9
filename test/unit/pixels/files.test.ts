import { read as readKtx } from 'ktx-parse';
import parseExr from 'parse-exr';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { FORMAT_NAMES, FORMATS } from '../../../extension/core/formats';
import {
  decodeImageFile,
  encodeImage,
  IMAGE_FILE_TYPES,
  imageFileType,
} from '../../../extension/core/pixels/files';
import { aspectsOf, imageAspect } from '../../../extension/core/pixels/aspects';
import { fullScale, isFloatChannel, isSigned } from '../../../extension/core/pixels/channel';
import { channelsOf, deepestChannel } from '../../../extension/core/pixels/texels';
import { floatsOf, noise, NV12, patterned, valuesOf } from '../../support/images';

const [WIDTH, HEIGHT] = [6, 18];
const FLOAT = 1015;

/** Whether a file of that type promises every value of the format. */
function keepsAll(type: string, format): boolean {
  const { kind, decoded } = FORMATS[format];
  const channels = channelsOf(format);
  if (type === 'raw' || kind === 'video') return type === 'raw';
  if (type === 'ktx2') return true;
  if (decoded !== format || aspectsOf(format).length > 1) return false;
  if (type === 'exr') return channels.every(({ bits, type }) => bits < (type === 'sint' ? 32 : 64));
  return channels.every((each) => each.bits <= 16 && !isSigned(each) && !isFloatChannel(each));
}

describe.each(FORMAT_NAMES)('%s', (format) => {
  // Noise does not compress and a pattern does, which EXR stores in different ways.
  const images = [noise(format, WIDTH, HEIGHT), patterned(format, 'gradient', WIDTH, HEIGHT)];
  const pictured = (image) => (aspectsOf(format).length > 1 ? imageAspect(image, 'depth') : image);
  const channels = channelsOf(pictured(images[0]).format);

  test('pngjs reads the PNG', async () => {
    const [image] = images;
    const png = PNG.sync.read(Buffer.from(await encodeImage(image, 'png')), { skipRescale: true });
    const depth = deepestChannel(format) > 8 ? 16 : 8;
    expect(png).toMatchObject({ width: WIDTH, height: HEIGHT, depth });
    const expected = [...floatsOf(pictured(image))]
      .map((value, i) => Math.fround(value * (1 / fullScale(channels[i % 4], depth))))
      .map((value, i, all) => (channels.length === 1 && i % 4 < 3 ? all[i - (i % 4)] : value))
      .map((value) => Math.round(Math.min(Math.max(value || 0, 0), 1) * (2 ** depth - 1)));
    expect(png.data.join()).toBe(expected.join());
  });

  // parse-exr reads no integers.
  if (!/32_UINT/.test(format)) {
    test('parse-exr reads the EXR, with every value as it was', async () => {
      for (const each of images) {
        const exr = parseExr((await encodeImage(each, 'exr')).slice().buffer, FLOAT);
        const pitch = exr.data.length / HEIGHT;
        const topFirst = Array.from({ length: HEIGHT }, (_, y) =>
          exr.data.subarray((HEIGHT - 1 - y) * pitch, (HEIGHT - y) * pitch),
        );
        expect([exr.width, exr.height]).toEqual([WIDTH, HEIGHT]);
        const values = floatsOf(pictured(each)).filter(
          (_, i) => channels.length > 1 || i % 4 === 0,
        );
        expect(topFirst.join()).toBe(values.join());
      }
    });
  }

  test('files give back every value that they promise to', async () => {
    for (const type of IMAGE_FILE_TYPES.filter((type) => keepsAll(type, format))) {
      for (const each of images) {
        const data = decodeImageFile(await encodeImage(each, type), type, each);
        expect(valuesOf({ ...each, data }).join(), type).toBe(valuesOf(each).join());
      }
    }
  });
});

test('a KTX2 holds video as halves, and blocks as they are', async () => {
  const video = noise(NV12, WIDTH, HEIGHT);
  const { vkFormat, levels } = readKtx(await encodeImage(video, 'ktx2'));
  expect(vkFormat).toBe(97);
  const halves = floatsOf({ ...video, format: 'R16G16B16A16_SFLOAT', data: levels[0].levelData });
  expect(Math.max(...floatsOf(video).map((v, i) => Math.abs(v - halves[i])))).toBeLessThan(0.002);

  const blocks = noise('BC7_SRGB_BLOCK', WIDTH, HEIGHT);
  expect(await encodeImage(blocks, 'raw')).toHaveLength(2 * 5 * 16);
  expect(readKtx(await encodeImage(blocks, 'ktx2'))).toMatchObject({
    vkFormat: 146,
    levels: [{ levelData: blocks.data }],
    dataFormatDescriptor: [
      { colorModel: 134, transferFunction: 2, texelBlockDimension: [3, 3, 0, 0] },
    ],
  });
});

test('a KTX2 has the stencil below 24 bits of depth', async () => {
  const image = {
    width: 1,
    height: 1,
    format: 'D24_UNORM_S8_UINT',
    data: Uint8Array.of(1, 2, 3, 0, 9),
  };
  const { levels } = readKtx(await encodeImage(image, 'ktx2'));
  expect([...levels[0].levelData]).toEqual([9, 1, 2, 3]);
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
  ['D32_SFLOAT_S8_UINT', 4, [0xce, 13], [0xbf800000 | 0, 0x3f800000]],
  ['R8G8_SNORM', 1, [0x40, 0x41], [-127, 127]],
  ['R32_SINT', 4, [0x40], [-1, 1]],
  ['BC1_RGBA_UNORM_BLOCK', 1, [1], [0, 0xffffffff]],
  ['BC3_SRGB_BLOCK', 1, [0x1f, 0], [0, 0xffffffff]],
  ['E5B9G9R9_UFLOAT_PACK32', 4, [0, 0x20, 1, 0x21, 2, 0x22], [0, 8448]],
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
