import { expect, test } from 'vitest';
import { explainCall } from '../../../extension/core/rules/direct3d/call-rules';
import { checkCopy } from '../../../extension/core/rules/direct3d/copy-rules';
import { isCutShort } from '../../../extension/core/rules/direct3d/open-rules';

const DXGI = { RG32_UINT: 17, RGBA: 28, RGBA_SRGB: 29, BC1: 71, BGRA: 87, BGRX: 88, NV12: 103 };
const [BGRA_TYPELESS, BGRA_SRGB, E_INVALIDARG] = [90, 91, 0x80070057];

const texture = (format: number, more = {}, flags = {}) => ({
  dimension: 'texture2d' as const,
  width: 320,
  height: 180,
  depth: 1,
  mips: 1,
  layers: 1,
  samples: 1,
  format,
  d3d11: { usage: 0, bindFlags: 0x28, cpuAccess: 0, miscFlags: 2, ...flags },
  ...more,
});

const copy = (target, source, region?) =>
  checkCopy(
    { type: 'direct3d-copy', memory: 1, site: 1, target, source, region },
    undefined,
    undefined,
  );

const call = (action, resource, more = {}, runtime?: string) =>
  explainCall({
    event: {
      type: 'direct3d-call',
      device: 1,
      site: 1,
      result: E_INVALIDARG,
      action,
      resource,
      ...more,
    },
    runtime,
  });

test.each([
  ['sRGB and linear', texture(DXGI.RGBA_SRGB), texture(DXGI.RGBA)],
  ['typeless and typed', texture(BGRA_TYPELESS), texture(BGRA_SRGB)],
  ['blocks and texels', texture(DXGI.BC1), texture(DXGI.RG32_UINT, { width: 80, height: 45 })],
])('a copy between %s is allowed', (_, target, source) => {
  expect(copy(target, source)).toBeUndefined();
});

test.each([
  ['format family', texture(DXGI.BGRX)],
  ['mip levels', texture(DXGI.BGRA, { mips: 3 })],
  ['samples', texture(DXGI.BGRA, { samples: 4 })],
  ['size and array layers', texture(DXGI.BGRA, { height: 1, layers: 2 })],
])('a copy is dropped for its %s', (what, source) => {
  expect(copy(texture(DXGI.BGRA), source)).toMatchObject({
    message: expect.stringContaining(`differ in ${what},`),
  });
});

test('a region may be copied between sizes, if it lies within both', () => {
  const [small, large] = [texture(DXGI.BGRA, { width: 64 }), texture(BGRA_TYPELESS)];
  const region = { box: { x: 8, y: 0, z: 0, width: 64, height: 9, depth: 1 }, sourceFits: true };
  expect(copy(large, small, { ...region, targetFits: true })).toBeUndefined();
  expect(copy(small, large, { ...region, targetFits: false })).toMatchObject({
    message: expect.stringContaining('64x9 at 8,0, reaches outside the destination'),
  });
});

test.each([
  [DXGI.BGRA, BGRA_SRGB, /make it typeless/],
  [DXGI.BGRA, DXGI.RGBA, /from the texture's GetDesc/],
  [BGRA_TYPELESS, 0, /typed format of that family/],
  [DXGI.NV12, DXGI.NV12, /each plane/],
])('a refused view of format %i as %i gets its own advice', (format, viewed, fix) => {
  const finding = call('view', texture(format), { view: { format: viewed, bindFlag: 8 } });
  expect(finding).toMatchObject({ rule: 'format-mismatch', fix: expect.stringMatching(fix) });
});

test("a view that fails for another reason is not blamed on the texture's format", () => {
  const view = { format: BGRA_SRGB, bindFlag: 8 };
  expect(call('view', texture(BGRA_TYPELESS), { view })).toBeUndefined();
});

test('a shared staging texture is as grave as the runtime makes it', () => {
  const staging = texture(DXGI.BGRA, {}, { usage: 3, cpuAccess: 0x20000 });
  const outcomes = [
    call('create', staging),
    call('create', staging, { result: 0 }, 'DXVK'),
    call('create', staging, { result: 0 }),
  ];
  expect(outcomes.map((it) => it?.severity)).toEqual(['error', 'warning', 'info']);
});

test('a handle is known after each way of cutting it short', () => {
  const whole = 0xffff_ffff_c000_1942n;
  for (const cut of [0x1942n, 0x4000_1942n, 0xc000_1942n, 0x7fff_ffffn, 0x1234_c000_1942n]) {
    expect(isCutShort(cut, whole), cut.toString(16)).toBe(true);
  }
  for (const other of [whole, 0n, 0x1a4n, 0xc000_1982n]) {
    expect(isCutShort(other, whole), other.toString(16)).toBe(false);
  }
});
