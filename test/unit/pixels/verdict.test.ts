import { describe, expect, test } from 'vitest';
import type { Image } from '../../../extension/core/image';
import { linearToSrgb, srgbToLinear } from '../../../extension/core/pixels/color';
import { judge } from '../../../extension/core/pixels/verdict';
import { interpret, repack } from '../../../extension/core/preview/layout';
import { floatsOf, noise, NV12, P010, painted, patterned } from '../../support/images';

type Change = (texel: number[]) => number[];

const curved =
  (curve: (value: number) => number): Change =>
  ([r, g, b, a]) => [curve(r), curve(g), curve(b), a];
const swap: Change = ([r, g, b, a]) => [b, g, r, a];

function changed(image: Image, change: Change, { flip = false, format = image.format } = {}) {
  const { width, height } = image;
  const floats = floatsOf(image);
  return painted(format, width, height, (x, y) => {
    const at = 4 * ((flip ? height - 1 - y : y) * width + x);
    return change([...floats.subarray(at, at + 4)]);
  });
}

/** The first bytes of the image's rows laid out `pitch` apart, read as tight rows. */
function padded(image: Image, pitch: number): Image {
  const row = image.data.length / image.height;
  const data = new Uint8Array(pitch * image.height);
  for (let y = 0; y < image.height; y++)
    data.set(image.data.subarray(y * row, (y + 1) * row), y * pitch);
  return { ...image, data: data.subarray(0, image.data.length) };
}

const CASES: [findings: string[], change: Change, flip?: boolean][] = [
  [['black'], () => [0, 0, 0, 1]],
  [['swapped'], swap],
  [['flipped'], (texel) => texel, true],
  [['srgb-twice'], curved(linearToSrgb)],
  [['srgb-missing'], curved(srgbToLinear)],
  [['alpha-opaque'], (texel) => texel.with(3, 1)],
  [['alpha-zero'], (texel) => texel.with(3, 0)],
  [
    ['flipped', 'swapped', 'srgb-missing', 'alpha-zero'],
    (t) => swap(curved(srgbToLinear)(t)).with(3, 0),
    true,
  ],
];

describe.each([
  ['the test card', patterned('R8G8B8A8_UNORM', 'testcard', 90, 70)],
  ['noise', noise('R8G8B8A8_UNORM', 33, 17)],
])('against %s', (_, reference) => {
  const formats = [
    'R8G8B8A8_UNORM',
    'B8G8R8A8_SRGB',
    'R16G16B16A16_SFLOAT',
    'R32G32B32A32_SFLOAT',
  ] as const;
  test.each(CASES)('finds %j in any format', async (findings, change, flip) => {
    for (const format of formats) {
      const verdict = await judge(changed(reference, change, { flip, format }), reference);
      expect(verdict.findings, format).toEqual(findings);
    }
  });

  test('calls the same values identical, and rounded ones as good', async () => {
    const as = (format) =>
      judge(
        changed(reference, (texel) => texel, { format }),
        reference,
      );
    expect((await as('B8G8R8A8_UNORM')).summary).toBe('Identical');
    expect((await as('R16G16B16A16_SFLOAT')).summary).toBe('Identical but for rounding');
  });

  test('takes a format without alpha to have lost it', async () => {
    const actual = changed(reference, (texel) => texel, { format: 'B8G8R8X8_UNORM' });
    expect((await judge(actual, reference)).summary).toBe('Alpha is lost (opaque everywhere)');
  });

  test('blames no fault for one wrong bit', async () => {
    const data = reference.data.slice();
    data[4 * (9 * reference.width + 20) + 1] ^= 1;
    const verdict = await judge({ ...reference, data }, reference);
    expect(verdict).toMatchObject({ findings: ['different'], firstDifference: { x: 20, y: 9 } });
    expect(verdict.summary).toMatch(/^1 of [\d,]+ texels differs$/);
  });
});

test.each([
  ['R8G8B8A8_UNORM', 'testcard', 1000, 1024],
  ['R8G8B8A8_UNORM', 'gradient', 1000, 1004],
  ['B8G8R8A8_UNORM', 'checker', 1000, 4096],
  ['R8_UNORM', 'testcard', 250, 256],
  ['R16G16B16A16_SFLOAT', 'testcard', 2000, 2048],
] as const)('finds the pitch of a sheared %s %s', async (format, pattern, read, written) => {
  const reference = patterned(format, pattern);
  const verdict = await judge(padded(reference, written), reference);
  expect(verdict.summary).toBe(
    `Rows are sheared: written ${written} bytes apart, read ${read} apart`,
  );
  expect(verdict.straighten).toEqual({ width: 250, pitch: written });
});

test('finds the pitch against a reference in another format', async () => {
  const verdict = await judge(
    padded(patterned('B8G8R8A8_UNORM'), 1024),
    patterned('R8G8B8A8_UNORM'),
  );
  expect(verdict.straighten).toEqual({ width: 250, pitch: 1024 });
});

test('a straightened frame is identical in the rows that are left', async () => {
  const reference = patterned('R8G8B8A8_UNORM');
  const sheared = padded(reference, 1024);
  const { layout } = interpret(sheared, (await judge(sheared, reference)).straighten!);
  const verdict = await judge({ ...layout, data: repack(sheared.data, layout) }, reference);
  expect(verdict.summary).toBe('Identical, in the 244 rows that both have');
});

test('finds the pitch where tight rows were read as padded', async () => {
  const reference = patterned('R8G8B8A8_UNORM');
  const data = new Uint8Array(reference.data.length);
  for (let y = 0; y < 250; y++)
    data.set(reference.data.subarray(y * 1024, y * 1024 + 1000), y * 1000);
  expect((await judge({ ...reference, data }, reference)).summary).toContain(
    'written 1000 bytes apart, read 1024',
  );
});

test('finds the pitch where the importer took another width', async () => {
  const reference = patterned('R8G8B8A8_UNORM');
  const actual = { ...reference, width: 240, data: reference.data.subarray(0, 240 * 250 * 4) };
  expect((await judge(actual, reference)).straighten).toEqual({ width: 250, pitch: 1000 });
  expect((await judge(noise('R8_UNORM', 9, 9), reference)).summary).toBe(
    'The sizes differ: 9x9 against 250x250',
  );
});

test.each([NV12, P010] as const)('judges %s against a colour image', async (format) => {
  const reference = patterned('B8G8R8X8_UNORM', 'testcard', 640, 360);
  const findings = async (image: Image) => (await judge(image, reference)).findings;
  const same = changed(reference, (texel) => texel, { format });
  expect(await findings(same)).toEqual(['equivalent']);
  expect(await findings(changed(reference, swap, { format, flip: true }))).toEqual([
    'flipped',
    'swapped',
  ]);
  expect(await findings({ ...same, data: new Uint8Array(same.data.length) })).toEqual(['black']);
});

test('one changed texel of video is no rounding', async () => {
  const reference = patterned(NV12, 'gradient', 64, 64);
  expect(
    (await judge({ ...reference, data: reference.data.with(70, 200) }, reference)).findings,
  ).toEqual(['different']);
});

test('equal NaNs are identical, and a new one is not', async () => {
  const image = (value: number) => painted('R32_SFLOAT', 4, 4, (x) => [x === 2 ? value : 0.25]);
  expect((await judge(image(NaN), image(NaN))).findings).toEqual(['identical']);
  expect((await judge(image(Infinity), image(Infinity))).findings).toEqual(['identical']);
  expect((await judge(image(NaN), image(0.5))).summary).toBe('4 of 16 texels differ');
});
