/** KTX2 files, which hold texels in their own Vulkan format. */
import { createDefaultContainer, read, write } from 'ktx-parse';
import { TexscopeError } from '../errors';
import { formatByCode, formatLabel, type FormatName, FORMATS, isReadable } from '../formats';
import { type Image, type ImageShape, packedPlanes, packedSize } from '../image';
import { damaged } from './damaged';
import { describeFormat, INTERLEAVED, typeSizeOf } from './ktx2-format';
import { convertImage } from './texels';

const IDENTIFIER = Uint8Array.from('\xabKTX 20\xbb\r\n\x1a\n', (letter) => letter.charCodeAt(0));

/** Calls `move` for each byte that lies both in the image's planes and in the file's texels. */
function forInterleaved(shape: ImageShape, move: (inPlanes: number, inFile: number) => void): void {
  const { bytes = 0, starts = [] } = INTERLEAVED[shape.format] ?? {};
  packedPlanes(shape).forEach(({ offset, bytesPerBlock, channels }, index) => {
    const used = (channels[0]?.bits ?? 0) / 8;
    for (let texel = 0; texel < shape.width * shape.height; texel++) {
      const inFile = texel * bytes + (starts[index] ?? 0);
      for (let i = 0; i < used; i++) move(offset + texel * bytesPerBlock + i, inFile + i);
    }
  });
}

function levelSize(shape: ImageShape): number {
  const interleaved = INTERLEAVED[shape.format];
  return interleaved ? interleaved.bytes * shape.width * shape.height : packedSize(shape);
}

/** KTX2 forbids formats with several planes, and scaled ones. */
function storedFormat(format: FormatName): FormatName {
  if (FORMATS[format].kind === 'video') return 'R16G16B16A16_SFLOAT';
  return format.replace(/_([US])SCALED/, '_$1INT') as FormatName;
}

function levelOf(image: Image, format: FormatName): Uint8Array {
  if (!INTERLEAVED[format]) return convertImage(image, { ...image, format });
  const level = new Uint8Array(levelSize(image));
  forInterleaved(image, (inPlanes, inFile) => (level[inFile] = image.data[inPlanes] ?? 0));
  return level;
}

export function writeKtx2(image: Image): Uint8Array {
  const format = FORMATS[storedFormat(image.format)];
  const levelData = levelOf(image, format.name) as Uint8Array<ArrayBuffer>;
  const padded = format.planes[0].channels.some(({ name }) => name === 'X');
  const container = createDefaultContainer();
  Object.assign(container, {
    vkFormat: format.vulkan,
    typeSize: typeSizeOf(format),
    pixelWidth: image.width,
    pixelHeight: image.height,
    levelCount: 1,
    levels: [{ levelData, uncompressedByteLength: levelData.length }],
    dataFormatDescriptor: [{ ...container.dataFormatDescriptor[0], ...describeFormat(format) }],
    keyValue: { KTXwriter: 'Texscope', ...(padded && { KTXswizzle: 'rgb1' }) },
  });
  return write(container, { keepWriter: true });
}

function containerOf(file: Uint8Array) {
  if (IDENTIFIER.some((byte, index) => file[index] !== byte)) {
    throw new TexscopeError('bad-input', 'The file is not a KTX2', 'Save the image as a KTX2.');
  }
  try {
    // The library reads to the end of the buffer, which may be larger than the file.
    const whole = file.length === file.buffer.byteLength;
    return read(whole ? file : new Uint8Array(file));
  } catch {
    throw damaged('KTX2', 'it ends early, or its index points outside it');
  }
}

function parse(file: Uint8Array) {
  const { vkFormat, pixelWidth, pixelHeight, supercompressionScheme, levels } = containerOf(file);
  const format = formatByCode('vulkan', vkFormat);
  if (!format || !isReadable(format.name) || supercompressionScheme) {
    const what = supercompressionScheme ? 'supercompressed' : formatLabel('vulkan', vkFormat);
    const remedy = 'Save it without supercompression, in a format that Texscope can read.';
    throw new TexscopeError('unsupported', `The KTX2 file is ${what}`, remedy);
  }
  if (pixelWidth < 1) throw damaged('KTX2', 'its size is not valid');
  const shape = { width: pixelWidth, height: pixelHeight || 1, format: format.name };
  return { shape, level: levels[0]?.levelData ?? new Uint8Array() };
}

export const ktx2Shape = (file: Uint8Array): ImageShape => parse(file).shape;

/** The first layer of the largest level. */
export function readKtx2(file: Uint8Array): Image {
  const { shape, level } = parse(file);
  if (level.length < levelSize(shape)) throw damaged('KTX2', 'it ends early');
  if (!INTERLEAVED[shape.format]) return { ...shape, data: level.subarray(0, packedSize(shape)) };
  const data = new Uint8Array(packedSize(shape));
  forInterleaved(shape, (inPlanes, inFile) => (data[inPlanes] = level[inFile] ?? 0));
  return { ...shape, data };
}
