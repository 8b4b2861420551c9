import { expect, test } from 'vitest';
import { ALL_FORMATS, FORMATS } from '../../../extension/core/formats';
import { codeOfValue, valueOfCode } from '../../../extension/core/pixels/channel';
import { PATTERNS } from '../../../extension/core/pixels/patterns';
import { channelsOf, convertImage, encodeTexels } from '../../../extension/core/pixels/texels';
import { floatsOf, NV12, P010, painted, patterned, valuesOf } from '../../support/images';

const YUY2 = 'G8B8G8R8_422_UNORM';

const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

test.each([
  ['R8G8B8A8_UNORM', 'ff8000ff'],
  ['B8G8R8A8_SRGB', '0080ffff'],
  ['A2B10G10R10_UNORM_PACK32', 'ff0308c0'],
  ['A2R10G10B10_UNORM_PACK32', '0000f8ff'],
  ['R16G16_UNORM', 'ffff0080'],
  ['R16G16B16A16_SFLOAT', '003c00380000003c'],
  ['B10G11R11_UFLOAT_PACK32', 'c0031c00'],
  ['D32_SFLOAT', '0000803f'],
  ['R5G6B5_UNORM_PACK16', '00fc'],
  ['R8G8_SNORM', '7f40'],
  ['X2R10G10B10_UNORM_PACK32', '0000f8ff'],
  ['E5B9G9R9_UFLOAT_PACK32', '00010180'],
  ['D24_UNORM_S8_UINT', 'ffffff0001'],
  ['R64_SFLOAT', '000000000000f03f'],
] as const)('orange in %s is %s', (format, bytes) => {
  expect(hexOf(painted(format, 1, 1, () => [1, 0.5, 0, 1]).data)).toBe(bytes);
});

test('every small float decodes and encodes to itself', () => {
  const [half] = FORMATS.R16G16B16A16_SFLOAT.planes[0].channels;
  for (const channel of [half, ...FORMATS.B10G11R11_UFLOAT_PACK32.planes[0].channels]) {
    const wrong = Array.from({ length: 2 ** channel.bits }, (_, code) => code).filter((code) => {
      const value = valueOfCode(code, channel);
      return !Number.isNaN(value) && codeOfValue(value, channel) !== code;
    });
    expect(wrong).toEqual([]);
  }
  expect([0x7bff, 0x0001, 0xfc00, 0x7e00].map((code) => valueOfCode(code, half))).toEqual([
    65_504,
    2 ** -24,
    -Infinity,
    NaN,
  ]);
});

// Full red, as the standards' colour bars give it.
test.each([
  [NV12, 'BT601', 'limited', [81, 90, 240]],
  [NV12, 'BT709', 'limited', [63, 102, 240]],
  [NV12, 'BT2020', 'limited', [74, 97, 240]],
  [NV12, 'BT601', 'full', [76, 85, 255]],
  [NV12, 'BT709', 'full', [54, 99, 255]],
  [P010, 'BT709', 'limited', [250, 409, 960]],
  [P010, 'BT2020', 'limited', [294, 387, 960]],
  [P010, 'BT2020', 'full', [269, 369, 1023]],
] as const)('red in %s, %s, %s range', (format, matrix, range, [y, cb, cr]) => {
  const shape = { width: 2, height: 2, format, colorSpace: { matrix, range } };
  const codes = [y, y, y, y, cb, cr];
  const data =
    format === NV12
      ? Uint8Array.from(codes)
      : new Uint8Array(Uint16Array.from(codes, (code) => code << 6).buffer);
  expect(
    convertImage(
      painted('R8G8B8A8_UNORM', 2, 2, () => [1, 0, 0, 1]),
      shape,
    ),
  ).toEqual(data);
  floatsOf({ ...shape, data }).forEach((value, i) =>
    expect(Math.abs(value - [1, 0, 0, 1][i % 4])).toBeLessThan(0.01),
  );
});

// One format for each arrangement of planes.
test.each([
  'R8G8B8A8_UNORM',
  'B10G11R11_UFLOAT_PACK32',
  NV12,
  P010,
  YUY2,
  'G8_B8_R8_3PLANE_420_UNORM',
  'G16_B16R16_2PLANE_422_UNORM',
])('the shortcut for repeated rows changes no pattern in %s', (format) => {
  for (const name of Object.keys(PATTERNS)) {
    const floats = floatsOf(patterned('R32G32B32A32_SFLOAT', name, 67, 45));
    const readRow = (y: number, row: Float32Array) =>
      row.set(floats.subarray(y * 268, (y + 1) * 268));
    const image = patterned(format, name, 67, 45);
    expect(hexOf(image.data)).toBe(hexOf(encodeTexels({ ...image, readRow }, image)));
  }
});

test('stretches to the nearest texel', () => {
  const image = { width: 2, height: 1, format: 'R8_UNORM', data: Uint8Array.of(10, 20) } as const;
  expect([...convertImage(image, { ...image, width: 4, height: 2 })]).toEqual([
    10, 10, 20, 20, 10, 10, 20, 20,
  ]);
});

// Two lumas, and a chroma for both, in the orders that drm_fourcc.h gives.
test.each([
  [YUY2, [235, 128, 16, 128]],
  ['B8G8R8G8_422_UNORM', [128, 235, 128, 16]],
  ['G8_B8_R8_3PLANE_422_UNORM', [235, 16, 128, 128]],
  ['G8_B8R8_2PLANE_444_UNORM', [235, 16, 128, 128, 128, 128]],
  ['G16B16G16R16_422_UNORM', [0, 235, 0, 128, 0, 16, 0, 128]],
] as const)('white beside black in %s', (format, bytes) => {
  const image = painted(format, 2, 1, (x) => [1 - x, 1 - x, 1 - x, 1]);
  expect([...image.data]).toEqual(bytes);
  expect([...floatsOf(image)]).toEqual([1, 1, 1, 1, 0, 0, 0, 1].map((v) => expect.closeTo(v, 4)));
});

test('integers keep the codes of a picture, and all their own bits', () => {
  const picture = painted('R8G8B8A8_UNORM', 1, 1, () => [7 / 255, 1, 0, 1]);
  const as = (image, format) => ({
    ...image,
    format,
    data: convertImage(image, { ...image, format }),
  });
  expect([...valuesOf(as(picture, 'R32G32B32A32_UINT'))]).toEqual([7, 255, 0, 255]);
  expect(as(as(picture, 'R16G16B16A16_SINT'), picture.format).data).toEqual(picture.data);
  const large = painted('R32_UINT', 1, 1, () => [2 ** 32 - 3, 0, 0, 1]);
  expect(hexOf(as(large, 'R64_SINT').data)).toBe('fdffffff00000000');
  expect(hexOf(painted('R64G64_SINT', 1, 1, () => [1e30, -1e30]).data)).toBe(
    'ffffffffffffff7f0000000000000080',
  );
  expect(hexOf(patterned('R8G8_SINT', 'white', 1, 1).data)).toBe('7f7f');
});

test.each(ALL_FORMATS.filter(({ name, decoded }) => name !== decoded))(
  'a pattern survives being encoded as $name',
  ({ name, decoded }) => {
    const count = channelsOf(name).length;
    for (const pattern of ['checker', 'gradient'] as const) {
      const [plain, encoded] = [decoded, name].map((format) =>
        floatsOf(patterned(format, pattern, 67, 66)),
      );
      const errors = plain.map((value, i) => (i % 4 < count ? Math.abs(value - encoded[i]) : 0));
      expect(Math.max(...errors), pattern).toBeLessThan(pattern === 'checker' ? 0.01 : 0.07);
    }
  },
);
