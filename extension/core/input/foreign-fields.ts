/**
 * Fields that the graphics APIs have and a descriptor does not. Any other unknown field is the
 * user's own, but dropping one of these would change the picture, so each is translated or refused.
 */
import { TexscopeError } from '../errors';
import { isObject } from './json';
import { toInteger } from './numbers';
import { shown } from './problems';
import { squashed } from './spelling';

type Json = Record<string, unknown>;

const SYNONYMS = {
  mips: ['mipLevels', 'mipLevelCount', 'mipmapLevelCount'],
  layers: ['arrayLayers', 'arraySize', 'arrayLength'],
  samples: ['sampleCount'],
  modifier: ['drmFormatModifier'],
  offset: ['memoryOffset'],
};

/** The value of the first of these fields that is given, in any letter case. */
function valueOf(json: unknown, ...names: string[]): unknown {
  const entries = isObject(json) ? Object.entries(json) : [];
  const wanted = names.map(squashed);
  return entries.find(
    ([key, value]) => wanted.includes(squashed(key)) && (value ?? null) !== null,
  )?.[1];
}

function checkImageType(json: Json): void {
  const type = valueOf(json, 'imageType');
  if (type === undefined) return;
  // A number is a VkImageType.
  const number = toInteger(type);
  const sides =
    number === undefined ? Number(/([123])D/i.exec(shown(type))?.[1]) : Number(number) + 1;
  const isVolume = (toInteger(valueOf(json, 'depth')) ?? 1n) > 1n;
  if (Number.isNaN(sides) || sides === (isVolume ? 3 : 2)) return;
  throw new TexscopeError(
    'unsupported',
    `Texscope cannot honour "imageType": ${shown(type)}`,
    'An image is three-dimensional if its "depth" is above 1, and otherwise two-dimensional.',
  );
}

function checkPlaneHandles(json: Json): void {
  const planes = valueOf(json, 'planes');
  if (!Array.isArray(planes) || valueOf(json, 'planeMemory') !== undefined) return;
  // Exporters often give each plane its own fd of one buffer. Separate buffers each start at 0.
  const isApart = (plane: unknown) =>
    valueOf(plane, 'fd', 'handle') !== undefined && toInteger(valueOf(plane, 'offset')) === 0n;
  if (!planes.slice(1).some(isApart)) return;
  throw new TexscopeError(
    'unsupported',
    'Texscope cannot honour a handle inside "planes"',
    'Add the flag DISJOINT, and list the handles in "planeMemory".',
  );
}

export function withForeignFields(json: Json): Json {
  checkImageType(json);
  checkPlaneHandles(json);
  const rowPitch = valueOf(json, 'pitch', 'rowPitch', 'stride');
  const translated: Json = {
    ...Object.fromEntries(
      Object.entries(SYNONYMS).map(([name, others]) => [name, valueOf(json, ...others)]),
    ),
    planes: toInteger(rowPitch) === undefined ? undefined : [{ offset: 0, rowPitch }],
  };
  translated.samples ??= valueOf(valueOf(json, 'sampleDesc'), 'count');
  const added = Object.entries(translated).filter(
    ([name, value]) => value !== undefined && valueOf(json, name) === undefined,
  );
  return { ...json, ...Object.fromEntries(added) };
}
