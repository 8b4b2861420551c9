import { Unzlib } from 'fflate';
import { TexscopeError } from '../errors';
import { damaged } from './damaged';

/** Deflate expands at most about a thousandfold, which bounds what one step can produce. */
const STEP_BYTES = 16 * 1024;
export const MAX_EXPANSION = 1040;

/** Compresses off the JavaScript thread. */
export async function deflate(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Inflates exactly `size` bytes, and stops at once where the data holds more or cannot hold that. */
export function inflate(parts: readonly Uint8Array[], size: number, type: string): Uint8Array {
  const tooFew = () => damaged(type, 'it holds fewer pixels than its header says');
  if (size > MAX_EXPANSION * parts.reduce((sum, part) => sum + part.length, 0)) throw tooFew();
  const out = new Uint8Array(size);
  let filled = 0;
  const stream = new Unzlib((chunk) => {
    if (filled + chunk.length > size)
      throw damaged(type, 'it holds more pixels than its header says');
    out.set(chunk, filled);
    filled += chunk.length;
  });
  try {
    for (const part of parts) {
      // Whatever follows the last pixel is not read: the stream would keep copying it.
      for (let at = 0; at < part.length && filled < size; at += STEP_BYTES) {
        stream.push(part.subarray(at, at + STEP_BYTES));
      }
    }
  } catch (error) {
    throw error instanceof TexscopeError ? error : damaged(type, 'its pixels do not decompress');
  }
  if (filled < size) throw tooFew();
  return out;
}
