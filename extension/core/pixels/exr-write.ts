import { concatenate, viewOf } from '../bytes';
import type { Image } from '../image';
import { decodeBlocks } from './blocks';
import { readCode } from './channel';
import { breathing } from './breathing';
import { EXR, exrPredict } from './exr';
import { channelsOf, decodeTexels, deepestChannel, isFloat } from './texels';
import { type FormatName, FORMATS } from '../formats';
import { deflate } from './zlib';

const text = (value: string) => new TextEncoder().encode(`${value}\0`);
const ints = (...values: number[]) => new Uint8Array(Int32Array.from(values).buffer);
const floats = (...values: number[]) => new Uint8Array(Float32Array.from(values).buffer);

const attribute = (name: string, type: string, ...parts: Uint8Array[]) => {
  const value = concatenate(parts);
  return concatenate([text(name), text(type), ints(value.length), value]);
};

function headerOf({ width, height }: Image, names: readonly string[], pixelType: number) {
  const window = ints(0, 0, width - 1, height - 1);
  const channels = names.flatMap((name) => [text(name), ints(pixelType, 0, 1, 1)]);
  return concatenate([
    ints(EXR.magic, EXR.version),
    attribute('channels', 'chlist', ...channels, text('')),
    attribute('compression', 'compression', Uint8Array.of(EXR.compression.zip)),
    attribute('dataWindow', 'box2i', window),
    attribute('displayWindow', 'box2i', window),
    attribute('lineOrder', 'lineOrder', Uint8Array.of(0)),
    attribute('pixelAspectRatio', 'float', floats(1)),
    attribute('screenWindowCenter', 'v2f', floats(0, 0)),
    attribute('screenWindowWidth', 'float', floats(1)),
    text(''),
  ]);
}

type PixelType = keyof typeof EXR.type;

function pixelTypeOf(format: FormatName): PixelType {
  const [{ type, bits } = { type: 'float', bits: 32 }] = channelsOf(format);
  if (type === 'uint' && bits === 32) return 'uint';
  return isFloat(format) && deepestChannel(format) <= 16 ? 'half' : 'float';
}

/** Each row as the bits of four channels a texel. They are copied where they fit, even a NaN's. */
function bitRows(image: Image, pixelType: PixelType): (y: number) => Uint32Array {
  const bits = new Uint32Array(4 * image.width);
  const channels = channelsOf(image.format);
  if (pixelType === 'float' && !(isFloat(image.format) && deepestChannel(image.format) === 32)) {
    const { readRow } = decodeTexels(image);
    return (y) => (readRow(y, new Float32Array(bits.buffer)), bits);
  }
  const view = viewOf(image.data);
  const { bytesPerBlock } = FORMATS[image.format].planes[0];
  return (y) => {
    for (const channel of channels) {
      // An unsigned small float is a half without its sign and its lowest bits.
      const widen = channel.type === 'ufloat' ? 15 - channel.bits : 0;
      for (let x = 0; x < image.width; x++) {
        bits[4 * x + channel.slot] =
          readCode(view, (y * image.width + x) * bytesPerBlock, channel) << widen;
      }
    }
    return bits;
  };
}

/**
 * Halves where they hold the values exactly, integers for 32 unsigned bits, and otherwise floats.
 * One channel alone is named Y.
 */
export async function writeExr(stored: Image): Promise<Uint8Array> {
  const image = await decodeBlocks(stored);
  const { width, height, format } = image;
  const count = channelsOf(format).length;
  // The file lists channels by name.
  const slots = count === 1 ? [0] : count === 4 ? [3, 2, 1, 0] : [2, 1, 0];
  const names = count === 1 ? ['Y'] : slots.map((slot) => 'RGBA'.charAt(slot));
  const pixelType = pixelTypeOf(format);
  const header = headerOf(image, names, EXR.type[pixelType]);
  const rowAt = bitRows(image, pixelType);
  const blocks: Uint8Array[] = [];
  for (let top = 0; top < height; top += EXR.zipRows) {
    const rows = Math.min(EXR.zipRows, height - top);
    const samples = new (pixelType === 'half' ? Uint16Array : Uint32Array)(
      rows * slots.length * width,
    );
    let at = 0;
    await breathing(rows, (y) => {
      const row = rowAt(top + y);
      for (const slot of slots)
        for (let x = 0; x < width; x++) samples[at++] = row[4 * x + slot] ?? 0;
    });
    const plain = new Uint8Array(samples.buffer);
    const packed = await deflate(exrPredict(plain));
    const data = packed.length < plain.length ? packed : plain;
    blocks.push(concatenate([ints(top, data.length), data]));
  }
  let end = header.length + 8 * blocks.length;
  const offsets = BigUint64Array.from(blocks, ({ length }) => BigInt((end += length) - length));
  return concatenate([header, new Uint8Array(offsets.buffer), ...blocks]);
}
