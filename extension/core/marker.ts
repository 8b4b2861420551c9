/** Noise that a correct copy preserves bit for bit, to prove that two sides share their memory. */
import { viewOf } from './bytes';
import type { Channel } from './formats';
import { type Image, type ImageShape, packedPlanes, packedSize, type PackedPlane } from './image';
import { isFloatChannel, readCode } from './pixels/channel';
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

/** Fills texels with noise in the bits of `random`, and returns the generator's next state. */
function fillWithNoise(texels: Uint8Array, random: Uint8Array, set: Uint8Array, state: number) {
  for (let at = 0, byte = 0; at < texels.length; at++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    texels[at] = ((state >>> 24) & (random[byte] ?? 0)) | (set[byte] ?? 0);
    if (++byte === random.length) byte = 0;
  }
  return state;
}

/** The number of bytes that differ in the bits of `mask`, which is as long as one texel. */
function countDifferences(one: Uint8Array, other: Uint8Array, mask: Uint8Array): number {
  let differing = 0;
  for (let at = 0, byte = 0; at < one.length; at++) {
    if (((one[at] ?? 0) ^ (other[at] ?? 0)) & (mask[byte] ?? 0)) differing++;
    if (++byte === mask.length) byte = 0;
  }
  return differing;
}

const bytesOf = (data: Uint8Array, { offset, size }: PackedPlane) =>
  data.subarray(offset, offset + size);

export function marker(shape: ImageShape, seed: number): Uint8Array {
  const data = new Uint8Array(packedSize(shape));
  let state = Math.imul(seed + 1, 0x9e3779b1);
  for (const plane of packedPlanes(shape)) {
    const random = orWhole(plane, texelMask(plane, randomBits));
    state = fillWithNoise(bytesOf(data, plane), random, texelMask(plane, setBits), state);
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
    differing += countDifferences(bytesOf(written, plane), bytesOf(seen.data, plane), defined);
  }
  if (differing === 0) return undefined;
  if (seen.data.every((byte) => byte === 0)) return 'it reads as all zeros';
  return `${grouped(differing)} of ${grouped(written.length)} bytes differ`;
}

/** A depth that passes through a float can move by one step when written, and by one when read. */
const MOST_STEPS_OFF = 2;

/** Whether `seen` differs from `written`, but only by such rounding of fixed-point depths. */
export function isRoundedDepth(written: Uint8Array, seen: Image): boolean {
  const [plane] = packedPlanes(seen);
  const depth = plane?.channels.find(({ name, type }) => name === 'D' && type === 'unorm');
  if (!plane || !depth) return false;
  const [meant, found] = [viewOf(written), viewOf(seen.data)];
  let largest = 0;
  for (let at = 0; at < plane.size; at += plane.bytesPerBlock) {
    largest = Math.max(largest, Math.abs(readCode(meant, at, depth) - readCode(found, at, depth)));
  }
  const stencil = written.subarray(plane.size);
  return (
    largest > 0 &&
    largest <= MOST_STEPS_OFF &&
    stencil.every((byte, i) => byte === seen.data[plane.size + i])
  );
}
