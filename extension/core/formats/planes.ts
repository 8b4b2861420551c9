/** Where a format's channels lie, as its Vulkan name spells it. */

/** X is padding where an alpha would be, D is depth and S is stencil. */
export type ChannelName = 'R' | 'G' | 'B' | 'A' | 'X' | 'D' | 'S' | 'Y' | 'Cb' | 'Cr';

/** `float` has a sign, and `ufloat` none. A scaled format's integers are `uint` or `sint`. */
export type NumberType = 'unorm' | 'snorm' | 'uint' | 'sint' | 'float' | 'ufloat';

export interface Channel {
  readonly name: ChannelName;
  /** Which of a texel's four values it fills. */
  readonly slot: number;
  /** Bits from the start of the little-endian block. */
  readonly offset: number;
  readonly bits: number;
  readonly type: NumberType;
}

/**
 * Rows of equal blocks. A block is usually one texel, but one of chroma or of compressed data
 * serves several.
 */
export interface Plane {
  readonly bytesPerBlock: number;
  /** In texels of the image. */
  readonly blockWidth: number;
  readonly blockHeight: number;
  /** None where a block has to be decoded as a whole. */
  readonly channels: readonly Channel[];
}

export type Planes = readonly [Plane, ...Plane[]];

const NUMBER_TYPES: Readonly<Partial<Record<string, NumberType>>> = {
  UNORM: 'unorm',
  SRGB: 'unorm',
  SNORM: 'snorm',
  UINT: 'uint',
  USCALED: 'uint',
  SINT: 'sint',
  SSCALED: 'sint',
  SFIXED5: 'sint',
  SFLOAT: 'float',
  UFLOAT: 'ufloat',
};

/** Vulkan names the channels of video after those that a shader gets them in. */
const VIDEO_CHANNELS: Readonly<Partial<Record<string, ChannelName>>> = { G: 'Y', B: 'Cb', R: 'Cr' };

const SLOTS = { R: 0, G: 1, B: 2, A: 3, X: 3, D: 0, S: 1, Y: 0, Cb: 1, Cr: 2 };

export const isVideoName = (name: string): boolean => /_(420|422|444)_/.test(name);

/** One plane, from a part of a name such as "B10X6R10X6". */
function plane(name: string, spelled: string, type: NumberType): Plane {
  // A packed word is spelled from its highest bit down, and words from the lowest address up.
  const words = /_PACK\d/.test(name) ? [spelled] : (spelled.match(/[A-Z]\d+(X\d+)?/g) ?? []);
  const fields = words.flatMap((word) => [...word.matchAll(/([A-Z])(\d+)/g)].reverse());
  const channels: Channel[] = [];
  let offset = 0;
  for (const [, letter = '', width] of fields) {
    const channel = isVideoName(name) ? VIDEO_CHANNELS[letter] : (letter as ChannelName);
    if (channel && letter !== 'X') {
      const slot = name === 'S8_UINT' ? 0 : SLOTS[channel];
      channels.push({ name: channel, slot, offset, bits: Number(width), type });
    }
    offset += Number(width);
  }
  return { bytesPerBlock: offset / 8, blockWidth: 1, blockHeight: 1, channels };
}

/**
 * The planes as a copy to a buffer lays them out. Depth and stencil are a plane each, and 24 bits
 * of depth fill the low end of four bytes.
 */
export function planesOfName(name: string, block: Omit<Plane, 'channels'>): Planes {
  if (/_BLOCK|^E5/.test(name)) return [{ ...block, channels: [] }];
  const planes: Plane[] = [];
  let spelled: string[] = [];
  for (const part of name.replace('X8_D24', 'D24').split('_')) {
    const type = NUMBER_TYPES[part];
    if (/^([RGBADSX]\d+)+$/.test(part)) spelled.push(part);
    if (!type) continue;
    planes.push(...spelled.map((each) => plane(name, each, type)));
    spelled = [];
  }
  const [first, ...rest] = planes;
  if (!first) throw new Error(`The name ${name} spells no channels`);
  const chroma = {
    blockWidth: /_42\d_/.test(name) ? 2 : 1,
    blockHeight: name.includes('_420_') ? 2 : 1,
  };
  const bytesPerBlock = name.includes('D24') ? 4 : first.bytesPerBlock;
  return [
    { ...first, bytesPerBlock, blockWidth: block.blockWidth },
    ...rest.map((each) => ({ ...each, ...chroma })),
  ];
}

/**
 * The plane as ones that have each channel once. Packed video, with two lumas a block, becomes a
 * plane of luma and one of chroma over the same bytes. Any other plane stays as it is.
 */
export function untangled<Placed extends Plane>(plane: Placed): Placed[] {
  const [luma, second] = plane.channels.filter(({ name }) => name === 'Y');
  if (!luma || !second) return [plane];
  return [
    { ...plane, bytesPerBlock: plane.bytesPerBlock / 2, blockWidth: 1, channels: [luma] },
    { ...plane, channels: plane.channels.filter(({ name }) => name !== 'Y') },
  ];
}
