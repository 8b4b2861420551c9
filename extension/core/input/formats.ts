import type { Api } from '../device';
import { TexscopeError } from '../errors';
import {
  dxgiFamily,
  type FormatApi,
  formatByCode,
  FORMAT_NAMES,
  type FormatName,
  FORMATS,
  isReadable,
  KNOWN_FORMATS,
  prefixedName,
  shortFormatName,
  SPELLINGS,
  USUAL_FORMAT_NAMES,
} from '../formats';
import { fourccText } from '../formats/names';
import { listed } from '../text';
import { toInteger } from './numbers';
import { editDistance, notA, shown } from './problems';
import { squashed, Vocabulary } from './spelling';

const NUMBERINGS: Readonly<Record<FormatApi, { label: string; mention: RegExp }>> = {
  vulkan: { label: 'Vulkan', mention: /vk|vulkan/i },
  dxgi: { label: 'DXGI', mention: /dxgi|d3d1[012]/i },
  d3d9: { label: 'Direct3D 9', mention: /d3d9|d3df/i },
  metal: { label: 'Metal', mention: /mtl|metal/i },
  gl: { label: 'OpenGL', mention: /gl/i },
  drm: { label: 'DRM', mention: /drm|fourcc|gbm/i },
};
const FORMAT_APIS = Object.keys(NUMBERINGS) as FormatApi[];

const NUMBERING_OF_API: Readonly<Record<Api, FormatApi>> = {
  vulkan: 'vulkan',
  opengl: 'gl',
  d3d11: 'dxgi',
  d3d12: 'dxgi',
  d3d9: 'd3d9',
  metal: 'metal',
};

/** What people, Electron and FFmpeg call some formats. */
const NICKNAMES: Readonly<Partial<Record<FormatName, readonly string[]>>> = {
  R8G8B8A8_UNORM: ['RGBA'],
  B8G8R8A8_UNORM: ['BGRA', 'BGRA8'],
  R16G16B16A16_SFLOAT: ['RGBAF16'],
  B10G11R11_UFLOAT_PACK32: ['B10G11R11'],
  X8_D24_UNORM_PACK32: ['D24'],
  D32_SFLOAT: ['D32'],
  D16_UNORM_S8_UINT: ['D16S8'],
  D32_SFLOAT_S8_UINT: ['D32S8'],
  S8_UINT: ['S8'],
  BC1_RGBA_UNORM_BLOCK: ['BC1'],
  BC2_UNORM_BLOCK: ['BC2'],
  BC3_UNORM_BLOCK: ['BC3'],
  BC4_UNORM_BLOCK: ['BC4'],
  BC5_UNORM_BLOCK: ['BC5'],
  BC6H_UFLOAT_BLOCK: ['BC6H'],
  BC7_UNORM_BLOCK: ['BC7'],
  G8_B8_R8_3PLANE_420_UNORM: ['I420', 'YUV420P'],
  G8_B8_R8_3PLANE_422_UNORM: ['I422', 'YUV422P'],
  G8_B8_R8_3PLANE_444_UNORM: ['I444', 'YUV444P'],
  G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16: ['P010LE'],
};

/** A typeless format is read as the likeliest of its family. */
const formatOfCode = (api: FormatApi, code: number): FormatName | undefined =>
  formatByCode(api, code)?.name ?? (api === 'dxgi' ? dxgiFamily(code)[0] : undefined);

/** Every name that another API has for a format. Where two agree by chance, the first counts. */
function otherNames(): Map<FormatName | undefined, string[]> {
  const names = new Map<FormatName | undefined, string[]>();
  const add = (format: FormatName | undefined, name: string) =>
    names.set(format, [...(names.get(format) ?? []), name]);
  for (const [api, spellings] of Object.entries(SPELLINGS)) {
    for (const [name, [code, same]] of Object.entries(spellings)) {
      add(same ?? formatOfCode(api as FormatApi, code), name);
    }
  }
  for (const [code, same] of Object.values(SPELLINGS.drm)) {
    // DRM's code for RGB565 is also OpenGL's name for R16G16_UNORM.
    if (!(fourccText(code) in SPELLINGS.gl)) add(same, fourccText(code));
  }
  return names;
}

const OTHER_NAMES = otherNames();

const namesFor = (name: FormatName) => [
  ...(OTHER_NAMES.get(name) ?? []),
  ...(NICKNAMES[name] ?? []),
];

const vocabularyOf = (names: readonly FormatName[]) =>
  new Vocabulary(
    'a format that Texscope knows',
    names,
    ['VK_FORMAT', 'DXGI_FORMAT', 'MTL_PIXEL_FORMAT', 'GL', 'D3D_FMT', 'DRM_FORMAT', 'GBM_FORMAT'],
    namesFor,
  );

export const FORMAT_VOCABULARY = vocabularyOf(FORMAT_NAMES);

const UNREADABLE = vocabularyOf(
  KNOWN_FORMATS.map(({ name }) => name).filter((name) => !isReadable(name)),
);

/** Above this, no two APIs use one number. */
const LARGEST_SHARED_NUMBER = 0x1000;
const MOST_SUGGESTIONS = 3;
const MOST_EDITS = 3;

const USE_A_USUAL_ONE = `Use a name such as ${listed(USUAL_FORMAT_NAMES.slice(0, 3))}, in any API's spelling.`;

/** The formats with a name that is nearly `text`. Among equally near ones, the usual come first. */
function nearestFormats(text: string): string[] {
  const prefix = FORMAT_APIS.map((api) => squashed(prefixedName(api, ''))).find((each) =>
    squashed(text).startsWith(each),
  );
  const word = squashed(text).slice(prefix?.length, 64);
  const farthest = Math.min(word.length / 3, MOST_EDITS);
  const distanceTo = (name: string) => {
    if (word.length > 2 && name.startsWith(word)) return 1;
    return Math.abs(name.length - word.length) > farthest ? Infinity : editDistance(word, name);
  };
  const ranked = FORMAT_NAMES.map((name) => ({
    name,
    distance: Math.min(...[name, ...namesFor(name)].map(squashed).map(distanceTo)),
  })).sort((a, b) => a.distance - b.distance);
  const limit = Math.min(ranked[0]?.distance ?? 0, farthest);
  return ranked
    .filter(({ distance }) => distance <= limit)
    .slice(0, MOST_SUGGESTIONS)
    .map(({ name }) => shortFormatName(name));
}

function unknownFormat(value: unknown, text: string): TexscopeError {
  const guesses = nearestFormats(text);
  const remedy = guesses.length > 0 ? `Did you mean ${listed(guesses)}?` : USE_A_USUAL_ONE;
  return notA(value, 'a format that Texscope knows', remedy);
}

function formatOfNumber(value: unknown, code: number, api: FormatApi | undefined): FormatName {
  const readings = (api ? [api] : FORMAT_APIS).flatMap((numbering) => {
    const format = formatOfCode(numbering, code);
    return format ? [{ numbering, format }] : [];
  });
  const [first] = readings;
  if (first && (api || code > LARGEST_SHARED_NUMBER)) return first.format;
  if (!first) {
    const whose = api ? `${NUMBERINGS[api].label} format` : 'format';
    throw notA(value, `a ${whose} that Texscope knows`, USE_A_USUAL_ONE);
  }
  const meanings = readings.map(
    ({ numbering, format }) => `${format} to ${NUMBERINGS[numbering].label}`,
  );
  throw new TexscopeError(
    'ambiguous-input',
    `The format ${code} is ambiguous: it is ${listed(meanings, 'and')}, and other APIs number ` +
      'their formats differently',
    `Use the format's name, or say whose number it is, as in ${first.numbering}:${code}.`,
  );
}

function knownFormat(value: unknown, api?: Api): FormatName {
  const bare = toInteger(value);
  if (bare !== undefined) return formatOfNumber(value, Number(bare), api && NUMBERING_OF_API[api]);
  const text = typeof value === 'string' ? value.trim().slice(0, 200) : '';
  // Debuggers print the name with its number: "DXGI_FORMAT_B8G8R8A8_UNORM (87)".
  const [, label = text, number] = /^(.*?)[\s:=()]+(0x[\da-f]+|\d+)\)?$/i.exec(text) ?? [];
  const find = (name: string) => FORMAT_VOCABULARY.find(name) ?? UNREADABLE.find(name);
  const named = find(text) ?? find(label);
  if (named) return named;
  const mentioned = FORMAT_APIS.find((numbering) => NUMBERINGS[numbering].mention.test(label));
  if (number && mentioned) return formatOfNumber(value, Number(number), mentioned);
  throw unknownFormat(value, text);
}

/** A readable format in any API's spelling. `api` says whose numbering a bare number is in. */
export function parseFormat(value: unknown, api?: Api): FormatName {
  const name = knownFormat(value, api);
  if (isReadable(name)) return name;
  const spelled = squashed(String(value)).includes(squashed(name)) ? '' : ` (${shown(value)})`;
  throw new TexscopeError(
    'unsupported',
    `Texscope cannot read the format ${name}${spelled}`,
    FORMATS[name].kind === 'compressed'
      ? 'Of the compressed formats, it reads BC1 to BC7.'
      : 'It reads the formats of Vulkan 1.3.',
  );
}
