import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { descriptorJson } from '../../extension/core/descriptor';
import { TexscopeError } from '../../extension/core/errors';
import { ALL_FORMATS } from '../../extension/core/formats';
import { PADDED_FORMATS } from '../../extension/core/formats/names';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import * as values from '../../extension/core/input/values';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const sample = (name: string) =>
  readFileSync(join(import.meta.dirname, 'released', `${name}.texscope.json`), 'utf8');
const CLEAN = sample('descriptor-1');
const FULL = sample('descriptor-1-every-field');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('version 1, as released', () => {
  test('opens whole', () => {
    expect(parseDescriptor(CLEAN)).toEqual({
      handleType: 'OPAQUE_FD',
      pid: 4711,
      handle: 7n,
      width: 1280,
      height: 720,
      format: 'B8G8R8A8_UNORM',
      tiling: 'OPTIMAL',
      layout: 'GENERAL',
      allocationSize: 3_686_400,
      offset: 0,
      memoryTypeIndex: 0,
      dedicated: false,
      usage: ['TRANSFER_SRC', 'TRANSFER_DST', 'SAMPLED'],
    });
  });

  test.each([CLEAN, FULL])('is written back as it was read', (text) => {
    expect(descriptorJson(parseDescriptor(text))).toEqual(JSON.parse(text));
  });
});

describe('a file as people save it', () => {
  test.each(
    Object.entries({
      'a byte-order mark': Buffer.from(`\ufeff${CLEAN}`),
      'UTF-16 from PowerShell': utf16(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`),
      'UTF-16 with no mark': utf16(CLEAN),
      'big-endian UTF-16': utf16(`\ufeff${CLEAN}`).swap16(),
      comments: `// mine\n${CLEAN.replace('"pid"', '/* "pid": 1, */ "pid"')}`,
      'trailing commas': CLEAN.replace('false', 'false,').replace('"SAMPLED"', '$&,'),
      'bare hex': CLEAN.replace('"7"', '0x07'),
      'numbers as strings': CLEAN.replace('1280', '"1280"').replace('"3686400"', '3686400'),
      'other letter case': CLEAN.toLowerCase(),
      'a log prefix': `[12:00:01] shared: ${JSON.stringify(JSON.parse(CLEAN))} ok`,
      'a field of a later release': CLEAN.replace('{', '{"annotations": [1],'),
      'a usage mask': CLEAN.replace(/\[.*\]/s, '7'),
    }),
  )('with %s is the clean one', (_, input) => {
    expect(parseDescriptor(input)).toEqual(parseDescriptor(CLEAN));
  });

  test.each([
    ['', /empty/],
    [CLEAN.replace('"width"', '"widht"'), /no field "widht".*Did you mean "width"/],
    [CLEAN.replace('1280', '12.5'), /12.5 is not a count \(in "width"\)/],
    [CLEAN.replace('"version": 1', '"version": 2'), /Update Texscope/],
    [CLEAN.replace('"pid": 4711', '"pid": 1, "pid": 2'), /"pid" twice/],
    [CLEAN.replace('"pid"', '“pid”'), /line 4.*curly/],
    [CLEAN.replace('"pid"', '"size": "8x8", "pid"'), /8x8, but also 1280x720/],
    ['{"width": 1}', /names no handle/],
    [Buffer.from([0x7b, 0xff, 0x7d]), /not valid UTF-8/],
  ])('that is wrong says how (%#)', (input, message) => {
    expect(() => parseDescriptor(input)).toThrow(message);
  });
});

describe('handles', () => {
  test.each([
    ...['0xc0001942', '0XC0001942', '0x00000000c0001942', '0xffffffffc0001942', '3221231938'],
    ...['-1073735358', '18446744072635816258', '00000000C0001942', '0x00000000`c0001942'],
    ...['Shared texture handle: 0x00000000c0001942', 'handle=3221231938', ' 0xc0001942\r\n'],
    ...['{"handle": 3221231938}', '{"handle": 18446744072635816258}', '{"handle": -1073735358}'],
    '2026-01-05 12:00:01.337 [info] Shared handle is 0xC0001942.',
  ])('%s is 0xc0001942', (text) => {
    expect(parseDescriptor(text).handle).toBe(0xc0001942n);
  });

  test('a log line gives all that it says', () => {
    const line = 'pid 4711: exported 1280×720 DXGI_FORMAT_B8G8R8A8_UNORM, handle 0x2a4';
    expect(parseDescriptor(line)).toEqual({
      pid: 4711,
      handle: 0x2a4n,
      width: 1280,
      height: 720,
      format: 'B8G8R8A8_UNORM',
    });
  });

  test.each([
    ['0000000000000104', /hex or decimal.*0x104/],
    ['0xffffffffffffffff', /no handle/],
    ['-1', /no handle/],
    ['handle 0x10 and handle 0x20', /more than one handle/],
  ])('%s is refused', (text, message) => {
    expect(() => parseDescriptor(text)).toThrow(message);
  });
});

test.each(['1280x720', '1280×720', '1280, 720', '1280 X 720', '(1280,720)', [1280, '720']])(
  '%j is a size',
  (size) => expect(values.parseSize(size)).toEqual({ width: 1280, height: 720 }),
);

describe('formats', () => {
  test.each([
    ...['VK_FORMAT_B8G8R8A8_UNORM', 'b8g8r8a8_unorm', 'vk::Format::eB8G8R8A8Unorm'],
    ...['DXGI_FORMAT_B8G8R8A8_UNORM', 'DXGI_FORMAT_B8G8R8A8_UNORM (87)', 'dxgi:87', 'vulkan:44'],
    ...['MTLPixelFormatBGRA8Unorm', '.bgra8Unorm', 'D3DFMT_A8R8G8B8', 'GL_BGRA8_EXT'],
    ...['DRM_FORMAT_ARGB8888', 'AR24', '0x34325241', 'Format.B8G8R8A8Unorm'],
    ...['Silk.NET.DXGI.Format.FormatB8G8R8A8Unorm', 'Vortice.DXGI.Format.B8G8R8A8_UNorm'],
    ...['VkFormat.B8G8R8A8Unorm', 'Format.A8R8G8B8'],
  ])('%s is B8G8R8A8_UNORM', (name) => expect(values.parseFormat(name)).toBe('B8G8R8A8_UNORM'));

  test.each([
    ['GL_RGBA8', 'R8G8B8A8_UNORM'],
    ['InternalFormat.Rgba16f', 'R16G16B16A16_SFLOAT'],
    ['DRM_FORMAT_ABGR8888', 'R8G8B8A8_UNORM'],
    ['D3DFMT_X8R8G8B8', 'B8G8R8X8_UNORM'],
    ['DXGI_FORMAT_R8G8B8A8_UNORM_SRGB', 'R8G8B8A8_SRGB'],
    ['DXGI_FORMAT_R10G10B10A2_UNORM', 'A2B10G10R10_UNORM_PACK32'],
    ['MTLPixelFormatBGR10A2Unorm', 'A2R10G10B10_UNORM_PACK32'],
    ['DXGI_FORMAT_R11G11B10_FLOAT', 'B10G11R11_UFLOAT_PACK32'],
    ['Format.FormatNV12', 'G8_B8R8_2PLANE_420_UNORM'],
    ['p010le', 'G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16'],
  ])('%s is %s', (name, format) => expect(values.parseFormat(name)).toBe(format));

  test('every format is found by its Vulkan, DXGI and Metal names', () => {
    for (const { name, dxgi, metal } of ALL_FORMATS) {
      expect(values.parseFormat(`vk_format_${name.toLowerCase()}`)).toBe(name);
      if (dxgi) expect(values.parseFormat(`DXGI_FORMAT_${dxgi[0]}`)).toBe(name);
      if (metal && !(name in PADDED_FORMATS)) {
        expect(values.parseFormat(`MTLPixelFormat${metal[0]}`)).toBe(name);
      }
    }
  });

  test('a bare number needs its API', () => {
    for (const number of [87, '44']) expect(() => values.parseFormat(number)).toThrow(/ambiguous/);
    expect(parseDescriptor('{"handle":4,"api":"d3d11","format":87}').format).toBe('B8G8R8A8_UNORM');
  });

  test('a mistyped one says what to use', () => {
    expect(() => values.parseFormat('B8G8R8A8_UNROM')).toThrow(/Did you mean B8G8R8A8_UNORM/);
  });
});

test.each([
  ['VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT_KHR', 'OPAQUE_FD'],
  ['GL_HANDLE_TYPE_OPAQUE_WIN32_KMT_EXT', 'OPAQUE_WIN32_KMT'],
  ['ExternalMemoryHandleTypeFlags.D3D11TextureKmtBit', 'D3D11_TEXTURE_KMT'],
  ['VkExternalMemoryHandleTypeFlags.D3D12Resource', 'D3D12_RESOURCE'],
  ['VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_IMAGE_BIT_NV', 'D3D11_TEXTURE'],
  ['eDmaBufEXT', 'DMA_BUF'],
  ['dma-buf', 'DMA_BUF'],
  ['vulkan:8', 'D3D11_TEXTURE'],
])('%s is the handle type %s', (name, type) => expect(values.parseHandleType(name)).toBe(type));

test('a handle type bit that NV numbers differently is ambiguous', () => {
  expect(() => values.parseHandleType(8)).toThrow(/D3D11_TEXTURE to the KHR.*_KMT to the NV/);
});

describe("Electron's shared-texture object", () => {
  const electron = (fields: object) =>
    parseDescriptor(JSON.stringify({ pid: 9, codedSize: { width: 64, height: 32 }, ...fields }));

  test('on Windows has an NT handle, and a keyed mutex if it is NV12', () => {
    const handle = { ntHandle: Buffer.from([0xa4, 2, 0, 0, 0, 0, 0, 0]) };
    expect(electron({ pixelFormat: 'rgbaf16', handle })).toEqual({
      pid: 9,
      width: 64,
      height: 32,
      handle: 0x2a4n,
      handleType: 'D3D11_TEXTURE',
      format: 'R16G16B16A16_SFLOAT',
    });
    const colorSpace = { matrix: 'smpte170m', range: 'full' };
    expect(electron({ pixelFormat: 'nv12', handle, colorSpace })).toMatchObject({
      keyedMutex: { kind: 'native' },
      colorSpace: { matrix: 'BT601', range: 'full' },
    });
  });

  test('on Linux has planes and a modifier', () => {
    const planes = [{ fd: 31, offset: 0, stride: 512, size: 16_384 }];
    const handle = { nativePixmap: { planes, modifier: '72057594037927938' } };
    expect(electron({ pixelFormat: 'bgra', handle })).toMatchObject({
      handleType: 'DMA_BUF',
      handle: 31n,
      modifier: 0x0100000000000002n,
      planes: [{ offset: 0, rowPitch: 512 }],
    });
  });

  test('is refused without a pid, or with only a pointer', () => {
    expect(() => electron({ pid: undefined, handle: {} })).toThrow(/Add "pid"/);
    expect(() => electron({ handle: { ioSurface: Buffer.alloc(8, 1) } })).toThrow(/pointer/);
  });
});

describe('fuzzing', () => {
  function parsesOrExplains(input: string | Uint8Array) {
    let descriptor;
    try {
      descriptor = parseDescriptor(input);
    } catch (error) {
      expect(error).toBeInstanceOf(TexscopeError);
      const { code, message } = error as TexscopeError;
      expect(code, message).not.toBe('internal');
      expect(message).not.toMatch(/\p{Cc}/u);
      return;
    }
    const stored = descriptorJson(descriptor);
    expect(descriptorJson(parseDescriptor(JSON.stringify(stored)))).toEqual(stored);
  }
  const check = (inputs) =>
    fc.assert(fc.property(inputs, parsesOrExplains), { seed: 1, numRuns: 1500 });

  test('any bytes or text', () => check(fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' }))));

  test('a descriptor with a piece replaced', () =>
    check(
      fc
        .tuple(fc.nat(FULL.length), fc.nat(12), fc.string({ maxLength: 4 }))
        .map(([at, cut, text]) => FULL.slice(0, at) + text + FULL.slice(at + cut)),
    ));

  test('any value in any field', () => {
    const fields = JSON.parse(FULL);
    const names = [...Object.keys(fields), 'size', 'codedSize', 'textureInfo', '__proto__'];
    const electron = { pid: 1, codedSize: {}, handle: { ntHandle: [1, 0, 0, 0] } };
    const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constant({ matrix: { toString: 1 } }));
    check(
      fc
        .tuple(fc.constantFrom(fields, electron), fc.constantFrom(...names), value)
        .map(([base, name, item]) => JSON.stringify({ ...base, [name]: item })),
    );
  });
});
