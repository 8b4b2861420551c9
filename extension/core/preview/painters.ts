/**
 * The loops that shade texels, one for each kind of format. They run for every pixel of every
 * frame, so each looks up whatever can be worked out beforehand. Each is a plain function of its
 * arguments, as V8 reloads a closure's or a bundle's variables on every turn.
 *
 * A channel adds a share to its pixel: a colour in the low three bytes, and marks in the fourth.
 */
import { viewOf } from '../bytes';
import type { Channel, Plane } from '../formats';
import { fullScale, isFloatChannel, readCode, readValue, valueTable } from '../pixels/channel';
import { type VideoCoding, videoToRgb } from '../pixels/color';
import { clamp } from './geometry';
import { markPixel, marksOf, type Tone } from './tone';

/** Shades as many texels as there are pixels. The texels start at a multiple of their word size. */
export type Painter = (texels: Uint8Array, pixels: Int32Array) => void;

export interface Brief {
  readonly plane: Plane;
  readonly tone: Tone;
  /** The slot that feeds each byte of a pixel, or -1. */
  readonly routes: readonly number[];
  readonly marks: number;
}

const OPAQUE = 0xff << 24;

const wordsOf = ({ buffer, byteOffset, length }: Uint8Array) =>
  new Int32Array(buffer, byteOffset, length >> 2);

/** The factor that puts a level into each byte that the slot feeds. */
const spreadOf = ([r, g, b]: readonly number[], slot: number) =>
  (r === slot ? 1 : 0) | (g === slot ? 1 << 8 : 0) | (b === slot ? 1 << 16 : 0);

const marksFor = ({ marks }: Brief, channel: Channel) =>
  isFloatChannel(channel) && channel.name !== 'X' ? marks : 0;

/** The share of every code. A missing channel has one code, which adds nothing. */
function sharesOf(brief: Brief, channel?: Channel): Int32Array {
  if (!channel) return new Int32Array(1);
  const [values, spread, marks] = [
    valueTable(channel),
    spreadOf(brief.routes, channel.slot),
    marksFor(brief, channel),
  ];
  const shares = new Int32Array(values.length);
  for (let code = 0; code < values.length; code++) {
    const value = values[code] ?? 0;
    shares[code] = (spread * brief.tone.level(value)) | ((marksOf(value) & marks) << 24);
  }
  return shares;
}

/** Where a channel lies in a word, and its shares. */
interface Field {
  readonly shift: number;
  readonly shares: Int32Array;
}

type Fields = readonly [Field, Field, Field, Field];

function fieldsOf(brief: Brief): Fields {
  const fieldOf = (channel?: Channel) => ({
    shift: channel?.offset ?? 0,
    shares: sharesOf(brief, channel),
  });
  const [a, b, c, d] = brief.plane.channels;
  return [fieldOf(a), fieldOf(b), fieldOf(c), fieldOf(d)];
}

/** For texels of one 32-bit word. `alpha` is the top byte of a pixel that is not marked. */
function paintWords(words: Int32Array, pixels: Int32Array, fields: Fields, alpha: number): void {
  const [
    { shares: a, shift: shiftA },
    { shares: b, shift: shiftB },
    { shares: c, shift: shiftC },
    { shares: d, shift: shiftD },
  ] = fields;
  for (let i = 0; i < pixels.length; i++) {
    const word = words[i] ?? 0;
    const sum =
      (a[(word >> shiftA) & (a.length - 1)] ?? 0) |
      (b[(word >> shiftB) & (b.length - 1)] ?? 0) |
      (c[(word >> shiftC) & (c.length - 1)] ?? 0) |
      (d[(word >> shiftD) & (d.length - 1)] ?? 0);
    pixels[i] = sum >> 24 ? markPixel(sum >> 24) : sum | alpha;
  }
}

/** The same for four channels of 8 bits, which are never marked. */
function paintBytes(words: Int32Array, pixels: Int32Array, fields: Fields, alpha: number): void {
  const [{ shares: a }, { shares: b }, { shares: c }, { shares: d }] = fields;
  for (let i = 0; i < pixels.length; i++) {
    const word = words[i] ?? 0;
    pixels[i] =
      alpha |
      (a[word & 255] ?? 0) |
      (b[(word >> 8) & 255] ?? 0) |
      (c[(word >> 16) & 255] ?? 0) |
      (d[word >>> 24] ?? 0);
  }
}

/** The same for four channels of 16 bits. */
function paintPairs(words: Int32Array, pixels: Int32Array, fields: Fields, alpha: number): void {
  const [{ shares: a }, { shares: b }, { shares: c }, { shares: d }] = fields;
  for (let i = 0; i < pixels.length; i++) {
    const low = words[2 * i] ?? 0;
    const high = words[2 * i + 1] ?? 0;
    const sum =
      (a[low & 0xffff] ?? 0) |
      (b[low >>> 16] ?? 0) |
      (c[high & 0xffff] ?? 0) |
      (d[high >>> 16] ?? 0);
    pixels[i] = sum >> 24 ? markPixel(sum >> 24) : sum | alpha;
  }
}

/** Adds the shares of one channel of at most 16 bits. */
function addCodes(
  texels: DataView,
  pixels: Int32Array,
  size: number,
  channel: Channel,
  shares: Int32Array,
): void {
  const shift = channel.offset & 7;
  const wide = shift + channel.bits > 8;
  for (let i = 0, at = channel.offset >> 3; i < pixels.length; i++, at += size) {
    const word = wide ? texels.getUint16(at, true) : texels.getUint8(at);
    pixels[i] = (pixels[i] ?? 0) | (shares[(word >> shift) & (shares.length - 1)] ?? 0);
  }
}

/** The values of one channel that is too wide for a table. */
function readValues(texels: DataView, values: Float64Array, size: number, channel: Channel): void {
  const { bits, type, offset } = channel;
  const count = values.length;
  let at = offset >> 3;
  if (bits === 32 && type === 'float') {
    for (let i = 0; i < count; i++, at += size) values[i] = texels.getFloat32(at, true);
  } else if (bits === 32 && type === 'uint') {
    for (let i = 0; i < count; i++, at += size) values[i] = texels.getUint32(at, true);
  } else if (bits === 24) {
    for (let i = 0; i < count; i++, at += size)
      values[i] = (texels.getInt32(at, true) & 0xffffff) / 0xffffff;
  } else for (let i = 0; i < count; i++) values[i] = readValue(texels, i * size, channel);
}

/** Adds the shares of such values. */
function addValues(
  values: Float64Array,
  pixels: Int32Array,
  tone: Tone,
  spread: number,
  marks: number,
): void {
  const { curve, black, stepsPerUnit } = tone;
  const last = curve.length - 1;
  for (let i = 0; i < pixels.length; i++) {
    const value = values[i] ?? 0;
    const step = (value - black) * stepsPerUnit + 0.5;
    let share = step > 0 ? Math.imul(curve[step < last ? step | 0 : last] ?? 0, spread) : 0;
    if (!(value >= 0 && value < 1e39)) share |= (marksOf(value) & marks) << 24;
    pixels[i] = (pixels[i] ?? 0) | share;
  }
}

/** For one channel of 32-bit floats, such as depth, in a single pass. */
function paintFloats(values: Float32Array, pixels: Int32Array, { tone, marks }: Brief): void {
  const { curve, black, stepsPerUnit } = tone;
  const last = curve.length - 1;
  for (let i = 0; i < pixels.length; i++) {
    const value = values[i] ?? 0;
    const step = (value - black) * stepsPerUnit + 0.5;
    const level = step > 0 ? (curve[step < last ? step | 0 : last] ?? 0) : 0;
    const found = value >= 0 && value < 1e39 ? 0 : marksOf(value) & marks;
    pixels[i] = found ? markPixel(found) : Math.imul(level, 0x010101) | (0xff << 24);
  }
}

function finishSums(pixels: Int32Array, alpha: number): void {
  for (let i = 0; i < pixels.length; i++) {
    const sum = pixels[i] ?? 0;
    pixels[i] = sum >> 24 ? markPixel(sum >> 24) : sum | alpha;
  }
}

/** For any format, one channel after the other. */
function channelPainter(brief: Brief, alpha: number): Painter {
  const { bytesPerBlock: size, channels } = brief.plane;
  const tables = channels.map((channel) =>
    channel.bits <= 16 ? sharesOf(brief, channel) : undefined,
  );
  let values = new Float64Array();
  return (texels, pixels) => {
    const view = viewOf(texels);
    if (values.length !== pixels.length) values = new Float64Array(pixels.length);
    pixels.fill(0);
    channels.forEach((channel, index) => {
      const [shares, spread, marks] = [
        tables[index],
        spreadOf(brief.routes, channel.slot),
        marksFor(brief, channel),
      ];
      if (shares) addCodes(view, pixels, size, channel, shares);
      else if (spread || marks) {
        readValues(view, values, size, channel);
        addValues(values, pixels, brief.tone, spread, marks);
      }
    });
    finishSums(pixels, alpha);
  };
}

function colorPainter(brief: Brief, alpha: number): Painter {
  const { bytesPerBlock, channels } = brief.plane;
  if (bytesPerBlock === 4 && channels[0]?.bits === 32 && isFloatChannel(channels[0])) {
    return ({ buffer, byteOffset }, pixels) =>
      paintFloats(new Float32Array(buffer, byteOffset, pixels.length), pixels, brief);
  }
  const allOf = (width: number) =>
    channels.length === 4 && channels.every(({ bits }) => bits === width);
  const fitsWord = bytesPerBlock === 4 && channels.every(({ bits }) => bits <= 16);
  const loop = allOf(8) ? paintBytes : allOf(16) ? paintPairs : fitsWord && paintWords;
  if (!loop) return channelPainter(brief, alpha);
  const fields = fieldsOf(brief);
  return (texels, pixels) => loop(wordsOf(texels), pixels, fields, alpha);
}

/** Sets the top byte of each pixel. That of a marked one is full already. */
function addOpacity(texels: DataView, pixels: Int32Array, size: number, alpha: Channel): void {
  const scale = 255 / fullScale(alpha);
  const values = alpha.bits <= 16 ? valueTable(alpha) : undefined;
  for (let i = 0, at = 0; i < pixels.length; i++, at += size) {
    const value = values
      ? (values[readCode(texels, at, alpha)] ?? 0)
      : readValue(texels, at, alpha);
    if (value > 0) pixels[i] = (pixels[i] ?? 0) | (Math.min(value * scale + 0.5, 255) << 24);
  }
}

/** For formats whose channels are shown as they are stored. */
export function storedPainter(brief: Brief): Painter {
  const { plane, routes } = brief;
  const alpha = plane.channels.find(({ slot }) => slot === routes[3]);
  if (!alpha) return colorPainter(brief, OPAQUE);
  const paintColors = colorPainter(brief, 0);
  return (texels, pixels) => {
    paintColors(texels, pixels);
    addOpacity(viewOf(texels), pixels, plane.bytesPerBlock, alpha);
  };
}

/** How Y, Cb and Cr move red, green and blue along the tone's curve. */
interface VideoTables {
  /** For each code, the steps that it adds. */
  readonly luma: Int32Array;
  readonly cbGreen: Int32Array;
  readonly cbBlue: Int32Array;
  readonly crRed: Int32Array;
  readonly crGreen: Int32Array;
  readonly curve: Uint8Array;
  /** The spread of red, green and blue. */
  readonly spreads: readonly number[];
  /** In words: a texel's size, and where in it Y, Cb and Cr lie. */
  readonly size: number;
  readonly places: readonly number[];
  /** Deeper channels fill the high end of their words. */
  readonly shift: number;
}

function paintVideo(
  words: Uint8Array | Uint16Array,
  pixels: Int32Array,
  tables: VideoTables,
): void {
  const { luma, cbGreen, cbBlue, crRed, crGreen, curve, size, shift } = tables;
  const [toRed = 0, toGreen = 0, toBlue = 0] = tables.spreads;
  const [atY = 0, atCb = 0, atCr = 0] = tables.places;
  const last = curve.length - 1;
  for (let i = 0, at = 0; i < pixels.length; i++, at += size) {
    const y = luma[(words[at + atY] ?? 0) >> shift] ?? 0;
    const cb = (words[at + atCb] ?? 0) >> shift;
    const cr = (words[at + atCr] ?? 0) >> shift;
    const r = (y + (crRed[cr] ?? 0)) | 0;
    const g = (y + (cbGreen[cb] ?? 0) + (crGreen[cr] ?? 0)) | 0;
    const b = (y + (cbBlue[cb] ?? 0)) | 0;
    pixels[i] =
      Math.imul(curve[r < 0 ? 0 : r > last ? last : r] ?? 0, toRed) |
      Math.imul(curve[g < 0 ? 0 : g > last ? last : g] ?? 0, toGreen) |
      Math.imul(curve[b < 0 ? 0 : b > last ? last : b] ?? 0, toBlue) |
      (0xff << 24);
  }
}

/** Keeps a sum of three steps within 32 bits. */
const FARTHEST_STEP = 2 ** 29;

/** For video that is converted. */
export function videoPainter({ plane, tone, routes }: Brief, coding: VideoCoding): Painter {
  const channels = plane.channels.toSorted((a, b) => a.slot - b.slot);
  const bits = channels[0]?.bits ?? 8;
  const wordBits = bits > 8 ? 16 : 8;
  /** The steps that each code of the channel in `slot` adds to one of red, green and blue. */
  const stepsOf = (slot: number, color: number) => {
    // The conversion is linear, so its two ends give every code.
    const texels = Float64Array.of(
      coding.black,
      coding.neutral,
      coding.neutral,
      0,
      coding.black,
      coding.neutral,
      coding.neutral,
      0,
    );
    [texels[slot], texels[4 + slot]] = [0, 1];
    videoToRgb(texels, coding);
    const [low = 0, high = 0] = [texels[color], texels[4 + color]];
    return new Int32Array(2 ** bits).map((_, code, { length }) => {
      const value = low + ((high - low) * code) / (length - 1) - (slot === 0 ? tone.black : 0);
      return Math.round(clamp(value * tone.stepsPerUnit, -FARTHEST_STEP, FARTHEST_STEP));
    });
  };
  const tables: VideoTables = {
    luma: stepsOf(0, 0),
    cbGreen: stepsOf(1, 1),
    cbBlue: stepsOf(1, 2),
    crRed: stepsOf(2, 0),
    crGreen: stepsOf(2, 1),
    curve: tone.curve,
    spreads: [0, 1, 2].map((slot) => spreadOf(routes, slot)),
    size: (8 * plane.bytesPerBlock) / wordBits,
    places: channels.map(({ offset }) => Math.floor(offset / wordBits)),
    shift: wordBits - bits,
  };
  return (texels, pixels) => {
    const words =
      bits > 8 ? new Uint16Array(texels.buffer, texels.byteOffset, texels.length / 2) : texels;
    paintVideo(words, pixels, tables);
  };
}
