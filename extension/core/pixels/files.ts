/** Images as files. No type converts between sRGB and linear: values stay as they are stored. */
import { TexscopeError } from '../errors';
import type { FormatName } from '../formats';
import { describeShape, type Extent, type Image, type ImageShape, packedSize } from '../image';
import { LIMITS } from '../limits';
import { baseName, grouped, listed, quoted, roundedBytes } from '../text';
import { aspectsOf, imageAspect } from './aspects';
import { exrShape, readExr } from './exr-read';
import { writeExr } from './exr-write';
import { ktx2Shape, readKtx2, writeKtx2 } from './ktx2';
import { pngShape, readPng } from './png-read';
import { writePng } from './png-write';
import { type ColoredShape, convertImage, encodeTexels } from './texels';

interface Codec {
  encode(image: Image): Uint8Array | Promise<Uint8Array>;
  /** The file's size, and a format that holds its values exactly. */
  shape(file: Uint8Array): ImageShape | undefined;
  decode(file: Uint8Array, shape: ColoredShape): Uint8Array;
}

function readRaw(file: Uint8Array, shape: ColoredShape): Uint8Array {
  if (file.length === packedSize(shape)) return file;
  throw new TexscopeError(
    'size-mismatch',
    `A ${describeShape(shape)} image is ${grouped(packedSize(shape))} bytes, but the file has ${grouped(file.length)}`,
    "A raw file holds tightly packed texels or blocks in the texture's own format.",
  );
}

const CODECS = {
  png: {
    encode: writePng,
    shape: pngShape,
    decode: (file, shape) => encodeTexels(readPng(file), shape),
  },
  exr: { encode: writeExr, shape: exrShape, decode: (file) => readExr(file).data },
  ktx2: { encode: writeKtx2, shape: ktx2Shape, decode: (file) => readKtx2(file).data },
  raw: { encode: (image) => image.data, shape: () => undefined, decode: readRaw },
} satisfies Record<string, Codec>;

/** A file name's extension, without the dot. */
export type ImageFileType = keyof typeof CODECS;

export const IMAGE_FILE_TYPES = Object.keys(CODECS) as readonly ImageFileType[];

export function imageFileType(path: string): ImageFileType {
  const type = IMAGE_FILE_TYPES.find((known) => path.toLowerCase().endsWith(`.${known}`));
  if (type) return type;
  throw new TexscopeError(
    'bad-input',
    `The name ${quoted(baseName(path))} does not give a known image type`,
    `End it in ${listed(IMAGE_FILE_TYPES.map((known) => `.${known}`))}.`,
  );
}

/** Whether such a file has room for only one of the format's depth and stencil. */
export const holdsOneAspect = (type: ImageFileType, format: FormatName): boolean =>
  (type === 'png' || type === 'exr') && aspectsOf(format).length > 1;

/** Where the file holds only one aspect, that is the depth. */
export const encodeImage = (image: Image, type: ImageFileType): Uint8Array | Promise<Uint8Array> =>
  CODECS[type].encode(holdsOneAspect(type, image.format) ? imageAspect(image, 'depth') : image);

function declaredShape(file: Uint8Array, type: ImageFileType): ImageShape | undefined {
  const shape = CODECS[type].shape(file);
  if (!shape) return undefined;
  const { width, height } = shape;
  if (Math.max(width, height) <= LIMITS.extent && packedSize(shape) <= LIMITS.imageBytes)
    return shape;
  throw new TexscopeError(
    'limit-exceeded',
    `The image is ${width}x${height}, and the limit is ${grouped(LIMITS.extent)} on each side and ${roundedBytes(LIMITS.imageBytes)} in all`,
    'Use a smaller image.',
  );
}

/** The size that the file declares, read without decoding it. A raw file declares none. */
export function imageFileExtent(file: Uint8Array, type: ImageFileType): Extent | undefined {
  const shape = declaredShape(file, type);
  return shape && { width: shape.width, height: shape.height };
}

/** The file's pixels at their own size and precision. A raw file is taken to have `rawShape`. */
export function readImageFile(
  file: Uint8Array,
  type: ImageFileType,
  rawShape: ColoredShape,
): Image {
  const shape = declaredShape(file, type) ?? rawShape;
  return { ...shape, data: CODECS[type].decode(file, shape) };
}

/** The file's pixels as tightly packed texels of the shape's format. */
export function decodeImageFile(
  file: Uint8Array,
  type: ImageFileType,
  shape: ColoredShape,
): Uint8Array {
  const { width, height } = imageFileExtent(file, type) ?? shape;
  if (width === shape.width && height === shape.height) {
    return convertImage(readImageFile(file, type, shape), shape);
  }
  throw new TexscopeError(
    'size-mismatch',
    `The image is ${width}x${height}, but the texture is ${shape.width}x${shape.height}`,
    'Resize the image, or use a texture of its size.',
  );
}
