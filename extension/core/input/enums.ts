import { API_LABELS, APIS } from '../device';
import { NAMED_MODIFIERS, modifierName } from '../drm-modifiers';
import { RESOURCE_FLAGS, SHARING_FLAGS } from '../direct3d';
import { TexscopeError } from '../errors';
import {
  ALL_HANDLE_TYPES,
  HANDLE_TYPE_NAMES,
  HANDLE_TYPES,
  handleTypeByBit,
  type HandleTypeName,
} from '../handle-types';
import { hex, listed } from '../text';
import {
  CREATE_FLAGS,
  enumName,
  type EnumTable,
  flagBits,
  flagNames,
  LAYOUTS,
  namesOf,
  SEMAPHORE_HANDLE_TYPES,
  TILINGS,
  USAGES,
} from '../vulkan-enums';
import { parseUint64, toInteger } from './numbers';
import { notA } from './problems';
import { Vocabulary } from './spelling';

/** An enum that only one API has, so a bare number is not ambiguous. */
export class NumberedVocabulary<Name extends string> extends Vocabulary<Name> {
  constructor(
    what: string,
    readonly table: EnumTable<Name>,
    prefixes: readonly string[],
    aliases?: (value: Name) => readonly string[],
  ) {
    super(what, namesOf(table), prefixes, aliases);
  }

  override parse(value: unknown): Name {
    const number = toInteger(value);
    return (number !== undefined && enumName(this.table, Number(number))) || super.parse(value);
  }

  /** A mask: a number, a list of names, or names joined by bars or commas. */
  parseBits(value: unknown): number {
    const number = toInteger(value);
    if (number !== undefined && number >= 0n && number < 2n ** 32n) return Number(number);
    const items: unknown =
      typeof value === 'string' ? value.split(/[|,\s]+/).filter(Boolean) : value;
    if (!Array.isArray(items))
      throw notA(value, 'a list of flags', `List any of ${listed(this.values, 'and')}.`);
    return flagBits(
      this.table,
      items.map((item) => this.parse(item)),
    );
  }

  parseFlags(value: unknown): Name[] {
    const bits = this.parseBits(value);
    const names = flagNames(this.table, bits);
    const unknown = (bits & ~flagBits(this.table, names)) >>> 0;
    if (unknown === 0) return names;
    const remedy = `Leave them out; it knows ${listed(this.values, 'and')}.`;
    throw new TexscopeError('unsupported', `Texscope cannot use the bits ${hex(unknown)}`, remedy);
  }
}

export const TILING = new NumberedVocabulary(
  'a tiling',
  TILINGS,
  ['VK_IMAGE_TILING', 'GL'],
  (name) => [`${name}_TILING`],
);
export const LAYOUT = new NumberedVocabulary('an image layout', LAYOUTS, ['VK_IMAGE_LAYOUT']);
export const USAGE = new NumberedVocabulary('an image usage', USAGES, ['VK_IMAGE_USAGE']);
export const CREATE_FLAG = new NumberedVocabulary('an image flag', CREATE_FLAGS, [
  'VK_IMAGE_CREATE',
]);
export const SEMAPHORE_HANDLE_TYPE = new NumberedVocabulary(
  'a semaphore handle type',
  SEMAPHORE_HANDLE_TYPES,
  ['VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE'],
  (name) => (name === 'D3D12_FENCE' ? ['D3D11_FENCE'] : []),
);
export const MISC_FLAG = new NumberedVocabulary('a Direct3D sharing flag', SHARING_FLAGS, [
  'D3D11_RESOURCE_MISC',
]);
export const RESOURCE_FLAG = new NumberedVocabulary('a Direct3D 12 resource flag', RESOURCE_FLAGS, [
  'D3D12_RESOURCE_FLAG',
]);

export const API = new Vocabulary('an API', APIS, [], (api) => [
  API_LABELS[api],
  ...({ vulkan: ['vk'], opengl: ['gl'], metal: ['mtl'] }[api as string] ?? [
    api.replace('d3d', 'dx'),
    api.replace('d3d', 'direct3d'),
    `${api}ex`,
  ]),
]);

export const HANDLE_TYPE = new Vocabulary(
  'a handle type',
  HANDLE_TYPE_NAMES,
  ['VK_EXTERNAL_MEMORY_HANDLE_TYPE', 'GL_HANDLE_TYPE'],
  (name) => HANDLE_TYPES[name].aliases ?? [],
);

export function parseHandleType(value: unknown): HandleTypeName {
  const qualified =
    typeof value === 'string' ? /^\s*(?:vulkan|vk):(.+)/i.exec(value)?.[1] : undefined;
  const bit = Number(toInteger(qualified ?? value));
  const type = handleTypeByBit(bit);
  if (!type) return HANDLE_TYPE.parse(value);
  const nvType = ALL_HANDLE_TYPES.find((other) => other.nvBit === bit);
  if (!nvType || qualified) return type.name;
  throw new TexscopeError(
    'ambiguous-input',
    `The handle type ${bit} is ambiguous: it is ${type.name} to the KHR extensions, and ` +
      `${nvType.name} to the NV ones`,
    'Use its name.',
  );
}

const MODIFIERS = new Map(NAMED_MODIFIERS.map((value) => [modifierName(value) ?? '', value]));
const MODIFIER = new Vocabulary(
  'a DRM format modifier',
  [...MODIFIERS.keys()],
  ['DRM_FORMAT_MOD'],
  (name) => [name.replace('INTEL', 'I915_FORMAT_MOD')],
);

export const parseModifier = (value: unknown): bigint =>
  toInteger(value) === undefined
    ? (MODIFIERS.get(MODIFIER.parse(value)) ?? 0n)
    : parseUint64(value);
