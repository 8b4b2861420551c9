/**
 * The loops that shade texels, one for each kind of format. They run for every pixel of every
 * frame, so each looks up whatever can be worked out beforehand.
 *
 * A channel adds a share to its pixel: a colour in the low three bytes, and marks in the fourth.
 */
import type { Channel, Plane } from '../formats';
import { fullScale, isFloatChannel, readCode, readValue, valueTable } from '../pixels/channel';
import { type VideoCoding, videoToRgb } from '../pixels/color';
import { CURVE_STEPS, markPixel, marksOf, type Tone } from './tone';

/** Shades the texels from `start` to just before `end`. */
export type Painter = (texels: DataView, pixels: Int32Array, start: number, end: number) => void;

export interface Brief {
  readonly plane: Plane;
  readonly tone: Tone;
  /** The slot that feeds each byte of a pixel, or -1. */
  readonly routes: readonly number[];
  readonly marks: number;
}

const OPAQUE = 0xff << 24;
const MARK_SHIFT = 24;

/** A pixel from the sum of its shares. `alpha` is its top byte, unless it is marked. */
const finished = (shares: number, alpha: number) =>
  shares >> MARK_SHIFT ? markPixel(shares >> MARK_SHIFT) | 0 : shares | alpha;

/** The factor that puts a level into each byte that the slot feeds. */
const spreadOf = ([r, g, b]: readonly number[], slot: number) =>
  (r === slot ? 1 : 0) | (g === slot ? 1 << 8 : 0) | (b === slot ? 1 << 16 : 0);

function shareFinder({ tone, routes, marks }: Brief, channel: Channel) {
  const spread = spreadOf(routes, channel.slot);
  const marked = isFloatChannel(channel) && channel.name !== 'X' ? marks : 0;
  return (value: number) =>
    (spread * tone.level(value)) | ((marksOf(value) & marked) << MARK_SHIFT);
}

/** The share of every code. A missing channel has one code, which adds nothing. */
const sharesOf = (brief: Brief, channel?: Channel) =>
  channel ? Int32Array.from(valueTable(channel), shareFinder(brief, channel)) : new Int32Array(1);

/** For texels of one 32-bit word. */
function wordPainter(brief: Brief, alpha: number): Painter {
  const fieldOf = (channel?: Channel) => {
    const shares = sharesOf(brief, channel);
    return { shares, shift: channel?.offset ?? 0, mask: shares.length - 1 };
  };
  const { channels } = brief.plane;
  const fields = [
    fieldOf(channels[0]),
    fieldOf(channels[1]),
    fieldOf(channels[2]),
    fieldOf(channels[3]),
  ] as const;
  return (texels, pixels, start, end) => {
    const [
      { shares: a, shift: shiftA, mask: maskA },
      { shares: b, shift: shiftB, mask: maskB },
      { shares: c, shift: shiftC, mask: maskC },
      { shares: d, shift: shiftD, mask: maskD },
    ] = fields;
    const words = new Int32Array(texels.buffer, texels.byteOffset, end);
    for (let i = start; i < end; i++) {
      const word = words[i] ?? 0;
      const shares =
        (a[(word >> shiftA) & maskA] ?? 0) |
        (b[(word >> shiftB) & maskB] ?? 0) |
        (c[(word >> shiftC) & maskC] ?? 0) |
        (d[(word >> shiftD) & maskD] ?? 0);
      pixels[i] = finished(shares, alpha);
    }
  };
}

/** For texels of four channels of 16 bits. */
function quadPainter(brief: Brief, alpha: number): Painter {
  const tableOf = (index: number) => sharesOf(brief, brief.plane.channels[index]);
  const tables = [tableOf(0), tableOf(1), tableOf(2), tableOf(3)] as const;
  return (texels, pixels, start, end) => {
    const [a, b, c, d] = tables;
    const words = new Int32Array(texels.buffer, texels.byteOffset, 2 * end);
    for (let i = start; i < end; i++) {
      const low = words[2 * i] ?? 0;
      const high = words[2 * i + 1] ?? 0;
      const shares =
        (a[low & 0xffff] ?? 0) |
        (b[low >>> 16] ?? 0) |
        (c[high & 0xffff] ?? 0) |
        (d[high >>> 16] ?? 0);
      pixels[i] = finished(shares, alpha);
    }
  };
}

/** For one channel of 32-bit floats or of 24-bit depth, which is grey. */
function greyPainter(brief: Brief, channel: Channel): Painter {
  const shareOf = shareFinder(brief, channel);
  return (texels, pixels, start, end) => {
    const { curve, black, stepsPerUnit } = brief.tone;
    const size = brief.plane.bytesPerBlock;
    const isFloat = channel.type === 'float';
    // Within these steps a value needs neither clamping nor a mark.
    const first = 0.5 - black * stepsPerUnit;
    const least = Math.max(0, first);
    for (let i = start, at = start * size; i < end; i++, at += size) {
      const value = isFloat
        ? texels.getFloat32(at, true)
        : (texels.getInt32(at, true) & 0xffffff) / 0xffffff;
      const step = first + value * stepsPerUnit;
      pixels[i] =
        step >= least && step <= CURVE_STEPS + 0.5 && value >= 0
          ? Math.imul(curve[step | 0] ?? 0, 0x010101) | OPAQUE
          : finished(shareOf(value), OPAQUE);
    }
  };
}

/** For any format, one channel after the other. */
function channelPainter(brief: Brief, alpha: number): Painter {
  const { bytesPerBlock: size, channels } = brief.plane;
  const passes = channels.map((channel): Painter => {
    const shareOf = shareFinder(brief, channel);
    const shares = channel.bits <= 16 ? sharesOf(brief, channel) : undefined;
    return (texels, pixels, start, end) => {
      for (let i = start; i < end; i++) {
        const share = shares
          ? (shares[readCode(texels, i * size, channel)] ?? 0)
          : shareOf(readValue(texels, i * size, channel));
        pixels[i] = (pixels[i] ?? 0) | share;
      }
    };
  });
  return (texels, pixels, start, end) => {
    pixels.fill(0, start, end);
    for (const pass of passes) pass(texels, pixels, start, end);
    for (let i = start; i < end; i++) pixels[i] = finished(pixels[i] ?? 0, alpha);
  };
}

function colorPainter(brief: Brief, alpha: number): Painter {
  const { bytesPerBlock, channels } = brief.plane;
  const [first] = channels;
  if (bytesPerBlock === 4 && channels.every(({ bits }) => bits <= 16))
    return wordPainter(brief, alpha);
  if (bytesPerBlock === 8 && first?.bits === 16 && channels.length === 4)
    return quadPainter(brief, alpha);
  const wide = first?.bits === 24 || (first?.bits === 32 && first.type === 'float');
  return wide && channels.length === 1 ? greyPainter(brief, first) : channelPainter(brief, alpha);
}

/** For formats whose channels are shown as they are stored. */
export function storedPainter(brief: Brief): Painter {
  const { plane, routes } = brief;
  const alpha = plane.channels.find(({ slot }) => slot === routes[3]);
  if (!alpha) return colorPainter(brief, OPAQUE);
  const paintColors = colorPainter(brief, 0);
  const scale = 255 / fullScale(alpha);
  const values = alpha.bits <= 16 ? valueTable(alpha) : undefined;
  return (texels, pixels, start, end) => {
    paintColors(texels, pixels, start, end);
    for (let i = start, at = start * plane.bytesPerBlock; i < end; i++, at += plane.bytesPerBlock) {
      const value = values
        ? (values[readCode(texels, at, alpha)] ?? 0)
        : readValue(texels, at, alpha);
      // A marked pixel is opaque already.
      if (value > 0) pixels[i] = (pixels[i] ?? 0) | (Math.min(value * scale + 0.5, 255) << 24);
    }
  };
}

/** Keeps a sum of three steps within 32 bits. */
const FARTHEST_STEP = 2 ** 29;

/** Within the curve. Branches here would often be mispredicted. */
const clamped = (step: number) =>
  ((step & ~(step >> 31)) | ((CURVE_STEPS - step) >> 31)) & CURVE_STEPS;

/** For video that is converted. Each of Y, Cb and Cr moves red, green and blue along the curve. */
export function videoPainter({ plane, tone, routes }: Brief, coding: VideoCoding): Painter {
  /** For each code of the channel in `slot`: the steps that it adds to one of red, green and blue. */
  const stepsOf = (slot: number, color: number) => {
    const channel = plane.channels.find((each) => each.slot === slot);
    const texel = new Float64Array(4);
    return Int32Array.from(channel ? valueTable(channel) : [], (value) => {
      texel.set([coding.black, coding.neutral, coding.neutral]);
      texel[slot] = value;
      videoToRgb(texel, coding);
      const step = ((texel[color] ?? 0) - (slot === 0 ? tone.black : 0)) * tone.stepsPerUnit;
      return Math.round(Math.min(Math.max(step, -FARTHEST_STEP), FARTHEST_STEP));
    });
  };
  const tables = [
    stepsOf(0, 0),
    stepsOf(1, 1),
    stepsOf(1, 2),
    stepsOf(2, 0),
    stepsOf(2, 1),
  ] as const;
  const sorted = plane.channels.toSorted((a, b) => a.slot - b.slot);
  // Deeper channels fill the high end of a 16-bit word.
  const bits = sorted[0]?.bits ?? 8;
  const [atY = 0, atCb = 0, atCr = 0] = sorted.map(({ offset }) => offset >> (bits > 8 ? 4 : 3));
  const [toRed = 0, toGreen = 0, toBlue = 0] = [0, 1, 2].map((slot) => spreadOf(routes, slot));
  return ({ buffer, byteOffset, byteLength }, pixels, start, end) => {
    const [luma, cbGreen, cbBlue, crRed, crGreen] = tables;
    const { curve } = tone;
    const codes =
      bits > 8
        ? new Uint16Array(buffer, byteOffset, byteLength >> 1)
        : new Uint8Array(buffer, byteOffset, byteLength);
    const size = plane.bytesPerBlock / codes.BYTES_PER_ELEMENT;
    const shift = 8 * codes.BYTES_PER_ELEMENT - bits;
    for (let i = start, at = start * size; i < end; i++, at += size) {
      const y = luma[(codes[at + atY] ?? 0) >> shift] ?? 0;
      const cb = (codes[at + atCb] ?? 0) >> shift;
      const cr = (codes[at + atCr] ?? 0) >> shift;
      pixels[i] =
        Math.imul(curve[clamped(y + (crRed[cr] ?? 0))] ?? 0, toRed) |
        Math.imul(curve[clamped(y + (cbGreen[cb] ?? 0) + (crGreen[cr] ?? 0))] ?? 0, toGreen) |
        Math.imul(curve[clamped(y + (cbBlue[cb] ?? 0))] ?? 0, toBlue) |
        OPAQUE;
    }
  };
}
