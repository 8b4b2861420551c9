/** The format and type with which OpenGL moves a texture's texels unchanged. */
import type { Format } from '.';

export type GlTransfer = readonly [format: number, type: number];

const GL = {
  DEPTH_COMPONENT: 0x1902,
  DEPTH_STENCIL: 0x84f9,
  RED: 0x1903,
  RG: 0x8227,
  RGB: 0x1907,
  RGBA: 0x1908,
  RED_INTEGER: 0x8d94,
  RG_INTEGER: 0x8228,
  RGBA_INTEGER: 0x8d99,
  BYTE: 0x1400,
  UNSIGNED_BYTE: 0x1401,
  SHORT: 0x1402,
  UNSIGNED_SHORT: 0x1403,
  INT: 0x1404,
  UNSIGNED_INT: 0x1405,
  FLOAT: 0x1406,
  HALF_FLOAT: 0x140b,
  UNSIGNED_INT_2_10_10_10_REV: 0x8368,
  UNSIGNED_INT_10F_11F_11F_REV: 0x8c3b,
  UNSIGNED_INT_24_8: 0x84fa,
  FLOAT_32_UNSIGNED_INT_24_8_REV: 0x8dad,
  UNSIGNED_INT_5_9_9_9_REV: 0x8c3e,
};

const SPECIAL: Readonly<Partial<Record<string, GlTransfer>>> = {
  RGB10_A2: [GL.RGBA, GL.UNSIGNED_INT_2_10_10_10_REV],
  RGB10_A2UI: [GL.RGBA_INTEGER, GL.UNSIGNED_INT_2_10_10_10_REV],
  R11F_G11F_B10F: [GL.RGB, GL.UNSIGNED_INT_10F_11F_11F_REV],
  RGB9_E5: [GL.RGB, GL.UNSIGNED_INT_5_9_9_9_REV],
  SRGB8_ALPHA8: [GL.RGBA, GL.UNSIGNED_BYTE],
  DEPTH_COMPONENT16: [GL.DEPTH_COMPONENT, GL.UNSIGNED_SHORT],
  DEPTH_COMPONENT32F: [GL.DEPTH_COMPONENT, GL.FLOAT],
  // native/opengl/texture.cpp rearranges the bytes of these three.
  DEPTH_COMPONENT24: [GL.DEPTH_COMPONENT, GL.UNSIGNED_INT],
  DEPTH24_STENCIL8: [GL.DEPTH_STENCIL, GL.UNSIGNED_INT_24_8],
  DEPTH32F_STENCIL8: [GL.DEPTH_STENCIL, GL.FLOAT_32_UNSIGNED_INT_24_8_REV],
};

/** By the channels of the internal format's name: for other numbers, and for integers. */
const LAYOUTS: Readonly<Partial<Record<string, readonly [number, number]>>> = {
  R: [GL.RED, GL.RED_INTEGER],
  RG: [GL.RG, GL.RG_INTEGER],
  RGBA: [GL.RGBA, GL.RGBA_INTEGER],
};

/** By the rest of that name. */
const TYPES: Readonly<Partial<Record<string, number>>> = {
  '8': GL.UNSIGNED_BYTE,
  '8_SNORM': GL.BYTE,
  '8UI': GL.UNSIGNED_BYTE,
  '8I': GL.BYTE,
  '16': GL.UNSIGNED_SHORT,
  '16_SNORM': GL.SHORT,
  '16UI': GL.UNSIGNED_SHORT,
  '16I': GL.SHORT,
  '16F': GL.HALF_FLOAT,
  '32UI': GL.UNSIGNED_INT,
  '32I': GL.INT,
  '32F': GL.FLOAT,
};

/**
 * Nothing where the driver chooses the layout, so that it need not be Vulkan's: it may pad three
 * channels to four, order the fields of a 16-bit word as it likes, or keep stencil beside a depth.
 */
export function glTransfer({ gl, kind }: Format): GlTransfer | undefined {
  // Blocks move by calls that take only the internal format.
  if (kind === 'compressed') return gl && [gl[1], 0];
  const name = gl?.[0] ?? '';
  const [, channels = '', number = ''] = /^([RGBA]+)(\d.*)$/.exec(name) ?? [];
  const [format, type] = [LAYOUTS[channels]?.[number.endsWith('I') ? 1 : 0], TYPES[number]];
  return format && type ? [format, type] : SPECIAL[name];
}
