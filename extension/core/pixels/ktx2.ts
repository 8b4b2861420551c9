/** KTX2 files, which hold texels in their own Vulkan format. */
import { concatenate } from '../bytes';
import { TexscopeError } from '../errors';
import {
  type Channel,
  type Format,
  formatByCode,
  formatLabel,
  FORMATS,
  isReadable,
} from '../formats';
import { type Image, type ImageShape, packedSize } from '../image';
import { maxCode } from './channel';
import { Cursor } from './cursor';
import { damaged } from './damaged';
import { convertImage } from './texels';

const IDENTIFIER = Uint8Array.from('\xabKTX 20\xbb\r\n\x1a\n', (letter) => letter.charCodeAt(0));
/** The identifier, the header, the index and one level's entry. */
const FRONT_BYTES = 104;

// From the Khronos Data Format Specification.
const CHANNEL_IDS: Readonly<Record<string, number>> = { R: 0, G: 1, B: 2, D: 14, A: 15, X: 15 };
const QUALIFIER = { linear: 0x10, signed: 0x40, float: 0x80 };
const FLOAT_BITS = { one: 0x3f800000, minusOne: 0xbf800000 };
const [MODEL_RGBSDA, PRIMARIES_BT709, TRANSFER_LINEAR, TRANSFER_SRGB] = [1, 1, 1, 2];

const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
const padding = (length: number, unit: number) => new Uint8Array((unit - (length % unit)) % unit);

function sampleOf(channel: Channel, srgb: boolean): number[] {
  const { name, type, offset, bits } = channel;
  const id = CHANNEL_IDS[name] ?? 0;
  const flags =
    (type === 'unorm' ? 0 : QUALIFIER.float) |
    (type === 'float' ? QUALIFIER.signed : 0) |
    (srgb && name === 'A' ? QUALIFIER.linear : 0);
  const lower = type === 'float' ? FLOAT_BITS.minusOne : 0;
  const upper = type === 'unorm' ? maxCode(channel) : FLOAT_BITS.one;
  return [offset | ((bits - 1) << 16) | ((id | flags) << 24), 0, lower, upper];
}

function dataFormatDescriptor({ planes: [plane], srgb, kind }: Format): Uint8Array {
  const samples = plane.channels.flatMap((channel) => sampleOf(channel, srgb));
  const size = 24 + 4 * samples.length;
  const primaries = kind === 'depth' ? 0 : PRIMARIES_BT709;
  const color = MODEL_RGBSDA | (primaries << 8) | ((srgb ? TRANSFER_SRGB : TRANSFER_LINEAR) << 16);
  return words(size + 4, 0, 2 | (size << 16), color, 0, plane.bytesPerBlock, 0, ...samples);
}

function keyValue(key: string, value: string): Uint8Array {
  const pair = new TextEncoder().encode(`${key}\0${value}\0`);
  return concatenate([words(pair.length), pair, padding(pair.length, 4)]);
}

/** KTX2 forbids formats with several planes, so video is converted to half floats. */
export function writeKtx2(image: Image): Uint8Array {
  const video = FORMATS[image.format].kind === 'video';
  const format = FORMATS[video ? 'R16G16B16A16_SFLOAT' : image.format];
  const data = convertImage(image, { ...image, format: format.name });
  const { bytesPerBlock, channels } = format.planes[0];
  const typeSize = format.name.includes('PACK') ? bytesPerBlock : bytesPerBlock / channels.length;
  const descriptor = dataFormatDescriptor(format);
  const padded = channels.some(({ name }) => name === 'X');
  const pairs = concatenate([
    ...(padded ? [keyValue('KTXswizzle', 'rgb1')] : []),
    keyValue('KTXwriter', 'Texscope'),
  ]);
  const pairsAt = FRONT_BYTES + descriptor.length;
  const gap = padding(pairsAt + pairs.length, Math.max(4, bytesPerBlock));
  return concatenate([
    IDENTIFIER,
    words(format.vulkan, typeSize, image.width, image.height, 0, 0, 1, 1, 0),
    words(FRONT_BYTES, descriptor.length, pairsAt, pairs.length, 0, 0, 0, 0),
    words(pairsAt + pairs.length + gap.length, 0, data.length, 0, data.length, 0),
    ...[descriptor, pairs, gap, data],
  ]);
}

function parse(file: Uint8Array) {
  if (IDENTIFIER.some((byte, index) => file[index] !== byte)) {
    throw new TexscopeError('bad-input', 'The file is not a KTX2', 'Save the image as a KTX2.');
  }
  const cursor = new Cursor(file.subarray(IDENTIFIER.length), 'KTX2');
  const [code, , width, height] = [cursor.int(), cursor.int(), cursor.int(), cursor.int() || 1];
  cursor.bytes(16);
  const supercompressed = cursor.int() !== 0;
  const format = formatByCode('vulkan', code);
  if (!format || !isReadable(format.name) || supercompressed) {
    const what = supercompressed ? 'is supercompressed' : `is ${formatLabel('vulkan', code)}`;
    const remedy = 'Save it uncompressed, in a format that Texscope can share.';
    throw new TexscopeError('unsupported', `The KTX2 file ${what}`, remedy);
  }
  if (width < 1 || height < 1) throw damaged('KTX2', 'its size is not valid');
  cursor.bytes(32);
  return { shape: { width, height, format: format.name }, start: cursor.long() };
}

export const ktx2Shape = (file: Uint8Array): ImageShape => parse(file).shape;

/** The first layer of the largest level. */
export function readKtx2(file: Uint8Array): Image {
  const { shape, start } = parse(file);
  return { ...shape, data: new Cursor(file.subarray(start), 'KTX2').bytes(packedSize(shape)) };
}
