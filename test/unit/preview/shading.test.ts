import { expect, test } from 'vitest';
import { FORMAT_NAMES, FORMATS } from '../../../extension/core/formats';
import type { Image } from '../../../extension/core/image';
import { readTexel } from '../../../extension/core/preview/readout';
import type { Display } from '../../../extension/core/preview/display';
import { Shader } from '../../../extension/core/preview/shading';
import { NV12, P010, painted } from '../../support/images';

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

test.each(FORMAT_NAMES.filter((name) => FORMATS[name].kind !== 'video'))(
  'shows %s as stored',
  (format) => {
    const count = FORMATS[format].planes[0].channels.length;
    const expected = count === 1 ? [255, 255, 255, 255] : [255, 64, count === 2 ? 0 : 32, 255];
    expect(shown(texel(format, [1, 0.25, 0.125, 0]))).toEqual(expected);
  },
);

// One format for each of the three paths.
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
