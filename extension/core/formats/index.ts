/** The format table: Vulkan's formats from its registry, and each other API's names beside them. */
import { hex } from '../text';
import { D3D9_FORMATS, DXGI_FAMILIES, DXGI_FORMATS } from './direct3d';
import { DRM_FORMATS } from './drm';
import { METAL_FORMATS } from './metal';
import { type FormatName, PADDED_FORMATS, type Spellings, type VulkanFormatName } from './names';
import { GL_FORMATS } from './opengl';
import {
  type Channel,
  isVideoName,
  type Plane,
  type Planes,
  planesOfName,
  untangled,
} from './planes';
import { VULKAN_FORMATS } from './vulkan';

export type { FormatName } from './names';
export type { Channel, ChannelName, NumberType, Plane } from './planes';

/** A format's name and number in one API, without the API's prefix. */
export type Code = readonly [name: string, value: number];

export interface Format {
  readonly name: FormatName;
  /** `depth` includes stencil. */
  readonly kind: 'color' | 'depth' | 'video' | 'compressed';
  readonly planes: Planes;
  /** The format with plain channels that its blocks decode to. For most, that is itself. */
  readonly decoded: FormatName;
  readonly srgb: boolean;
  readonly vulkan: number;
  /** The version of Vulkan that has it without an extension, or 0. */
  readonly since: number;
  /** Of a texture over such memory. Where OpenGL lacks the format, it is the nearest one. */
  readonly gl?: Code;
  /** That OpenGL texture holds the texels with red and blue exchanged. */
  readonly glSwapped: boolean;
  readonly dxgi?: Code;
  readonly d3d9?: Code;
  readonly metal?: Code;
  readonly drm?: Code;
}

export type FormatApi = 'vulkan' | 'dxgi' | 'd3d9' | 'metal' | 'gl' | 'drm';

type OtherApi = Exclude<FormatApi, 'vulkan'>;

export const SPELLINGS: Readonly<Record<OtherApi, Spellings>> = {
  dxgi: DXGI_FORMATS,
  d3d9: D3D9_FORMATS,
  metal: METAL_FORMATS,
  gl: GL_FORMATS,
  drm: DRM_FORMATS,
};

const PREFIXES: Readonly<Record<FormatApi, string>> = {
  vulkan: 'VK_FORMAT_',
  dxgi: 'DXGI_FORMAT_',
  d3d9: 'D3DFMT_',
  metal: 'MTLPixelFormat',
  gl: 'GL_',
  drm: 'DRM_FORMAT_',
};

const codesByFormat = (spellings: Spellings) =>
  new Map<string | undefined, Code>(
    Object.entries(spellings).map(([name, [value, same]]) => [same, [name, value]]),
  );

const CODES = {
  dxgi: codesByFormat(DXGI_FORMATS),
  d3d9: codesByFormat(D3D9_FORMATS),
  metal: codesByFormat(METAL_FORMATS),
  gl: codesByFormat(GL_FORMATS),
  drm: codesByFormat(DRM_FORMATS),
};

function kindOf(name: string): Format['kind'] {
  if (name.includes('_BLOCK')) return 'compressed';
  if (/^(X8_D|D|S)\d/.test(name)) return 'depth';
  return isVideoName(name) ? 'video' : 'color';
}

const DECODED: readonly (readonly [RegExp, string])[] = [
  [/^BC1_RGB_(\w+)_BLOCK$/, 'R8G8B8_$1'],
  [/^BC(?:1_RGBA|2|3|7)_(\w+)_BLOCK$/, 'R8G8B8A8_$1'],
  [/^BC4_(\w+)_BLOCK$/, 'R8_$1'],
  [/^BC5_(\w+)_BLOCK$/, 'R8G8_$1'],
  [/^(BC6H|E5B9G9R9)_.*/, 'R16G16B16_SFLOAT'],
];

function decodedName(name: FormatName): FormatName {
  const rule = DECODED.find(([pattern]) => pattern.test(name));
  return rule ? (name.replace(...rule) as FormatName) : name;
}

const asPadding = (channel: Channel): Channel =>
  channel.name === 'A' ? { ...channel, name: 'X' } : channel;

function toFormat(name: FormatName, twin: VulkanFormatName): Format {
  const [vulkan, since, bytesPerBlock, blockWidth, blockHeight] = VULKAN_FORMATS[twin];
  const [first, ...rest] = planesOfName(twin, { bytesPerBlock, blockWidth, blockHeight });
  const channels = name === twin ? first.channels : first.channels.map(asPadding);
  // Direct3D 9 and DRM have no sRGB tag.
  const untagged = name.replace('_SRGB', '_UNORM');
  // Desktop OpenGL stores nothing with blue first.
  const redFirst = twin.replace(/^B8G8R8A8/, 'R8G8B8A8').replace(/^A2R10G10B10/, 'A2B10G10R10');
  const gl = CODES.gl.get(redFirst);
  return {
    name,
    kind: kindOf(twin),
    planes: [{ ...first, channels }, ...rest],
    decoded: decodedName(name),
    srgb: name.includes('_SRGB'),
    vulkan,
    since,
    gl,
    glSwapped: !!gl && redFirst !== twin,
    dxgi: CODES.dxgi.get(name),
    d3d9: CODES.d3d9.get(untagged),
    metal: CODES.metal.get(twin),
    drm: CODES.drm.get(untagged),
  };
}

/** Every format that has a name and a size, whether or not Texscope can read its texels. */
export const KNOWN_FORMATS: readonly Format[] = [
  ...(Object.keys(VULKAN_FORMATS) as VulkanFormatName[]).map((name) => toFormat(name, name)),
  ...Object.entries(PADDED_FORMATS).map(([name, twin]) => toFormat(name as FormatName, twin)),
];

export const FORMATS = Object.fromEntries(
  KNOWN_FORMATS.map((format) => [format.name, format]),
) as Readonly<Record<FormatName, Format>>;

/** The formats that programs share most, in the order that lists show them. */
export const USUAL_FORMAT_NAMES: readonly FormatName[] = [
  'R8G8B8A8_UNORM',
  'B8G8R8A8_UNORM',
  'R8G8B8A8_SRGB',
  'B8G8R8A8_SRGB',
  'B8G8R8X8_UNORM',
  'R8_UNORM',
  'R8G8_UNORM',
  'A2B10G10R10_UNORM_PACK32',
  'A2R10G10B10_UNORM_PACK32',
  'R16_UNORM',
  'R16G16_UNORM',
  'R16G16B16A16_UNORM',
  'R16G16_SFLOAT',
  'R16G16B16A16_SFLOAT',
  'R32_UINT',
  'R32_SFLOAT',
  'R32G32B32A32_SFLOAT',
  'B10G11R11_UFLOAT_PACK32',
  'D16_UNORM',
  'D32_SFLOAT',
  'D24_UNORM_S8_UINT',
  'D32_SFLOAT_S8_UINT',
  'G8_B8R8_2PLANE_420_UNORM',
  'G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16',
];

/** Later formats need a feature that Texscope's devices do not turn on. */
const LATEST_VERSION = 1.3;

export function isReadable(name: FormatName): boolean {
  const { since, decoded } = FORMATS[name];
  return since > 0 && since <= LATEST_VERSION && FORMATS[decoded].planes[0].channels.length > 0;
}

export const FORMAT_GROUPS = ['usual', 'color', 'integer', 'depth', 'video', 'compressed'] as const;

/** The heading that a list shows the format under. */
export function formatGroup(name: FormatName): (typeof FORMAT_GROUPS)[number] {
  const { kind } = FORMATS[name];
  if (USUAL_FORMAT_NAMES.includes(name)) return 'usual';
  return kind === 'color' && /_[US](INT|SCALED)/.test(name) ? 'integer' : kind;
}

const READABLE = KNOWN_FORMATS.map(({ name }) => name).filter(isReadable);

/** The formats that Texscope can create, import and show, group by group. */
export const FORMAT_NAMES: readonly FormatName[] = FORMAT_GROUPS.flatMap((group) =>
  group === 'usual' ? USUAL_FORMAT_NAMES : READABLE.filter((name) => formatGroup(name) === group),
);

export const ALL_FORMATS: readonly Format[] = FORMAT_NAMES.map((name) => FORMATS[name]);

/** The planes that a format's texels are read from, once its blocks are decoded. */
export const texelPlanes = (name: FormatName): Plane[] =>
  FORMATS[FORMATS[name].decoded].planes.flatMap(untangled);

export const hasStencil = ({ planes }: Format): boolean => planes.at(-1)?.channels[0]?.name === 'S';

/** Vulkan's names for video formats are too long for a label. */
export function shortFormatName(name: FormatName): string {
  const { kind, dxgi, drm } = FORMATS[name];
  return (kind === 'video' && (dxgi ?? drm)?.[0]) || name;
}

/** What `api` calls this format, if it has it. */
export function formatCode(format: Format, api: FormatApi): Code | undefined {
  if (api === 'vulkan') return [format.name, format.vulkan];
  return api === 'gl' && format.glSwapped ? undefined : format[api];
}

/** The name as that API's header has it: "DXGI_FORMAT_R8_UNORM". */
export const prefixedName = (api: FormatApi, name: string): string => PREFIXES[api] + name;

const spellingOf = (api: OtherApi, value: number) =>
  Object.entries(SPELLINGS[api]).find(([, [code]]) => code === value);

/** Nothing for a typeless format, or one that Vulkan has no counterpart of. */
export function formatByCode(api: FormatApi, value: number): Format | undefined {
  if (api === 'vulkan') return KNOWN_FORMATS.find(({ vulkan }) => vulkan === value);
  const name = spellingOf(api, value)?.[1][1];
  return name && FORMATS[name];
}

/** A number as its API names it. */
export function ownFormatName(api: OtherApi, value: number): string {
  const own = spellingOf(api, value)?.[0];
  if (own) return prefixedName(api, own);
  return `${api.toUpperCase()} format ${api === 'gl' || api === 'drm' ? hex(value) : value}`;
}

/** A name for any number: the table's, or else the API's own, or else the number. */
export function formatLabel(api: FormatApi, value: number): string {
  const name = formatByCode(api, value)?.name;
  if (name) return name;
  return api === 'vulkan' ? `VkFormat ${value}` : ownFormatName(api, value);
}

/**
 * The formats that Direct3D can view or copy a texture of this DXGI format as, likeliest first.
 * The format may be typeless or not.
 */
export function dxgiFamily(value: number): FormatName[] {
  const family = DXGI_FAMILIES.find((names) =>
    names.some((name) => DXGI_FORMATS[name][0] === value),
  );
  const values = family?.map((name) => DXGI_FORMATS[name][0]) ?? [value];
  return values.flatMap((each) => formatByCode('dxgi', each)?.name ?? []);
}
