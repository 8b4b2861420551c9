import type { Api } from '../device';
import { TexscopeError } from '../errors';
import {
  type FormatApi,
  formatByCode,
  formatCode,
  FORMAT_NAMES,
  type FormatName,
  FORMATS,
} from '../formats';
import { listed } from '../text';
import { toInteger } from './numbers';
import { notA, shown } from './problems';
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

const fourcc = (code: number): string =>
  String.fromCharCode(code & 255, (code >> 8) & 255, (code >> 16) & 255, code >>> 24);

function otherNames(name: FormatName): string[] {
  const format = FORMATS[name];
  return [
    ...FORMAT_APIS.flatMap((api) => formatCode(format, api)?.[0] ?? []),
    ...(format.drm ? [fourcc(format.drm[1])] : []),
    ...(format.aliases ?? []),
  ];
}

export const FORMAT_VOCABULARY = new Vocabulary(
  'a format that Texscope knows',
  FORMAT_NAMES,
  ['VK_FORMAT', 'DXGI_FORMAT', 'MTL_PIXEL_FORMAT', 'GL', 'D3D_FMT', 'DRM_FORMAT', 'GBM_FORMAT'],
  otherNames,
);

/** Above this, no two APIs use one number. */
const LARGEST_SHARED_NUMBER = 0x1000;

function formatOfNumber(value: unknown, code: number, api: FormatApi | undefined): FormatName {
  const readings = (api ? [api] : FORMAT_APIS).flatMap((numbering) => {
    const format = formatByCode(numbering, code);
    return format ? [{ numbering, format }] : [];
  });
  const [first] = readings;
  if (first && (api || code > LARGEST_SHARED_NUMBER)) return first.format.name;
  if (!first) {
    const whose = api ? `${NUMBERINGS[api].label} format` : 'format';
    throw notA(value, `a ${whose} that Texscope knows`, `Use ${listed(FORMAT_NAMES)}.`);
  }
  const meanings = readings.map(
    ({ numbering, format }) => `${format.name} to ${NUMBERINGS[numbering].label}`,
  );
  throw new TexscopeError(
    'ambiguous-input',
    `The format ${code} is ambiguous: it is ${listed(meanings, 'and')}, and other APIs number ` +
      'their formats differently',
    `Use the format's name, or say whose number it is, as in ${first.numbering}:${code}.`,
  );
}

/** A format in any API's spelling. `api` says whose numbering a bare number is in. */
export function parseFormat(value: unknown, api?: Api): FormatName {
  const bare = toInteger(value);
  if (bare !== undefined) return formatOfNumber(value, Number(bare), api && NUMBERING_OF_API[api]);
  const text = typeof value === 'string' ? value.trim().slice(0, 200) : '';
  // Debuggers print the name with its number: "DXGI_FORMAT_B8G8R8A8_UNORM (87)".
  const [, label = text, number] = /^(.*?)[\s:=()]+(0x[\da-f]+|\d+)\)?$/i.exec(text) ?? [];
  const named = FORMAT_VOCABULARY.find(text) ?? FORMAT_VOCABULARY.find(label);
  if (named) return named;
  const mentioned = FORMAT_APIS.find((numbering) => NUMBERINGS[numbering].mention.test(label));
  if (number && mentioned) return formatOfNumber(value, Number(number), mentioned);
  if (squashed(text).endsWith('TYPELESS')) {
    const problem = `${shown(value)} does not say how its bits are read`;
    throw new TexscopeError('ambiguous-input', problem, 'Use the format of its view.');
  }
  return FORMAT_VOCABULARY.parse(value);
}
