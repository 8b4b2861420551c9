/** One texel in words and figures. */
import { viewOf } from '../bytes';
import { type Channel, type ChannelName, FORMATS } from '../formats';
import { isFloatChannel, isInteger, isSigned, readCode, readValue } from '../pixels/channel';
import { srgbToLinear, videoToRgb } from '../pixels/color';
import { codingOf, type ColoredShape } from '../pixels/texels';
import { hex } from '../text';
import { fusedPlane } from './layout';

export interface ChannelReading {
  readonly name: ChannelName;
  readonly bits: string;
  /** The stored integer, for a normalised channel. */
  readonly integer?: number;
  readonly value: string;
  /** Short enough to draw inside a texel. */
  readonly brief: string;
}

export interface Readout {
  /** In memory order, plane after plane. Where texels share a block, it is the whole block. */
  readonly bytes: string;
  readonly channels: readonly ChannelReading[];
  /** What a shader gets, where that is not what is stored. */
  readonly derived?: { readonly label: string; readonly values: string };
}

/** At most `digits` significant digits. */
export function briefNumber(value: number, digits = 4): string {
  if (Math.abs(value) === Infinity) return value < 0 ? '-Inf' : 'Inf';
  const rounded = Number(value.toPrecision(digits));
  const unwieldy = rounded !== 0 && Math.abs(Math.log10(Math.abs(rounded)) - 1) > 5;
  return Object.is(value, -0) ? '-0' : unwieldy ? rounded.toExponential() : String(rounded);
}

/** The fewest digits that name this very float. */
function exactNumber(value: number): string {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return briefNumber(value, digits);
}

function reading(view: DataView, channel: Channel): ChannelReading {
  const { name, bits, offset } = channel;
  const code =
    bits === 64 ? view.getBigUint64(offset / 8, true) : BigInt(readCode(view, 0, channel));
  const stored = { name, bits: hex(code, Math.ceil(bits / 4)) };
  const value = readValue(view, 0, channel);
  if (isFloatChannel(channel)) {
    const exact = bits === 64 ? briefNumber(value, 17) : exactNumber(value);
    return { ...stored, value: exact, brief: briefNumber(value) };
  }
  const integer = isSigned(channel) ? BigInt.asIntN(bits, code) : code;
  if (isInteger(channel)) return { ...stored, value: `${integer}`, brief: `${integer}` };
  const decimals = bits > 16 ? 8 : bits > 10 ? 6 : 4;
  // Eight digits of depth say less at a glance than its value does.
  const brief = bits > 16 ? briefNumber(value, 6) : `${integer}`;
  return { ...stored, integer: Number(integer), value: value.toFixed(decimals), brief };
}

function derive(shape: ColoredShape, values: Float32Array): Readout['derived'] {
  const coding = codingOf(shape);
  if (coding) videoToRgb(values, coding);
  else if (!FORMATS[shape.format].srgb) return undefined;
  const rgb = [...values.subarray(0, 3)].map((value) => (coding ? value : srgbToLinear(value)));
  return { label: coding ? 'RGB' : 'Linear', values: rgb.map((v) => v.toFixed(4)).join(' ') };
}

/** The bytes as memory has them. Those of a decoded block come after the texel, if at all. */
function storedBytes({ format }: ColoredShape, texel: Uint8Array): Uint8Array {
  const { planes, decoded } = FORMATS[format];
  if (decoded !== format) return texel.subarray(fusedPlane(format).bytesPerBlock);
  // Packed video has its own luma first, and then the whole block.
  return texel.subarray(-planes.reduce((sum, plane) => sum + plane.bytesPerBlock, 0));
}

/** `texel` is in the layout of `fusedPlane`. */
export function readTexel(shape: ColoredShape, texel: Uint8Array): Readout {
  const view = viewOf(texel);
  const values = new Float32Array(4);
  const channels = fusedPlane(shape.format)
    .channels.toSorted((a, b) => a.slot - b.slot)
    .map((channel) => {
      values[channel.slot] = readValue(view, 0, channel);
      return reading(view, channel);
    });
  const bytes = [...storedBytes(shape, texel)].map((byte) => hex(byte, 2).slice(2)).join(' ');
  return { bytes, channels, derived: derive(shape, values) };
}
