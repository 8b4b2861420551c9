import { viewOf } from '../bytes';
import type { Image } from '../image';
import { COLOR_TYPES, writeChunks } from './png-chunks';
import { channelsOf, decodeTexels, deepestChannel, scaled } from './texels';
import { breathing } from './breathing';
import { fullScale } from './channel';
import { deflate } from './zlib';

const FILTER_UP = 2;

/** Eight bits where the format has eight, otherwise sixteen. Floats are clamped to 0..1, and integers
 * to what those bits hold. */
export async function writePng(image: Image): Promise<Uint8Array> {
  const { width, height, format } = image;
  const channels = channelsOf(format);
  const samples = channels.length === 2 ? 3 : channels.length;
  const depth = deepestChannel(format) > 8 ? 16 : 8;
  const max = 2 ** depth - 1;
  const pitch = 1 + (width * samples * depth) / 8;
  const filtered = new Uint8Array(pitch * height);
  const { readRow } = scaled(decodeTexels(image), (slot) => 1 / fullScale(channels[slot], depth));
  const rgba = new Float32Array(4 * width);
  const above = new Uint16Array(4 * width);
  await breathing(height, (y) => {
    readRow(y, rgba);
    let at = y * pitch;
    filtered[at++] = FILTER_UP;
    for (let i = 0; i < rgba.length; i++) {
      if ((i & 3) >= samples) continue;
      const value = rgba[i] ?? 0;
      const code = value > 0 ? (Math.min(value, 1) * max + 0.5) | 0 : 0;
      const before = above[i] ?? 0;
      if (depth === 16) filtered[at++] = (code >> 8) - (before >> 8);
      filtered[at++] = code - before;
      above[i] = code;
    }
  });
  const header = new Uint8Array(13);
  viewOf(header).setUint32(0, width);
  viewOf(header).setUint32(4, height);
  header.set([depth, COLOR_TYPES[samples === 1 ? 'grey' : samples === 3 ? 'rgb' : 'rgba']], 8);
  return writeChunks([
    { type: 'IHDR', data: header },
    { type: 'IDAT', data: await deflate(filtered) },
  ]);
}
