import { expect, test } from 'vitest';
import { FORMAT_NAMES, FORMATS } from '../../../extension/core/formats';
import { codeOfValue, valueOfCode } from '../../../extension/core/pixels/channel';
import { PATTERNS } from '../../../extension/core/pixels/patterns';
import { convertImage, encodeTexels } from '../../../extension/core/pixels/texels';
import { floatsOf, NV12, P010, painted, patterned } from '../../support/images';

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

test.each(FORMAT_NAMES)('the shortcut for repeated rows changes no pattern in %s', (format) => {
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
