/** Names for the numbers in events, including those that Texscope's tables lack. */
import { formatLabel } from '../formats';
import { ALL_HANDLE_TYPES, type HandleTypeName } from '../handle-types';
import { hex } from '../text';
import { enumName, type EnumTable, flagBits, flagNames, LAYOUTS } from '../vulkan-enums';

const ALL_LAYOUTS = {
  ...LAYOUTS,
  PRESENT_SRC: 1000001002,
  DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL: 1000117000,
  DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL: 1000117001,
  DEPTH_ATTACHMENT_OPTIMAL: 1000241000,
  DEPTH_READ_ONLY_OPTIMAL: 1000241001,
  READ_ONLY_OPTIMAL: 1000314000,
  ATTACHMENT_OPTIMAL: 1000314001,
};

export const layoutName = (layout: number): string =>
  enumName(ALL_LAYOUTS, layout) ?? `layout ${layout}`;

export const isReadOnlyLayout = (layout: number): boolean =>
  /^(TRANSFER_SRC|(SHADER_|DEPTH_(STENCIL_)?)?READ_ONLY)_OPTIMAL$/.test(layoutName(layout));

const RESULTS = {
  VK_ERROR_OUT_OF_HOST_MEMORY: -1,
  VK_ERROR_OUT_OF_DEVICE_MEMORY: -2,
  VK_ERROR_INITIALIZATION_FAILED: -3,
  VK_ERROR_FEATURE_NOT_PRESENT: -8,
  VK_ERROR_TOO_MANY_OBJECTS: -10,
  VK_ERROR_FORMAT_NOT_SUPPORTED: -11,
  'an unknown error': -13,
  VK_ERROR_VALIDATION_FAILED: -1000011001,
  VK_ERROR_INVALID_EXTERNAL_HANDLE: -1000072003,
  VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT: -1000158000,
};

export const resultName = (result: number): string =>
  enumName(RESULTS, result) ?? `VkResult ${result}`;

export function allFlagNames<Name extends string>(table: EnumTable<Name>, bits: number): string[] {
  const known = flagNames(table, bits);
  const rest = (bits & ~flagBits(table, known)) >>> 0;
  return rest ? [...known, hex(rest)] : known;
}

export const handleTypeNames = (bits: number): HandleTypeName[] =>
  ALL_HANDLE_TYPES.filter(({ bit }) => bit & bits).map(({ name }) => name);

export function formatName(codes: { format?: number; glFormat?: number; drmFormat?: number }) {
  const { format, glFormat, drmFormat } = codes;
  if (format !== undefined) return formatLabel('vulkan', format);
  if (glFormat !== undefined) return formatLabel('gl', glFormat);
  return drmFormat === undefined ? undefined : formatLabel('drm', drmFormat);
}
