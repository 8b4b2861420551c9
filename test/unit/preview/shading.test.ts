import { expect, test } from 'vitest';
import { FORMAT_NAMES, FORMATS } from '../../../extension/core/formats';
import { untangled } from '../../../extension/core/formats/planes';
import { type Image, packedPlanes } from '../../../extension/core/image';
import { decodeBlocks } from '../../../extension/core/pixels/blocks';
import { readTexel } from '../../../extension/core/preview/readout';
import { type Display, plainWhite, shownChannels } from '../../../extension/core/preview/display';
import { Shader } from '../../../extension/core/preview/shading';
import { noise, NV12, P010, painted, valuesOf } from '../../support/images';

const PLAIN: Display = {
  channels: [true, true, true, false],
  black: 0,
  white: 1,
  exposure: 0,
  linear: false,
  marks: 0,
};
const tileOf = ({ data, ...shape }: Image) => ({ ...shape, shape, bytes: data });
const only = (name: string) => ({ channels: [...'rgba'].map((each) => name.includes(each)) });
const texel = (format, color: number[]) => painted(format, 1, 1, () => color);

function shown(image: Image, display: Partial<Display> = {}, other?: Image): number[] {
  const pixels = new Uint32Array(image.width);
  const shader = new Shader({ ...PLAIN, ...display });
  if (other) shader.shadeDifference(tileOf(image), tileOf(other), pixels);
  else shader.shade(tileOf(image), pixels);
  return [...new Uint8Array(pixels.buffer)];
}

test.each(FORMAT_NAMES)('shades %s to its decoded values', async (format) => {
  // One texel, so that its planes lie side by side as in a tile. Packed video needs its luma twice.
  const image = noise(format, 1, 1, format.length);
  const { data } = await decodeBlocks(image);
  const bytes = Uint8Array.from(
    packedPlanes({ ...image, format: FORMATS[format].decoded })
      .flatMap(untangled)
      .flatMap(({ offset, bytesPerBlock }) => [...data.subarray(offset, offset + bytesPerBlock)]),
  );
  const white = plainWhite(format);
  const [r, g, b] = valuesOf(image).map(
    (value) => 255 * Math.min(Math.max(value / white || 0, 0), 1),
  );
  const expected = shownChannels(format).length === 1 ? [r, r, r, 255] : [r, g, b, 255];
  const pixel = shown({ ...image, data: bytes }, { white });
  expect(Math.max(...pixel.map((level, i) => Math.abs(level - expected[i])))).toBeLessThan(0.52);
});

test('shows the depth or the stencil, and marks the depth', () => {
  const image = texel('D24_UNORM_S8_UINT', [0.2, 7]);
  expect([plainWhite(image.format), plainWhite(image.format, 1)]).toEqual([1, 255]);
  expect(shown(image)).toEqual([51, 51, 51, 255]);
  expect(shown(image, { plane: 1, white: 255 })).toEqual([7, 7, 7, 255]);
  expect(shown(texel('D32_SFLOAT_S8_UINT', [NaN, 7]), { marks: 7 })).toEqual([255, 0, 255, 255]);
  expect(shown(texel('D32_SFLOAT', [-0.5]), { marks: 7, black: -1 })).toEqual([255, 128, 0, 255]);
  expect(shown(texel('D32_SFLOAT', [-0.5]), { black: -1 })).toEqual([64, 64, 64, 255]);
});

test('integers read as integers, to the last bit', () => {
  const read = (format, data) => readTexel({ width: 1, height: 1, format }, Uint8Array.from(data));
  const values = (format, data) => read(format, data).channels.map(({ value }) => value);
  expect(values('R32_UINT', [253, 255, 255, 255])).toEqual(['4294967293']);
  expect(values('R8G8_SINT', [128, 5])).toEqual(['-128', '5']);
  expect(values('R64_UINT', [1, 0, 0, 0, 0, 0, 0, 128])).toEqual(['9223372036854775809']);
  expect(values('D24_UNORM_S8_UINT', [255, 255, 255, 77, 3])).toEqual(['1.00000000', '3']);
  expect(read('R8_SNORM', [129]).channels).toMatchObject([{ integer: -127, value: '-1.0000' }]);
});

// One format for each of three painters.
test.each(['B8G8R8A8_UNORM', 'R16G16B16A16_UNORM', 'R32G32B32A32_SFLOAT'])(
  'applies every switch to %s',
  (format) => {
    const image = texel(
      format,
      [51, 102, 153, 204].map((code) => code / 255),
    );
    expect(shown(image, only('g'))).toEqual([102, 102, 102, 255]);
    expect(shown(image, only('a'))).toEqual([204, 204, 204, 255]);
    expect(shown(image, only('rb'))).toEqual([51, 0, 153, 255]);
    expect(shown(image, only('rgba'))).toEqual([51, 102, 153, 204]);
    expect(shown(image, only(''))).toEqual([0, 0, 0, 255]);
    expect(shown(image, { black: 0.3, white: 0.55 })).toEqual([0, 102, 255, 255]);
    expect(shown(image, { linear: true })).toEqual([124, 170, 203, 255]);
    expect(shown(image, { linear: true, exposure: 1 })).toEqual([170, 231, 255, 255]);
    expect(shown(image, { exposure: 1 })).toEqual([73, 141, 209, 255]);
    const ramp = painted(format, 256, 1, (x) => [x / 255, 0, 0, 1]);
    expect(shown(ramp).filter((_, i) => i % 4 === 0)).toEqual([...Array(256).keys()]);
  },
);

test.each(['R16G16B16A16_SFLOAT', 'R32G32B32A32_SFLOAT'])(
  'marks what is asked for in %s',
  (format) => {
    const values = [
      [NaN, Infinity],
      [-Infinity, 0],
      [-1, 0],
      [-0, 0],
    ];
    const image = painted(format, 4, 1, (x) => [...values[x], 0, 1]);
    const [magenta, cyan, orange, black] = [
      [255, 0, 255, 255],
      [0, 255, 255, 255],
      [255, 128, 0, 255],
      [0, 0, 0, 255],
    ];
    expect(shown(image, { marks: 7 })).toEqual([magenta, cyan, orange, black].flat());
    expect(shown(image, { marks: 1 })).toEqual([[0, 255, 0, 255], orange, orange, black].flat());
  },
);

test.each([
  [NV12, Uint8Array.of(81, 90, 240)],
  [P010, new Uint8Array(Uint16Array.of(326 << 6, 361 << 6, 960 << 6).buffer)],
])('shows %s converted and by plane', (format, data) => {
  const image = (matrix, range = 'limited') => ({
    width: 1,
    height: 1,
    format,
    data,
    colorSpace: { matrix, range },
  });
  const near = (...color: number[]) => color.map((value) => expect.closeTo(value, -0.5));
  expect(shown(image('BT601'))).toEqual(near(255, 0, 0, 255));
  expect(shown(image('BT709'))).toEqual(near(255, 24, 0, 255));
  expect(shown(image('BT2020'))).toEqual(near(255, 10, 0, 255));
  expect(shown(image('BT601', 'full'))).toEqual(near(238, 14, 14, 255));
  expect(shown(image('BT601'), { plane: 0 })).toEqual(near(81, 81, 81, 255));
  expect(shown(image('BT601'), { plane: 1 })).toEqual(near(90, 240, 0, 255));
});

test('the smallest difference shows, and rounding does not', () => {
  const [base, faint] = [
    [0.2, 0.4, 0.6, 1],
    [0.2, 0.4 + 1 / 255, 0.6, 1],
  ];
  const image = texel('R8G8B8A8_UNORM', base);
  expect(shown(image, {}, texel('R8G8B8A8_UNORM', faint))).toEqual([0, 64, 0, 255]);
  expect(shown(image, {}, texel('B8G8R8A8_UNORM', faint))).toEqual([0, 64, 0, 255]);
  expect(shown(image, {}, texel('R16G16B16A16_SFLOAT', base))).toEqual([0, 0, 0, 255]);
  expect(shown(image, {}, texel('R32G32B32A32_SFLOAT', [1, NaN, 0.6, 1]))).toEqual([
    204, 255, 0, 255,
  ]);
});

test('reads a texel as bits and as values', () => {
  const read = (format, color: number[]) =>
    readTexel({ width: 1, height: 1, format }, texel(format, color).data);
  const srgb = read('B8G8R8A8_SRGB', [1, 0.5, 0, 1]);
  expect(srgb).toMatchObject({
    bytes: '00 80 ff ff',
    derived: { label: 'Linear', values: '1.0000 0.2159 0.0000' },
  });
  expect(srgb.channels[1]).toMatchObject({
    name: 'G',
    bits: '0x80',
    integer: 128,
    value: '0.5020',
  });
  const { channels } = read('R16G16B16A16_SFLOAT', [0.1, -0, NaN, -Infinity]);
  expect(channels.map(({ bits, value }) => `${bits} ${value}`)).toEqual([
    '0x2e66 0.099975586',
    '0x8000 -0',
    '0x7e00 NaN',
    '0xfc00 -Inf',
  ]);
  expect(read('R32_SFLOAT', [1e-45]).channels[0]).toMatchObject({
    bits: '0x00000001',
    value: '1e-45',
  });
});
