/**
 * Every format to and from rows of four floats a texel. Values are as stored: an sRGB format's
 * stay encoded, and integers stay integers. Depth is red and stencil green, and a video format is
 * converted to red, green and blue.
 */
import { viewOf } from '../bytes';
import { type Channel, FORMATS, type FormatName, texelPlanes } from '../formats';
import { untangled } from '../formats/planes';
import {
  type ColorSpace,
  type Extent,
  type Image,
  type ImageShape,
  type PackedPlane,
  packedPlanes,
  packedSize,
} from '../image';
import { blockDecoder, encodeBlocks } from './blocks';
import {
  fullScale,
  isFloatChannel,
  isInteger,
  readCode,
  readValue,
  valueTable,
  writeValue,
} from './channel';
import { rgbToVideo, type Row, type VideoCoding, videoCoding, videoToRgb } from './color';

export type { Row };

export type ColoredShape = ImageShape & { readonly colorSpace?: ColorSpace };

/** Fills `rgba` with row `y`. */
export type RowReader = (y: number, rgba: Row) => void;

/** A picture in no particular format. */
export interface Picture extends Extent {
  readonly readRow: RowReader;
  /** Whether row `y` is known to equal the one above, which spares converting it again. */
  readonly repeats?: (y: number) => boolean;
}

/** The channels that hold something, in the order R, G, B, A or Y, Cb, Cr. */
export const channelsOf = (format: FormatName): Channel[] =>
  texelPlanes(format)
    .flatMap((plane) => plane.channels)
    .filter((channel) => channel.name !== 'X')
    .sort((a, b) => a.slot - b.slot);

export const hasAlpha = (format: FormatName): boolean => channelsOf(format).length === 4;

export const deepestChannel = (format: FormatName): number =>
  Math.max(...channelsOf(format).map((channel) => channel.bits));

export const isFloat = (format: FormatName): boolean => channelsOf(format).some(isFloatChannel);

export const holdsIntegers = (format: FormatName): boolean => channelsOf(format).every(isInteger);

/** A row with room for the values of these formats. A float holds only 24 bits of an integer. */
export function newRow(width: number, ...formats: FormatName[]): Row {
  const wide = formats
    .flatMap(channelsOf)
    .some((channel) => channel.bits > (isInteger(channel) ? 24 : 32));
  return new (wide ? Float64Array : Float32Array)(4 * width);
}

export const codingOf = ({ format, colorSpace }: ColoredShape): VideoCoding | undefined =>
  FORMATS[format].kind === 'video' ? videoCoding(deepestChannel(format), colorSpace) : undefined;

function readChannel(view: DataView, plane: PackedPlane, channel: Channel, y: number, row: Row) {
  const halve = plane.blockWidth - 1;
  const start = plane.offset + (y >> (plane.blockHeight - 1)) * plane.rowPitch;
  const table = channel.bits <= 16 ? valueTable(channel) : undefined;
  for (let i = channel.slot, x = 0; i < row.length; i += 4, x++) {
    const texel = start + (x >> halve) * plane.bytesPerBlock;
    row[i] = table ? (table[readCode(view, texel, channel)] ?? 0) : readValue(view, texel, channel);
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

export function decodeTexels(image: Image): Picture {
  const { width, height, format } = image;
  if (FORMATS[format].decoded === format) {
    const planes = packedPlanes(image).flatMap(untangled);
    return { width, height, readRow: planesReader(image.data, planes, codingOf(image)) };
  }
  const { decoded, decodeRow } = blockDecoder(image);
  const plain = decodeTexels(decoded);
  const readRow: RowReader = (y, rgba) => {
    decodeRow(y);
    plain.readRow(y, rgba);
  };
  return { width, height, readRow };
}

function writeRow(view: DataView, plane: PackedPlane, y: number, row: Row) {
  const start = plane.offset + y * plane.rowPitch;
  for (const channel of plane.channels) {
    const padding = channel.name === 'X';
    for (let i = channel.slot, at = start; i < row.length; i += 4, at += plane.bytesPerBlock) {
      writeValue(view, at, channel, padding ? 1 : (row[i] ?? 0));
    }
  }
}

/** The mean of each two-by-two block of two rows. */
function halved(upper: Row, lower: Row, out: Row): Row {
  for (let i = 0; i < out.length; i++) {
    const left = 2 * i - (i & 3);
    const right = left + 4 < upper.length ? left + 4 : left;
    out[i] =
      ((upper[left] ?? 0) + (upper[right] ?? 0) + (lower[left] ?? 0) + (lower[right] ?? 0)) / 4;
  }
  return out;
}

export function encodeTexels(picture: Picture, shape: ColoredShape): Uint8Array {
  const { decoded } = FORMATS[shape.format];
  if (decoded !== shape.format) {
    return encodeBlocks(encodeTexels(picture, { ...shape, format: decoded }), shape);
  }
  const data = new Uint8Array(packedSize(shape));
  const view = viewOf(data);
  const planes = packedPlanes(shape).flatMap(untangled);
  const coding = codingOf(shape);
  const [row, upper] = [newRow(shape.width, shape.format), newRow(shape.width)];
  const chroma = newRow(Math.ceil(shape.width / 2));
  let repeated = 0;
  for (let y = 0; y < shape.height; y++) {
    repeated = y > 0 && picture.repeats?.(y) ? repeated + 1 : 0;
    if (!repeated) {
      picture.readRow(y, row);
      if (coding) rgbToVideo(row, row, coding);
    }
    for (const plane of planes) {
      const { blockWidth, blockHeight, rowPitch } = plane;
      if (blockHeight === 2 && y % 2 === 0) {
        upper.set(row);
        if (y + 1 < shape.height) continue;
      }
      const planeY = Math.floor(y / blockHeight);
      const at = plane.offset + planeY * rowPitch;
      if (repeated >= 2 * blockHeight - 1) data.copyWithin(at, at - rowPitch, at);
      else if (blockWidth === 1) writeRow(view, plane, planeY, row);
      else writeRow(view, plane, planeY, halved(blockHeight === 2 ? upper : row, row, chroma));
    }
  }
  return data;
}

/** The picture with each of a texel's four values multiplied by its factor. */
export function scaled(picture: Picture, factorOf: (slot: number) => number): Picture {
  const factors = [0, 1, 2, 3].map(factorOf);
  if (factors.every((factor) => factor === 1)) return picture;
  const readRow: RowReader = (y, rgba) => {
    picture.readRow(y, rgba);
    for (let i = 0; i < rgba.length; i++) rgba[i] = (rgba[i] ?? 0) * (factors[i & 3] ?? 1);
  };
  return { ...picture, readRow };
}

/** The nearest texel of `picture` for each of another size. */
function stretched(picture: Picture, { width, height, format }: ImageShape): Picture {
  const source = newRow(picture.width, format);
  const readRow: RowReader = (y, rgba) => {
    picture.readRow(Math.floor(((y + 0.5) * picture.height) / height), source);
    for (let i = 0; i < rgba.length; i++) {
      rgba[i] = source[4 * Math.floor((((i >> 2) + 0.5) * picture.width) / width) + (i & 3)] ?? 0;
    }
  };
  return { width, height, readRow };
}

/** Between integers and normalised values it is the code that is kept, and otherwise the value. */
function conversionFactor(from: Channel | undefined, to: Channel | undefined): number {
  if (!from || !to || isFloatChannel(from) || isFloatChannel(to)) return 1;
  if (isInteger(from) === isInteger(to)) return 1;
  return isInteger(to) ? fullScale(to, from.bits) : 1 / fullScale(from, to.bits);
}

/** The image's texels in another format, and stretched if the size differs. */
export function convertImage(image: Image, shape: ColoredShape): Uint8Array {
  const sameSize = image.width === shape.width && image.height === shape.height;
  if (sameSize && image.format === shape.format) return image.data;
  const [from, to] = [channelsOf(image.format), channelsOf(shape.format)];
  // A channel that the image lacks is 0 or, as alpha, 1, whatever its other channels hold.
  const lacking = holdsIntegers(image.format) ? undefined : from[0];
  const picture = scaled(decodeTexels(image), (slot) =>
    conversionFactor(from[slot] ?? lacking, to[slot]),
  );
  return encodeTexels(sameSize ? picture : stretched(picture, shape), shape);
}
