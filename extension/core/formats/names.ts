import type { VULKAN_FORMATS } from './vulkan';

/** Formats whose alpha is mere padding. Vulkan has none, and shares each as its twin with alpha. */
export const PADDED_FORMATS = {
  B8G8R8X8_UNORM: 'B8G8R8A8_UNORM',
  B8G8R8X8_SRGB: 'B8G8R8A8_SRGB',
  R8G8B8X8_UNORM: 'R8G8B8A8_UNORM',
  X1R5G5B5_UNORM_PACK16: 'A1R5G5B5_UNORM_PACK16',
  X2R10G10B10_UNORM_PACK32: 'A2R10G10B10_UNORM_PACK32',
  X2B10G10R10_UNORM_PACK32: 'A2B10G10R10_UNORM_PACK32',
  R16G16B16X16_UNORM: 'R16G16B16A16_UNORM',
  R16G16B16X16_SFLOAT: 'R16G16B16A16_SFLOAT',
} as const satisfies Record<string, VulkanFormatName>;

export type VulkanFormatName = keyof typeof VULKAN_FORMATS;

export type FormatName = VulkanFormatName | keyof typeof PADDED_FORMATS;

/**
 * Another API's formats by name, without its prefix: the number, then the format with the same
 * bits, if there is one.
 */
export type Spellings = Readonly<Record<string, readonly [value: number, same?: FormatName]>>;

/** The number that four characters make, the first being the lowest byte. */
export const fourcc = (text: string): number =>
  Array.from(text.padEnd(4)).reduceRight((code, letter) => 256 * code + letter.charCodeAt(0), 0);

export const fourccText = (code: number): string =>
  String.fromCharCode(code & 255, (code >> 8) & 255, (code >> 16) & 255, code >>> 24).trimEnd();
