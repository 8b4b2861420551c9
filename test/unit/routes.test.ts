import { describe, expect, test } from 'vitest';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import { exporterFirst, usableRoutes } from '../../extension/core/routes';
import { settleViewFormats, usableViewFormats } from '../../extension/core/view-formats';
import { obtainMetal } from '../../extension/engine/platform/metal';

const format = 'B8G8R8A8_UNORM';
const TILED = 0x0100000000000001n;
const gpu = (digit: string) => ({ name: `GPU ${digit}`, deviceUuid: digit.repeat(32) });
const row = (tiling: string, ...modifiers: bigint[]) => ({
  format,
  tiling,
  modifiers,
  handleType: 'DMA_BUF',
  exportable: true,
  importable: true,
});
const ONLY_MODIFIERS = [row('DRM_FORMAT_MODIFIER', TILED, 0n)];
const EVERY_TILING = [row('OPTIMAL'), row('LINEAR'), ...ONLY_MODIFIERS];
const choose = (table, direction, wish) =>
  usableRoutes(gpu('1'), table, direction, { format, handleType: 'DMA_BUF', ...wish })[0];

describe('the route of a dma-buf', () => {
  const planes = [{ offset: 0, rowPitch: 1024 }];
  const byModifier = { tiling: 'DRM_FORMAT_MODIFIER', modifier: 0n };

  test.each(['export', 'import'])('to %s linear tiling, RADV gets modifier 0', (direction) => {
    expect(choose(ONLY_MODIFIERS, direction, { tiling: 'LINEAR' })).toMatchObject(byModifier);
    expect(choose(EVERY_TILING, direction, { tiling: 'LINEAR' }).tiling).toBe('LINEAR');
  });

  test('modifier 0 is linear tiling to a driver without modifiers', () => {
    expect(choose([row('LINEAR')], 'import', { modifier: 0n }).tiling).toBe('LINEAR');
  });

  test('with no modifier it is read as linear, at the given pitch, and says so', () => {
    const notes = [expect.stringContaining('read as linear')];
    expect(choose(EVERY_TILING, 'import', { planes })).toMatchObject({ ...byModifier, notes });
    expect(choose(EVERY_TILING, 'import', {})).toMatchObject({ tiling: 'LINEAR', notes });
    expect(() => choose(ONLY_MODIFIERS, 'import', {})).toThrow(/offset and pitch/);
  });

  test("optimal tiling is read only on the exporter's device", () => {
    const from = (digit: string) =>
      choose(EVERY_TILING, 'import', { ...gpu(digit), tiling: 'OPTIMAL' });
    expect(from('1').tiling).toBe('OPTIMAL');
    expect(() => from('2')).toThrow(/exported by another device/);
  });

  test("the exporter's device is tried first", () => {
    const devices = [gpu('1'), gpu('2')];
    expect(exporterFirst(devices, gpu('2'))).toEqual([gpu('2'), gpu('1')]);
    expect(exporterFirst(devices, {})).toEqual(devices);
  });
});

describe('view formats', () => {
  const image = { format, tiling: 'OPTIMAL', viewFormats: [format, 'B8G8R8A8_SRGB'] };

  test('are read by name or by Vulkan number', () => {
    const text = '{"handle": 7, "viewFormats": ["VK_FORMAT_B8G8R8A8_UNORM", 50]}';
    expect(parseDescriptor(text).viewFormats).toEqual(image.viewFormats);
  });

  test('bring MUTABLE_FORMAT, which with a modifier brings them', () => {
    expect(settleViewFormats(image)).toEqual({ flags: ['MUTABLE_FORMAT'] });
    expect(settleViewFormats({ ...image, viewFormats: [format] })).toEqual({});
    const mutable = { format, flags: ['MUTABLE_FORMAT'], tiling: 'DRM_FORMAT_MODIFIER' };
    expect(settleViewFormats(mutable)).toEqual({ viewFormats: [format] });
  });

  test('of a trace are passed on, as far as they can be', () => {
    const traced = [...image.viewFormats, 'VkFormat 999', 'R8_UNORM'];
    expect(usableViewFormats(format, traced)).toEqual(image.viewFormats);
  });

  test('that Vulkan forbids are refused', () => {
    expect(() => settleViewFormats({ ...image, flags: [] })).toThrow(/needs the flag/);
    for (const view of ['R8_UNORM', 'D32_SFLOAT']) {
      expect(() => settleViewFormats({ ...image, viewFormats: [view] })).toThrow(
        `viewed as ${view}`,
      );
    }
  });
});

describe("an IOSurface's format", () => {
  const obtain = (code: string, bytesPerElement: number) => {
    const pixelFormat = Buffer.from(code.padEnd(4, '\0')).readUint32BE();
    const describeSurface = () => ({ width: 8, height: 8, pixelFormat, bytesPerElement });
    return obtainMetal({ ioSurfaceId: 1 }, { describeSurface });
  };

  test('is a fact only if the surface names it', () => {
    expect(obtain('RGBA', 4).queried.format).toBe('R8G8B8A8_UNORM');
    expect(obtain('', 4).queried.format).toBeUndefined();
    expect(obtain('', 4).assumed).toEqual({ format });
  });

  test('is asked for if it cannot be told', () => {
    expect(() => obtain('', 2)).toThrow(/does not say.*Give the format/);
    expect(() => obtain('w30r', 4)).toThrow(/"w30r".*Give the format/);
  });
});
