/** Formats whose blocks are decoded as a whole, to and from a format with plain channels. */
import { type FormatName, FORMATS } from '../../formats';
import { type Image, type ImageShape, packedSize } from '../../image';
import { breathing } from '../breathing';
import { bc6h } from './bc6h';
import { bc7 } from './bc7';
import { Bits, type BlockCodec } from './codec';
import { bc1, bc2, bc3, rgtc } from './s3tc';
import { sharedExponent } from './shared-exponent';

function codecOf(format: FormatName): BlockCodec {
  const signed = /SNORM|SFLOAT/.test(format);
  if (format.startsWith('BC1')) return bc1(format.includes('RGBA'));
  if (format.startsWith('BC2')) return bc2;
  if (format.startsWith('BC3')) return bc3;
  if (format.startsWith('BC4')) return rgtc(1, signed);
  if (format.startsWith('BC5')) return rgtc(2, signed);
  if (format.startsWith('BC6H')) return bc6h(signed);
  return format.startsWith('BC7') ? bc7 : sharedExponent;
}

/** How the blocks of an image relate to its decoded texels. */
function gridOf({ width, height, format }: ImageShape) {
  const { planes, decoded } = FORMATS[format];
  const [{ bytesPerBlock, blockWidth, blockHeight }] = planes;
  const [{ channels, bytesPerBlock: texelBytes }] = FORMATS[decoded].planes;
  return {
    plain: { width, height, format: decoded },
    codec: codecOf(format),
    bytesPerBlock,
    blockWidth,
    blockHeight,
    across: Math.ceil(width / blockWidth),
    down: Math.ceil(height / blockHeight),
    channels: channels.length,
    /** The bytes as the decoded format's channels. */
    asChannels: ({ buffer, byteOffset, length }: Uint8Array) =>
      texelBytes > channels.length
        ? new Uint16Array(buffer, byteOffset, length / 2)
        : new Uint8Array(buffer, byteOffset, length),
  };
}

/** The image in its decoded format. Its texels are zeros until `decodeRow` has covered them. */
export function blockDecoder(image: Image) {
  const { plain, codec, bytesPerBlock, blockWidth, blockHeight, ...grid } = gridOf(image);
  const { width, height } = image;
  const decoded: Image = { ...plain, data: new Uint8Array(packedSize(plain)) };
  const { across, down, channels } = grid;
  const out = grid.asChannels(decoded.data);
  const [block, codes] = [new Bits(image.data), new Int32Array(4 * blockWidth * blockHeight)];
  const done = new Uint8Array(down);
  /** Decodes the row of blocks that holds row `y`, unless that is done. */
  const decodeRow = (y: number) => {
    const row = Math.floor(y / blockHeight);
    if (done[row]) return;
    done[row] = 1;
    const top = row * blockHeight;
    for (let column = 0; column < across; column++) {
      codec.decode(block.moveTo((row * across + column) * bytesPerBlock), codes);
      const left = column * blockWidth;
      for (let dy = 0; dy < blockHeight && top + dy < height; dy++) {
        let at = ((top + dy) * width + left) * channels;
        for (let dx = 0; dx < blockWidth && left + dx < width; dx++) {
          const texel = 4 * (dy * blockWidth + dx);
          for (let slot = 0; slot < channels; slot++) out[at++] = codes[texel + slot] ?? 0;
        }
      }
    }
  };
  return { decoded, decodeRow };
}

/** The image with plain channels. One that has them already is returned as it is. */
export async function decodeBlocks(image: Image): Promise<Image> {
  if (FORMATS[image.format].decoded === image.format) return image;
  const { decoded, decodeRow } = blockDecoder(image);
  await breathing(image.height, decodeRow);
  return decoded;
}

/** Blocks of the shape's format, from texels of the format that it decodes to. */
export function encodeBlocks(texels: Uint8Array, shape: ImageShape): Uint8Array {
  const { codec, bytesPerBlock, blockWidth, blockHeight, across, down, channels, asChannels } =
    gridOf(shape);
  const source = asChannels(texels);
  const data = new Uint8Array(packedSize(shape));
  const [block, codes] = [new Bits(data), new Int32Array(4 * blockWidth * blockHeight)];
  /** Whether the codes differ from those of the block before. Beyond the edge, texels repeat. */
  const gather = (left: number, top: number) => {
    let changed = false;
    for (let texel = 0; 4 * texel < codes.length; texel++) {
      const x = Math.min(left + (texel % blockWidth), shape.width - 1);
      const y = Math.min(top + Math.floor(texel / blockWidth), shape.height - 1);
      for (let slot = 0; slot < channels; slot++) {
        const code = source[(y * shape.width + x) * channels + slot] ?? 0;
        changed ||= code !== codes[4 * texel + slot];
        codes[4 * texel + slot] = code;
      }
    }
    return changed;
  };
  for (let row = 0, at = 0; row < down; row++) {
    for (let column = 0; column < across; column++, at += bytesPerBlock) {
      const changed = gather(column * blockWidth, row * blockHeight);
      if (changed || at === 0) codec.encode(codes, block.moveTo(at));
      else data.copyWithin(at, at - bytesPerBlock, at);
    }
  }
  return data;
}
