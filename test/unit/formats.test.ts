import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  dxgiFamily,
  formatByCode,
  formatLabel,
  FORMATS,
  isReadable,
  KNOWN_FORMATS,
  prefixedName,
  SPELLINGS,
} from '../../extension/core/formats';
import { VULKAN_FORMATS } from '../../extension/core/formats/vulkan';
import { parseFormat } from '../../extension/core/input/values';
import { compareImages } from '../../extension/core/rules/common/image-rules';
import { INSTALLED_REGISTRY, registryFormats } from '../../scripts/lib/vulkan-registry.mjs';
import { lacks } from '../support/drivers';

/** Each constant of the headers that has the prefix. */
function constants(prefix: string, ...headers: string[]): Map<string, number> {
  const text = headers.map((header) => readFileSync(header, 'utf8')).join('');
  const found = text.matchAll(
    new RegExp(`\\b${prefix}(\\w+)[ \\t=]+(0x[\\dA-Fa-f]+|\\d+)\\b`, 'g'),
  );
  return new Map([...found].map(([, name, value]) => [name, Number(value)]));
}

test.skipIf(lacks("Vulkan's registry", existsSync(INSTALLED_REGISTRY)))(
  "the table agrees with this machine's vk.xml and vulkan_core.h",
  () => {
    const header = constants('VK_FORMAT_', '/usr/include/vulkan/vulkan_core.h');
    const core = registryFormats(readFileSync(INSTALLED_REGISTRY, 'utf8')).filter(
      ({ since }) => since,
    );
    expect(core.length).toBeGreaterThan(230);
    for (const { name, since, bytes, width, height } of core) {
      expect(VULKAN_FORMATS[name], name).toEqual([header.get(name), since, bytes, width, height]);
    }
  },
);

test("the planes that a name spells add up to the registry's block", () => {
  for (const [name, [, , bytes]] of Object.entries(VULKAN_FORMATS)) {
    const total = FORMATS[name].planes.reduce((sum, plane) => sum + plane.bytesPerBlock, 0);
    // A copy gives 24 bits of depth four bytes.
    expect(total, name).toBe(name === 'D24_UNORM_S8_UINT' ? 5 : bytes);
  }
});

describe.each([
  ['dxgi', 'DXGI_FORMAT_', ['/usr/share/mingw-w64/include/dxgiformat.h'], 115],
  ['d3d9', 'D3DFMT_', ['/usr/share/mingw-w64/include/d3d9types.h'], 30],
  ['gl', 'GL_', ['/usr/include/GL/gl.h', '/usr/include/GL/glext.h'], 130],
] as const)('%s', (api, prefix, headers, least) => {
  test.skipIf(lacks(headers[0], headers.every(existsSync)))("has its header's numbers", () => {
    const header = constants(prefix, ...headers);
    const listed = Object.entries(SPELLINGS[api]).filter(([name]) => header.has(name));
    expect(listed.length).toBeGreaterThan(least);
    for (const [name, [value]] of listed) expect(value, name).toBe(header.get(name));
  });
});

test('every format is found by its number', () => {
  for (const { name, vulkan } of KNOWN_FORMATS.slice(0, Object.keys(VULKAN_FORMATS).length)) {
    expect(formatByCode('vulkan', vulkan)?.name).toBe(name);
  }
});

test.each([
  ['vulkan', 129, 'D24_UNORM_S8_UINT'],
  ['vulkan', 157, 'ASTC_4x4_UNORM_BLOCK'],
  ['vulkan', 999, 'VkFormat 999'],
  ['gl', 0x81a6, 'X8_D24_UNORM_PACK32'],
  ['gl', 0x8cad, 'D32_SFLOAT_S8_UINT'],
  ['gl', 0x8e8c, 'BC7_UNORM_BLOCK'],
  ['gl', 0x8040, 'GL_LUMINANCE8'],
  ['gl', 0x1234, 'GL format 0x1234'],
  ['dxgi', 34, 'R16G16_SFLOAT'],
  ['dxgi', 44, 'DXGI_FORMAT_R24G8_TYPELESS'],
  ['dxgi', 100, 'DXGI_FORMAT_AYUV'],
  ['drm', 0x30335258, 'X2R10G10B10_UNORM_PACK32'],
] as const)('%s calls %i %s', (api, code, name) => expect(formatLabel(api, code)).toBe(name));

test('a DXGI family is found from any of its members', () => {
  expect(dxgiFamily(39)).toEqual(['R32_SFLOAT', 'R32_UINT', 'R32_SINT', 'D32_SFLOAT']);
  expect(dxgiFamily(42)).toEqual(dxgiFamily(39));
  expect(dxgiFamily(46)).toEqual(['D24_UNORM_S8_UINT']);
  expect(dxgiFamily(26)).toEqual(['B10G11R11_UFLOAT_PACK32']);
  expect(parseFormat('DXGI_FORMAT_R8G8B8A8_TYPELESS')).toBe('R8G8B8A8_UNORM');
});

test('a format that cannot be read is refused by name, and an unknown one briefly', () => {
  expect(() => parseFormat('vulkan:157')).toThrow(/cannot read the format ASTC_4x4_UNORM_BLOCK/);
  expect(() => parseFormat('DXGI_FORMAT_R16G16B16A16_FLAOT')).toThrow(
    /Did you mean R16G16B16A16_SFLOAT\?/,
  );
  expect(() => parseFormat('purple')).toThrow(/^.{50,170}$/);
});

describe('the rules', () => {
  const side = (api, format, more = {}) => ({
    who: api,
    api,
    format,
    width: 64,
    height: 64,
    ...more,
  });
  const findings = (exporter, importer) =>
    compareImages(exporter, importer).map(({ rule, severity }) => `${severity} ${rule}`);

  test.each([
    ['D24_UNORM_S8_UINT', 0x8cad, ['error format-mismatch']],
    ['D24_UNORM_S8_UINT', 0x88f0, []],
    ['R32_UINT', 0x822e, ['error format-mismatch']],
    ['R16G16_SFLOAT', 0x822c, ['error format-mismatch']],
    ['R16G16_USCALED', 0x823a, ['error format-mismatch']],
    ['BC7_UNORM_BLOCK', 0x83f3, ['error format-mismatch']],
    ['BC7_UNORM_BLOCK', 0x8e8d, [expect.stringMatching(/srgb-mismatch/)]],
    ['BC1_RGBA_UNORM_BLOCK', 0x83f0, []],
    ['A8B8G8R8_UNORM_PACK32', 0x8058, []],
    ['R8G8B8A8_UNORM', 0x8051, ['info format-mismatch']],
  ])("%s against OpenGL's %i", (format, code, expected) => {
    const importer = side('opengl', formatLabel('gl', code));
    expect(findings(side('vulkan', format), importer)).toEqual(expected);
  });

  test('4:2:0 is not 4:2:2', () => {
    const [exporter, importer] = ['420', '422'].map((n) =>
      side('vulkan', `G8_B8R8_2PLANE_${n}_UNORM`),
    );
    expect(findings(exporter, importer)).toEqual(['error format-mismatch']);
  });

  test('OpenGL may take any of three planes, and YUY2 in two ways', () => {
    const planes = [0, 4096, 5120].map((offset) => ({ offset, rowPitch: offset ? 32 : 64 }));
    const video = side('vulkan', 'G8_B8_R8_3PLANE_420_UNORM', { offset: 0, planes });
    const chroma = (offset) => side('opengl', 'R8_UNORM', { width: 32, height: 32, offset });
    expect(findings(video, chroma(5120))).toEqual([]);
    expect(findings(video, chroma(5000))).toEqual(['error offset-mismatch']);
    const packed = side('vulkan', 'G8B8G8R8_422_UNORM');
    expect(findings(packed, side('opengl', 'R8G8_UNORM'))).toEqual([]);
    expect(findings(packed, side('opengl', 'R8G8B8A8_UNORM', { width: 32 }))).toEqual([]);
  });
});

test.each([
  ['XB24', 'R8G8B8X8_UNORM'],
  ['XR30', 'X2R10G10B10_UNORM_PACK32'],
  ['XB30', 'X2B10G10R10_UNORM_PACK32'],
  ['GL_DEPTH_COMPONENT24', 'X8_D24_UNORM_PACK32'],
  ['GL_RG16', 'R16G16_UNORM'],
  ['DXGI_FORMAT_R24G8_TYPELESS', 'D24_UNORM_S8_UINT'],
  ['DXGI_FORMAT_B5G6R5_UNORM', 'R5G6B5_UNORM_PACK16'],
  ['MTLPixelFormatDepth32Float_Stencil8', 'D32_SFLOAT_S8_UINT'],
  ['D3DFMT_DXT5', 'BC3_UNORM_BLOCK'],
  ['YUY2', 'G8B8G8R8_422_UNORM'],
  ['I420', 'G8_B8_R8_3PLANE_420_UNORM'],
  ['P016', 'G16_B16R16_2PLANE_420_UNORM'],
])('%s is %s', (name, format) => expect(parseFormat(name)).toBe(format));

test("no API's name for one format is taken for another", () => {
  for (const [api, spellings] of Object.entries(SPELLINGS)) {
    for (const [name, [, same]] of Object.entries(spellings)) {
      if (same && isReadable(same)) expect(parseFormat(prefixedName(api, name)), name).toBe(same);
    }
  }
});
