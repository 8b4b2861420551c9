import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Descriptor } from '../../core/descriptor';
import { attempt } from '../../core/errors';
import { parseDescriptor } from '../../core/input/descriptor';
import { LIMITS } from '../../core/limits';

/** Reads to the end, or to just past the limit, which the parser then refuses. */
export async function readDescriptorBytes(
  input: Readable,
  complete: (bytes: Buffer) => boolean = () => false,
): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of input) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > LIMITS.descriptorBytes || complete(bytes)) break;
  }
  return bytes;
}

export const readDescriptorFile = (path: string): Promise<Descriptor> =>
  attempt(`read ${path}`, async () =>
    parseDescriptor(await readDescriptorBytes(createReadStream(path))),
  );
