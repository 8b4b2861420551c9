/** Images as files. No type converts between sRGB and linear: values stay as they are stored. */
import { TexscopeError } from '../errors';
import { describeShape, type Extent, type Image, packedSize } from '../image';
import { LIMITS } from '../limits';
import { grouped, listed, quoted } from '../text';
import { pngHeader, readPng } from './png-read';
import { writePng } from './png-write';
import { type ColoredShape, encodeTexels } from './texels';

interface Codec {
  encode(image: Image): Uint8Array | Promise<Uint8Array>;
  extent(file: Uint8Array): Extent | undefined;
  decode(file: Uint8Array, shape: ColoredShape): Uint8Array;
}

function readRaw(file: Uint8Array, shape: ColoredShape): Uint8Array {
  if (file.length === packedSize(shape)) return file;
  throw new TexscopeError(
    'size-mismatch',
    `A ${describeShape(shape)} image is ${grouped(packedSize(shape))} bytes, but the file has ${grouped(file.length)}`,
    "A raw file holds tightly packed texels in the texture's own format.",
  );
}

const CODECS = {
  png: {
    encode: writePng,
    extent: pngHeader,
    decode: (file, shape) => encodeTexels(readPng(file), shape),
  },
  raw: { encode: (image) => image.data, extent: () => undefined, decode: readRaw },
} satisfies Record<string, Codec>;

/** A file name's extension, without the dot. */
export type ImageFileType = keyof typeof CODECS;

export const IMAGE_FILE_TYPES = Object.keys(CODECS) as readonly ImageFileType[];

export function imageFileType(path: string): ImageFileType {
  const type = IMAGE_FILE_TYPES.find((known) => path.toLowerCase().endsWith(`.${known}`));
  if (type) return type;
  throw new TexscopeError(
    'bad-input',
    `The name ${quoted(path.split(/[\\/]/).at(-1) ?? path)} does not give a known image type`,
    `End it in ${listed(IMAGE_FILE_TYPES.map((known) => `.${known}`))}.`,
  );
}

export const encodeImage = (image: Image, type: ImageFileType): Uint8Array | Promise<Uint8Array> =>
  CODECS[type].encode(image);

/** The size that the file declares, read without decoding it. A raw file declares none. */
export function imageFileExtent(file: Uint8Array, type: ImageFileType): Extent | undefined {
  const extent = CODECS[type].extent(file);
  if (!extent) return undefined;
  const { width, height } = extent;
  if (Math.max(width, height) <= LIMITS.extent) return { width, height };
  throw new TexscopeError(
    'limit-exceeded',
    `The image is ${width}x${height}, and the limit is ${grouped(LIMITS.extent)} on each side`,
    'Use a smaller image.',
  );
}

/** The file's pixels as tightly packed texels of the shape's format. */
export function decodeImageFile(
  file: Uint8Array,
  type: ImageFileType,
  shape: ColoredShape,
): Uint8Array {
  const { width, height } = imageFileExtent(file, type) ?? shape;
  if (width === shape.width && height === shape.height) return CODECS[type].decode(file, shape);
  throw new TexscopeError(
    'size-mismatch',
    `The image is ${width}x${height}, but the texture is ${shape.width}x${shape.height}`,
    'Resize the image, or use a texture of its size.',
  );
}
