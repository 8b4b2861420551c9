/** Noise that a correct copy preserves bit for bit, to prove that two sides share their memory. */
import type { Channel } from './formats';
import { type Image, type ImageShape, packedPlanes, packedSize, type PackedPlane } from './image';
import { isFloatChannel } from './pixels/channel';
import { grouped } from './text';

/** For each byte of a texel, the bits that `pick` selects from each channel. */
function texelMask(plane: PackedPlane, pick: (channel: Channel) => number[]): Uint8Array {
  const mask = new Uint8Array(plane.bytesPerBlock);
  for (const channel of plane.channels) {
    for (const bit of pick(channel).map((index) => channel.offset + index)) {
      mask[bit >> 3] = (mask[bit >> 3] ?? 0) | (1 << (bit & 7));
    }
  }
  return mask;
}

/** Every bit counts in a block that has no channels of its own. */
const orWhole = (plane: PackedPlane, mask: Uint8Array) =>
  plane.channels.length > 0 ? mask : mask.fill(255);

const allBits = ({ bits }: Channel) => Array.from({ length: bits }, (_, bit) => bit);
const topOfExponent = ({ bits, type }: Channel) => bits - (type === 'float' ? 2 : 1);

// Floats stay normal and between 0 and 1: drivers may flush, clamp or canonicalise any others.
// SNORM codes stay odd, since the lowest code and the next both mean -1.
const randomBits = (channel: Channel) =>
  allBits(channel).filter((bit) => !isFloatChannel(channel) || bit < topOfExponent(channel) - 2);
const setBits = (channel: Channel) =>
  isFloatChannel(channel) ? [topOfExponent(channel) - 1] : channel.type === 'snorm' ? [0] : [];

export function marker(shape: ImageShape, seed: number): Uint8Array {
  const data = new Uint8Array(packedSize(shape));
  let state = Math.imul(seed + 1, 0x9e3779b1);
  for (const plane of packedPlanes(shape)) {
    const random = orWhole(plane, texelMask(plane, randomBits));
    const set = texelMask(plane, setBits);
    for (let i = 0; i < plane.size; i++) {
      state = (Math.imul(state, 1664525) + 1013904223) | 0;
      const byte = i % plane.bytesPerBlock;
      data[plane.offset + i] = ((state >>> 24) & (random[byte] ?? 0)) | (set[byte] ?? 0);
    }
  }
  return data;
}

/** How `seen` differs from `written` in the bits that the format defines, if it does. */
export function differenceFromMarker(written: Uint8Array, seen: Image): string | undefined {
  let differing = 0;
  for (const plane of packedPlanes(seen)) {
    const defined = orWhole(
      plane,
      texelMask(plane, (channel) => (channel.name === 'X' ? [] : allBits(channel))),
    );
    for (let i = 0, at = plane.offset; i < plane.size; i++, at++) {
      const changed = (written[at] ?? 0) ^ (seen.data[at] ?? 0);
      if (changed & (defined[i % plane.bytesPerBlock] ?? 0)) differing++;
    }
  }
  if (differing === 0) return undefined;
  if (seen.data.every((byte) => byte === 0)) return 'it reads as all zeros';
  return `${grouped(differing)} of ${grouped(written.length)} bytes differ`;
}
