/** One channel's bits, and the number that they stand for. */
import type { Channel } from '../formats';

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

/** Half floats and the 11- and 10-bit floats all have five bits of exponent. */
const mantissaBits = ({ bits, type }: Channel) => bits - (type === 'float' ? 6 : 5);

export const maxCode = ({ bits }: Channel): number => 2 ** bits - 1;

/** The raw bits of a channel of the texel that starts at byte `texel`. */
export function readCode(view: DataView, texel: number, { offset, bits }: Channel): number {
  const at = texel + (offset >> 3);
  if (bits === 32) return view.getUint32(at, true);
  const shift = offset & 7;
  const word = shift + bits > 8 ? view.getUint16(at, true) : view.getUint8(at);
  return (word >> shift) & ((1 << bits) - 1);
}

/** Sets a channel whose bits are still zero. */
export function writeCode(view: DataView, texel: number, { offset, bits }: Channel, code: number) {
  const at = texel + (offset >> 3);
  const shift = offset & 7;
  if (bits === 32) view.setUint32(at, code, true);
  else if (shift + bits > 8) view.setUint16(at, view.getUint16(at, true) | (code << shift), true);
  else view.setUint8(at, view.getUint8(at) | (code << shift));
}

export function valueOfCode(code: number, channel: Channel): number {
  if (channel.type === 'unorm') return code / maxCode(channel);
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

function smallFloatCode(value: number, channel: Channel): number {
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
export function codeOfValue(value: number, channel: Channel): number {
  if (channel.type === 'unorm') {
    return value > 0 ? (Math.min(value, 1) * ((1 << channel.bits) - 1) + 0.5) | 0 : 0;
  }
  if (channel.bits < 32) return smallFloatCode(value, channel);
  float[0] = value;
  return floatBits[0] ?? 0;
}

const tables = new Map<string, Float32Array>();

/** The value of every code, for a channel of at most 16 bits. */
export function valueTable(channel: Channel): Float32Array {
  const key = `${channel.type}${channel.bits}`;
  const table =
    tables.get(key) ??
    Float32Array.from({ length: 1 << channel.bits }, (_, code) => valueOfCode(code, channel));
  tables.set(key, table);
  return table;
}
