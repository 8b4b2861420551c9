/** PNG's container: a signature, then chunks that each carry a checksum. */
import { concatenate, viewOf } from '../bytes';
import { TexscopeError } from '../errors';
import { damaged } from './damaged';

export interface Chunk {
  readonly type: string;
  readonly data: Uint8Array;
}

export const COLOR_TYPES = { grey: 0, rgb: 2, palette: 3, greyAlpha: 4, rgba: 6 } as const;

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) {
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (bytes[i] ?? 0)) & 255] ?? 0);
  }
  return ~crc >>> 0;
}

export function* readChunks(file: Uint8Array): Generator<Chunk, void> {
  if (SIGNATURE.some((byte, index) => file[index] !== byte)) {
    throw new TexscopeError('bad-input', 'The file is not a PNG', 'Save the image as a PNG.');
  }
  const view = viewOf(file);
  for (let at = SIGNATURE.length; ;) {
    const end = at + 12 <= file.length ? at + 8 + view.getUint32(at) : Infinity;
    if (end + 4 > file.length) throw damaged('PNG', 'it ends early');
    const type = String.fromCharCode(...file.subarray(at + 4, at + 8));
    if (type === 'IEND') return;
    // Editors leave stale checksums on metadata, so only chunks that shape the pixels are checked.
    if (/^(IHDR|PLTE|IDAT|tRNS)$/.test(type)) {
      if (crc32(file.subarray(at + 4, end)) !== view.getUint32(end)) {
        throw damaged('PNG', `its ${type} chunk fails its checksum`);
      }
      yield { type, data: file.subarray(at + 8, end) };
    }
    at = end + 4;
  }
}

export function writeChunks(chunks: readonly Chunk[]): Uint8Array {
  const framed = [...chunks, { type: 'IEND', data: new Uint8Array() }].map(({ type, data }) => {
    const bytes = new Uint8Array(data.length + 12);
    viewOf(bytes).setUint32(0, data.length);
    bytes.set(new TextEncoder().encode(type), 4);
    bytes.set(data, 8);
    viewOf(bytes).setUint32(data.length + 8, crc32(bytes.subarray(4, -4)));
    return bytes;
  });
  return concatenate([SIGNATURE, ...framed]);
}
