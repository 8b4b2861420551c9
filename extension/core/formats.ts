/** A format's name and number in one API, without the API's prefix. */
export type Code = readonly [name: string, value: number];

export type ChannelName = 'R' | 'G' | 'B' | 'A' | 'X' | 'D' | 'Y' | 'Cb' | 'Cr';

export interface Channel {
  /** X is padding where an alpha would be; D is depth. */
  readonly name: ChannelName;
  /** Bits from the start of the little-endian texel. */
  readonly offset: number;
  readonly bits: number;
  readonly type: 'unorm' | 'float' | 'ufloat';
}

export interface Plane {
  readonly bytesPerTexel: number;
  /** 2 where the plane has half the width and half the height. */
  readonly subsampling: 1 | 2;
  readonly channels: readonly Channel[];
}

export interface GlFormat {
  /** The sized internal format of a texture over this memory. */
  readonly internal: Code;
  /** The format and type that move its texels unchanged. */
  readonly transfer: readonly [format: number, type: number];
  /** OpenGL has no such format, so the texture holds it with red and blue exchanged. */
  readonly swapped?: true;
}

interface Row {
  readonly vulkan: number;
  readonly planes: readonly [Plane, ...Plane[]];
  readonly srgb?: true;
  readonly dxgi?: Code;
  readonly d3d9?: Code;
  readonly metal?: Code;
  readonly gl?: GlFormat;
  readonly drm?: Code;
  /** Further spellings that mean this format and no other. */
  readonly aliases?: readonly string[];
}

/** Channels from the lowest bit up, as in "B10 G10 R10 A2". A dash is unused bits. */
function plane(layout: string, type: Channel['type'] = 'unorm', subsampling: 1 | 2 = 1): Plane {
  const channels: Channel[] = [];
  let offset = 0;
  for (const [, name, width] of layout.matchAll(/([A-Za-z]+|-)(\d+)/g)) {
    const bits = Number(width);
    if (name !== '-') channels.push({ name: name as ChannelName, offset, bits, type });
    offset += bits;
  }
  return { bytesPerTexel: offset / 8, subsampling, channels };
}

const GL = {
  DEPTH: 0x1902,
  RED: 0x1903,
  RGB: 0x1907,
  RGBA: 0x1908,
  RG: 0x8227,
  U8: 0x1401,
  U16: 0x1403,
  F32: 0x1406,
  F16: 0x140b,
  U2_10_10_10: 0x8368,
  F10_11_11: 0x8c3b,
};
const GL_RGBA8: GlFormat = { internal: ['RGBA8', 0x8058], transfer: [GL.RGBA, GL.U8] };
const GL_SRGBA8: GlFormat = { internal: ['SRGB8_ALPHA8', 0x8c43], transfer: [GL.RGBA, GL.U8] };
const GL_RGB10: GlFormat = { internal: ['RGB10_A2', 0x8059], transfer: [GL.RGBA, GL.U2_10_10_10] };

// Where two rows share a code, the first one owns it.
const ROWS = {
  R8G8B8A8_UNORM: {
    vulkan: 37,
    planes: [plane('R8 G8 B8 A8')],
    dxgi: ['R8G8B8A8_UNORM', 28],
    d3d9: ['A8B8G8R8', 32],
    metal: ['RGBA8Unorm', 70],
    gl: GL_RGBA8,
    drm: ['ABGR8888', 0x34324241],
    aliases: ['RGBA'],
  },
  B8G8R8A8_UNORM: {
    vulkan: 44,
    planes: [plane('B8 G8 R8 A8')],
    dxgi: ['B8G8R8A8_UNORM', 87],
    d3d9: ['A8R8G8B8', 21],
    metal: ['BGRA8Unorm', 80],
    gl: { ...GL_RGBA8, swapped: true },
    drm: ['ARGB8888', 0x34325241],
    aliases: ['BGRA', 'BGRA8', 'BGRA8_EXT'],
  },
  R8G8B8A8_SRGB: {
    vulkan: 43,
    planes: [plane('R8 G8 B8 A8')],
    srgb: true,
    dxgi: ['R8G8B8A8_UNORM_SRGB', 29],
    d3d9: ['A8B8G8R8', 32],
    metal: ['RGBA8Unorm_sRGB', 71],
    gl: GL_SRGBA8,
    drm: ['ABGR8888', 0x34324241],
  },
  B8G8R8A8_SRGB: {
    vulkan: 50,
    planes: [plane('B8 G8 R8 A8')],
    srgb: true,
    dxgi: ['B8G8R8A8_UNORM_SRGB', 91],
    d3d9: ['A8R8G8B8', 21],
    metal: ['BGRA8Unorm_sRGB', 81],
    gl: { ...GL_SRGBA8, swapped: true },
    drm: ['ARGB8888', 0x34325241],
  },
  B8G8R8X8_UNORM: {
    vulkan: 44,
    planes: [plane('B8 G8 R8 X8')],
    dxgi: ['B8G8R8X8_UNORM', 88],
    d3d9: ['X8R8G8B8', 22],
    metal: ['BGRA8Unorm', 80],
    gl: { ...GL_RGBA8, swapped: true },
    drm: ['XRGB8888', 0x34325258],
  },
  R8_UNORM: {
    vulkan: 9,
    planes: [plane('R8')],
    dxgi: ['R8_UNORM', 61],
    d3d9: ['L8', 50],
    metal: ['R8Unorm', 10],
    gl: { internal: ['R8', 0x8229], transfer: [GL.RED, GL.U8] },
    drm: ['R8', 0x20203852],
  },
  R8G8_UNORM: {
    vulkan: 16,
    planes: [plane('R8 G8')],
    dxgi: ['R8G8_UNORM', 49],
    d3d9: ['A8L8', 51],
    metal: ['RG8Unorm', 30],
    gl: { internal: ['RG8', 0x822b], transfer: [GL.RG, GL.U8] },
    drm: ['GR88', 0x38385247],
  },
  A2B10G10R10_UNORM_PACK32: {
    vulkan: 64,
    planes: [plane('R10 G10 B10 A2')],
    dxgi: ['R10G10B10A2_UNORM', 24],
    d3d9: ['A2B10G10R10', 31],
    metal: ['RGB10A2Unorm', 90],
    gl: GL_RGB10,
    drm: ['ABGR2101010', 0x30334241],
  },
  A2R10G10B10_UNORM_PACK32: {
    vulkan: 58,
    planes: [plane('B10 G10 R10 A2')],
    d3d9: ['A2R10G10B10', 35],
    metal: ['BGR10A2Unorm', 94],
    gl: { ...GL_RGB10, swapped: true },
    drm: ['ARGB2101010', 0x30335241],
  },
  R16_UNORM: {
    vulkan: 70,
    planes: [plane('R16')],
    dxgi: ['R16_UNORM', 56],
    d3d9: ['L16', 81],
    metal: ['R16Unorm', 20],
    gl: { internal: ['R16', 0x822a], transfer: [GL.RED, GL.U16] },
    drm: ['R16', 0x20363152],
  },
  R16G16_UNORM: {
    vulkan: 77,
    planes: [plane('R16 G16')],
    dxgi: ['R16G16_UNORM', 35],
    d3d9: ['G16R16', 34],
    metal: ['RG16Unorm', 60],
    gl: { internal: ['RG16', 0x822c], transfer: [GL.RG, GL.U16] },
    drm: ['GR1616', 0x32335247],
  },
  R16G16B16A16_UNORM: {
    vulkan: 91,
    planes: [plane('R16 G16 B16 A16')],
    dxgi: ['R16G16B16A16_UNORM', 11],
    d3d9: ['A16B16G16R16', 36],
    metal: ['RGBA16Unorm', 110],
    gl: { internal: ['RGBA16', 0x805b], transfer: [GL.RGBA, GL.U16] },
    drm: ['ABGR16161616', 0x38344241],
  },
  R16G16B16A16_SFLOAT: {
    vulkan: 97,
    planes: [plane('R16 G16 B16 A16', 'float')],
    dxgi: ['R16G16B16A16_FLOAT', 10],
    d3d9: ['A16B16G16R16F', 113],
    metal: ['RGBA16Float', 115],
    gl: { internal: ['RGBA16F', 0x881a], transfer: [GL.RGBA, GL.F16] },
    drm: ['ABGR16161616F', 0x48344241],
    aliases: ['RGBAF16'],
  },
  R32_SFLOAT: {
    vulkan: 100,
    planes: [plane('R32', 'float')],
    dxgi: ['R32_FLOAT', 41],
    d3d9: ['R32F', 114],
    metal: ['R32Float', 55],
    gl: { internal: ['R32F', 0x822e], transfer: [GL.RED, GL.F32] },
  },
  R32G32B32A32_SFLOAT: {
    vulkan: 109,
    planes: [plane('R32 G32 B32 A32', 'float')],
    dxgi: ['R32G32B32A32_FLOAT', 2],
    d3d9: ['A32B32G32R32F', 116],
    metal: ['RGBA32Float', 125],
    gl: { internal: ['RGBA32F', 0x8814], transfer: [GL.RGBA, GL.F32] },
    drm: ['ABGR32323232F', 0x46384241],
  },
  B10G11R11_UFLOAT_PACK32: {
    vulkan: 122,
    planes: [plane('R11 G11 B10', 'ufloat')],
    dxgi: ['R11G11B10_FLOAT', 26],
    metal: ['RG11B10Float', 92],
    gl: { internal: ['R11F_G11F_B10F', 0x8c3a], transfer: [GL.RGB, GL.F10_11_11] },
    aliases: ['B10G11R11'],
  },
  D16_UNORM: {
    vulkan: 124,
    planes: [plane('D16')],
    dxgi: ['D16_UNORM', 55],
    d3d9: ['D16', 80],
    metal: ['Depth16Unorm', 250],
    gl: { internal: ['DEPTH_COMPONENT16', 0x81a5], transfer: [GL.DEPTH, GL.U16] },
  },
  D32_SFLOAT: {
    vulkan: 126,
    planes: [plane('D32', 'float')],
    dxgi: ['D32_FLOAT', 40],
    metal: ['Depth32Float', 252],
    gl: { internal: ['DEPTH_COMPONENT32F', 0x8cac], transfer: [GL.DEPTH, GL.F32] },
    aliases: ['D32'],
  },
  G8_B8R8_2PLANE_420_UNORM: {
    vulkan: 1000156003,
    planes: [plane('Y8'), plane('Cb8 Cr8', 'unorm', 2)],
    dxgi: ['NV12', 103],
    drm: ['NV12', 0x3231564e],
  },
  G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16: {
    vulkan: 1000156013,
    planes: [plane('-6 Y10'), plane('-6 Cb10 -6 Cr10', 'unorm', 2)],
    dxgi: ['P010', 104],
    drm: ['P010', 0x30313050],
    aliases: ['P010LE'],
  },
} as const satisfies Record<string, Row>;

export type FormatName = keyof typeof ROWS;

export interface Format extends Row {
  readonly name: FormatName;
  readonly kind: 'color' | 'depth' | 'video';
}

export const FORMAT_NAMES = Object.keys(ROWS) as FormatName[];

function toFormat(name: FormatName): Format {
  const row: Row = ROWS[name];
  const first = row.planes[0].channels[0]?.name;
  return { ...row, name, kind: first === 'D' ? 'depth' : first === 'Y' ? 'video' : 'color' };
}

export const FORMATS = Object.fromEntries(
  FORMAT_NAMES.map((name) => [name, toFormat(name)]),
) as Readonly<Record<FormatName, Format>>;

export const ALL_FORMATS: readonly Format[] = Object.values(FORMATS);

/** Vulkan's names for video formats are too long for a label. */
export function shortFormatName(name: FormatName): string {
  const { kind, dxgi } = FORMATS[name];
  return kind === 'video' && dxgi ? dxgi[0] : name;
}

export type FormatApi = 'vulkan' | 'dxgi' | 'd3d9' | 'metal' | 'gl' | 'drm';

/** What `api` calls this very format, if it has it. */
export function formatCode(format: Format, api: FormatApi): Code | undefined {
  if (api === 'vulkan') return [format.name, format.vulkan];
  if (api === 'gl') return format.gl?.swapped ? undefined : format.gl?.internal;
  return format[api];
}

export const formatByCode = (api: FormatApi, value: number): Format | undefined =>
  ALL_FORMATS.find((format) => formatCode(format, api)?.[1] === value);
