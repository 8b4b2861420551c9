/** One texel in words and figures. */
import { viewOf } from '../bytes';
import { type Channel, type ChannelName, FORMATS } from '../formats';
import { readCode, valueOfCode } from '../pixels/channel';
import { srgbToLinear, videoToRgb } from '../pixels/color';
import { codingOf, type ColoredShape, SLOTS } from '../pixels/texels';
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
  /** In memory order, plane after plane. */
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

function reading(channel: Channel, code: number): ChannelReading {
  const value = valueOfCode(code, channel);
  const stored = { name: channel.name, bits: hex(code, Math.ceil(channel.bits / 4)) };
  return channel.type === 'unorm'
    ? {
        ...stored,
        integer: code,
        value: value.toFixed(channel.bits > 10 ? 6 : 4),
        brief: `${code}`,
      }
    : { ...stored, value: exactNumber(value), brief: briefNumber(value) };
}

function derive(shape: ColoredShape, values: Float32Array): Readout['derived'] {
  const coding = codingOf(shape);
  if (coding) videoToRgb(values, coding);
  else if (!FORMATS[shape.format].srgb) return undefined;
  const rgb = [...values.subarray(0, 3)].map((value) => (coding ? value : srgbToLinear(value)));
  return { label: coding ? 'RGB' : 'Linear', values: rgb.map((v) => v.toFixed(4)).join(' ') };
}

/** `texel` is in the layout of `fusedPlane`. */
export function readTexel(shape: ColoredShape, texel: Uint8Array): Readout {
  const values = new Float32Array(4);
  const channels = fusedPlane(shape.format)
    .channels.toSorted((a, b) => SLOTS[a.name] - SLOTS[b.name])
    .map((channel) => {
      const code = readCode(viewOf(texel), 0, channel);
      values[SLOTS[channel.name]] = valueOfCode(code, channel);
      return reading(channel, code);
    });
  const bytes = [...texel].map((byte) => hex(byte, 2).slice(2)).join(' ');
  return { bytes, channels, derived: derive(shape, values) };
}
