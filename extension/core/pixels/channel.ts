/** One channel's bits, and the number that they stand for. */
import type { Channel } from '../formats';

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

/** What a channel's bits mean, wherever they lie. */
export type Numbers = Pick<Channel, 'bits' | 'type'>;

export const isInteger = ({ type }: Numbers): boolean => type === 'uint' || type === 'sint';

export const isFloatChannel = ({ type }: Numbers): boolean => type === 'float' || type === 'ufloat';

export const isSigned = ({ type }: Numbers): boolean =>
  type === 'snorm' || type === 'sint' || type === 'float';

/** Half floats and the 11- and 10-bit floats all have five bits of exponent. */
const mantissaBits = ({ bits, type }: Numbers) => bits - (type === 'float' ? 6 : 5);

/** Of a channel that is no float: the code of its highest value. */
export const largestCode = (channel: Numbers): number =>
  2 ** (channel.bits - (isSigned(channel) ? 1 : 0)) - 1;

/**
 * The value that stands for white. An integer channel keeps the codes of a picture of that many
 * bits, as far as it has room for them.
 */
export const fullScale = (channel: Numbers | undefined, pictureBits = 8): number =>
  channel && isInteger(channel) ? Math.min(largestCode(channel), 2 ** pictureBits - 1) : 1;

/** The raw bits, at most 32, of a channel of the texel that starts at byte `texel`. */
export function readCode(view: DataView, texel: number, { offset, bits }: Channel): number {
  const at = texel + (offset >> 3);
  if (bits === 32) return view.getUint32(at, true);
  if (bits > 16) return view.getUint32(at, true) & ((1 << bits) - 1);
  const shift = offset & 7;
  const word = shift + bits > 8 ? view.getUint16(at, true) : view.getUint8(at);
  return (word >> shift) & ((1 << bits) - 1);
}

/** Sets a channel whose bits are still zero. */
function writeCode(view: DataView, texel: number, { offset, bits }: Channel, code: number) {
  const at = texel + (offset >> 3);
  const shift = offset & 7;
  if (bits > 16) view.setUint32(at, code, true);
  else if (shift + bits > 8) view.setUint16(at, view.getUint16(at, true) | (code << shift), true);
  else view.setUint8(at, view.getUint8(at) | (code << shift));
}

/** A 64-bit integer comes as the nearest double. */
export function readValue(view: DataView, texel: number, channel: Channel): number {
  const at = texel + (channel.offset >> 3);
  if (channel.bits === 32 && channel.type === 'float') return view.getFloat32(at, true);
  if (channel.bits < 64) return valueOfCode(readCode(view, texel, channel), channel);
  if (channel.type === 'float') return view.getFloat64(at, true);
  return Number(isSigned(channel) ? view.getBigInt64(at, true) : view.getBigUint64(at, true));
}

/** Sets a channel, whose bits are still zero, to the nearest value that it can hold. */
export function writeValue(view: DataView, texel: number, channel: Channel, value: number): void {
  const at = texel + (channel.offset >> 3);
  if (channel.bits < 64) writeCode(view, texel, channel, codeOfValue(value, channel));
  else if (channel.type === 'float') view.setFloat64(at, value, true);
  else {
    // A double cannot hold the largest code, and rounds it up by one.
    const integer = nearestInteger(value, channel);
    view.setBigUint64(at, BigInt(integer) - (integer === largestCode(channel) ? 1n : 0n), true);
  }
}

function nearestInteger(value: number, channel: Numbers): number {
  const most = largestCode(channel);
  return Math.round(Math.min(Math.max(value || 0, isSigned(channel) ? -most - 1 : 0), most));
}

export function valueOfCode(code: number, channel: Numbers): number {
  const { type, bits } = channel;
  if (type === 'unorm') return code / largestCode(channel);
  if (type === 'uint') return code;
  if (type === 'snorm' || type === 'sint') {
    const integer = (code << (32 - bits)) >> (32 - bits);
    return type === 'sint' ? integer : Math.max(integer / largestCode(channel), -1);
  }
  if (channel.bits === 32) {
    floatBits[0] = code;
    return float[0] ?? 0;
  }
  const width = mantissaBits(channel);
  const fraction = (code & ((1 << width) - 1)) / (1 << width);
  const exponent = (code >> width) & 31;
  const sign = code >> (width + 5) ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

function smallFloatCode(value: number, channel: Numbers): number {
  const width = mantissaBits(channel);
  const infinity = 31 << width;
  if (Number.isNaN(value)) return infinity | (1 << (width - 1));
  float[0] = value;
  const bits = floatBits[0] ?? 0;
  if (bits >>> 31 && channel.type === 'ufloat') return 0;
  const sign = (bits >>> 31) << (width + 5);
  const exponent = ((bits >>> 23) & 255) - 112;
  const dropped = 23 - width + Math.max(0, 1 - exponent);
  if (dropped > 24) return sign;
  const significand = (bits & 0x7fffff) | 0x800000;
  // Rounds to nearest, ties to even; a carry moves into the exponent by itself.
  const rounded =
    (significand + (1 << (dropped - 1)) - 1 + ((significand >> dropped) & 1)) >> dropped;
  return sign | Math.min((Math.max(exponent - 1, 0) << width) + rounded, infinity);
}

/** The nearest value that the channel can hold, as raw bits. */
export function codeOfValue(value: number, channel: Numbers): number {
  if (channel.type === 'unorm') {
    return value > 0 ? (Math.min(value, 1) * ((1 << channel.bits) - 1) + 0.5) | 0 : 0;
  }
  if (!isFloatChannel(channel)) {
    const scaled = isInteger(channel) ? value : Math.max(value, -1) * largestCode(channel);
    return (nearestInteger(scaled, channel) & (2 ** channel.bits - 1)) >>> 0;
  }
  if (channel.bits < 32) return smallFloatCode(value, channel);
  float[0] = value;
  return floatBits[0] ?? 0;
}

const tables = new Map<string, Float32Array>();

/** The value of every code, for a channel of at most 16 bits. */
export function valueTable(channel: Numbers): Float32Array {
  const key = `${channel.type}${channel.bits}`;
  const table =
    tables.get(key) ??
    new Float32Array(1 << channel.bits).map((_, code) => valueOfCode(code, channel));
  tables.set(key, table);
  return table;
}
