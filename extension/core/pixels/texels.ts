/**
 * Every format to and from rows of four floats a texel. Values are as stored: an sRGB format's
 * stay encoded. Depth is red, and a video format is converted to red, green and blue.
 */
import { viewOf } from '../bytes';
import { type Channel, type ChannelName, FORMATS, type FormatName } from '../formats';
import {
  type ColorSpace,
  type Extent,
  type Image,
  type ImageShape,
  type PackedPlane,
  packedPlanes,
  packedSize,
} from '../image';
import { codeOfValue, readCode, valueTable, writeCode } from './channel';
import { rgbToVideo, type VideoCoding, videoCoding, videoToRgb } from './color';

export type ColoredShape = ImageShape & { readonly colorSpace?: ColorSpace };

/** Fills `rgba` with row `y`. */
export type RowReader = (y: number, rgba: Float32Array) => void;

/** A picture in no particular format. */
export interface Picture extends Extent {
  readonly readRow: RowReader;
  /** Whether row `y` is known to equal the one above, which spares converting it again. */
  readonly repeats?: (y: number) => boolean;
}

/** Which of the four floats a channel fills. */
export const SLOTS: Readonly<Record<ChannelName, number>> = {
  R: 0,
  G: 1,
  B: 2,
  A: 3,
  X: 3,
  D: 0,
  S: 1,
  Y: 0,
  Cb: 1,
  Cr: 2,
};

/** The channels that hold something, in the order R, G, B, A or Y, Cb, Cr. */
export const channelsOf = (format: FormatName): Channel[] =>
  FORMATS[format].planes
    .flatMap((plane) => plane.channels)
    .filter((channel) => channel.name !== 'X')
    .sort((a, b) => SLOTS[a.name] - SLOTS[b.name]);

export const hasAlpha = (format: FormatName): boolean => channelsOf(format).length === 4;

export const deepestChannel = (format: FormatName): number =>
  Math.max(...channelsOf(format).map((channel) => channel.bits));

export const isFloat = (format: FormatName): boolean => channelsOf(format)[0]?.type !== 'unorm';

export const codingOf = ({ format, colorSpace }: ColoredShape): VideoCoding | undefined =>
  FORMATS[format].kind === 'video' ? videoCoding(deepestChannel(format), colorSpace) : undefined;

function readChannel(
  view: DataView,
  plane: PackedPlane,
  channel: Channel,
  y: number,
  row: Float32Array,
) {
  const halve = plane.blockWidth - 1;
  const start = plane.offset + (y >> halve) * plane.rowPitch;
  const table = channel.bits < 32 ? valueTable(channel) : undefined;
  for (let i = SLOTS[channel.name], x = 0; i < row.length; i += 4, x++) {
    const texel = start + (x >> halve) * plane.bytesPerBlock;
    row[i] = table
      ? (table[readCode(view, texel, channel)] ?? 0)
      : view.getFloat32(texel + (channel.offset >> 3), true);
  }
}

/** A channel that the format lacks reads as 0, or as 1 for alpha. */
export function planesReader(
  bytes: Uint8Array,
  planes: readonly PackedPlane[],
  coding?: VideoCoding,
): RowReader {
  const view = viewOf(bytes);
  const complete = planes[0]?.channels.some(({ name }) => name === 'A');
  return (y, rgba) => {
    if (!complete) {
      rgba.fill(0);
      for (let i = 3; i < rgba.length; i += 4) rgba[i] = 1;
    }
    for (const plane of planes) {
      for (const channel of plane.channels) {
        if (channel.name !== 'X') readChannel(view, plane, channel, y, rgba);
      }
    }
    if (coding) videoToRgb(rgba, coding);
  };
}

export const decodeTexels = (image: Image): Picture => ({
  width: image.width,
  height: image.height,
  readRow: planesReader(image.data, packedPlanes(image), codingOf(image)),
});

function writeRow(view: DataView, plane: PackedPlane, y: number, row: Float32Array) {
  const start = plane.offset + y * plane.rowPitch;
  for (const channel of plane.channels) {
    const slot = SLOTS[channel.name];
    const padding = channel.name === 'X';
    for (let x = 0; x < plane.width; x++) {
      const code = codeOfValue(padding ? 1 : (row[4 * x + slot] ?? 0), channel);
      writeCode(view, start + x * plane.bytesPerBlock, channel, code);
    }
  }
}

/** The mean of each two-by-two block of two rows. */
function halved(upper: Float32Array, lower: Float32Array, out: Float32Array): Float32Array {
  for (let i = 0; i < out.length; i++) {
    const left = 2 * i - (i & 3);
    const right = left + 4 < upper.length ? left + 4 : left;
    out[i] =
      ((upper[left] ?? 0) + (upper[right] ?? 0) + (lower[left] ?? 0) + (lower[right] ?? 0)) / 4;
  }
  return out;
}

export function encodeTexels(picture: Picture, shape: ColoredShape): Uint8Array {
  const data = new Uint8Array(packedSize(shape));
  const view = viewOf(data);
  const planes = packedPlanes(shape);
  const coding = codingOf(shape);
  const row = new Float32Array(4 * shape.width);
  const upper = new Float32Array(row.length);
  const chroma = new Float32Array(4 * Math.ceil(shape.width / 2));
  let repeated = 0;
  for (let y = 0; y < shape.height; y++) {
    repeated = y > 0 && picture.repeats?.(y) ? repeated + 1 : 0;
    if (!repeated) {
      picture.readRow(y, row);
      if (coding) rgbToVideo(row, row, coding);
    }
    for (const plane of planes) {
      const { blockHeight: subsampling, rowPitch } = plane;
      if (subsampling === 2 && y % 2 === 0) {
        upper.set(row);
        if (y + 1 < shape.height) continue;
      }
      const planeY = Math.floor(y / subsampling);
      const at = plane.offset + planeY * rowPitch;
      if (repeated >= 2 * subsampling - 1) data.copyWithin(at, at - rowPitch, at);
      else writeRow(view, plane, planeY, subsampling === 2 ? halved(upper, row, chroma) : row);
    }
  }
  return data;
}

/** The nearest texel of `picture` for each of another size. */
function stretched(picture: Picture, { width, height }: Extent): Picture {
  const source = new Float32Array(4 * picture.width);
  const readRow: RowReader = (y, rgba) => {
    picture.readRow(Math.floor(((y + 0.5) * picture.height) / height), source);
    for (let i = 0; i < rgba.length; i++) {
      rgba[i] = source[4 * Math.floor((((i >> 2) + 0.5) * picture.width) / width) + (i & 3)] ?? 0;
    }
  };
  return { width, height, readRow };
}

/** The image's texels in another format, and stretched if the size differs. */
export function convertImage(image: Image, shape: ColoredShape): Uint8Array {
  if (image.width !== shape.width || image.height !== shape.height) {
    return encodeTexels(stretched(decodeTexels(image), shape), shape);
  }
  return image.format === shape.format ? image.data : encodeTexels(decodeTexels(image), shape);
}
