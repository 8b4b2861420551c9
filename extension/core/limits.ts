/** Bounds on what Texscope accepts, set well above what real programs share. */
export const LIMITS = {
  /** Width or height, in texels. */
  extent: 32_768,
  /** Array layers, or slices. */
  layers: 2048,
  /** One mip level of one layer, tightly packed. */
  imageBytes: 2 ** 31 - 1,
  /** All textures that one window has created. */
  createdBytes: 16 * 2 ** 30,
  liveTextures: 4096,
  descriptorBytes: 64 * 1024,
  descriptorDepth: 16,
} as const;
