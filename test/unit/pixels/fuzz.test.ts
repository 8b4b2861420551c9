import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TexscopeError } from '../../../extension/core/errors';
import { packedSize } from '../../../extension/core/image';
import { encodeImage, readImageFile } from '../../../extension/core/pixels/files';
import { patterned } from '../../support/images';
import { PNG_KINDS, samplePng } from '../../support/png-samples';

const saved = (type: 'exr' | 'ktx2') =>
  Promise.all(
    (['R16G16B16A16_SFLOAT', 'R32_SFLOAT', 'R8G8_UNORM'] as const).map(async (format) =>
      encodeImage(patterned(format, 'gradient', 9, 18), type),
    ),
  );

const SEEDS = {
  png: PNG_KINDS.map((kind) => samplePng(kind, 5, 4).file),
  exr: await saved('exr'),
  ktx2: await saved('ktx2'),
};

/** Otherwise nearly every change would stop at a checksum. */
function mendChecksums(file: Buffer) {
  for (let at = 8; at + 12 <= file.length;) {
    const end = at + 8 + file.readUInt32BE(at);
    if (end + 4 > file.length) return;
    file.writeUInt32BE(crc32(file.subarray(at + 4, end)), end);
    at = end + 4;
  }
}

test.each(['png', 'exr', 'ktx2'] as const)(
  'a damaged %s gives an image or a clear error',
  (type) => {
    const byte = fc.oneof(fc.constantFrom(0, 1, 127, 128, 255), fc.nat(255));
    const edits = fc.array(fc.tuple(fc.nat(), byte), { minLength: 1, maxLength: 4 });
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(
      fc.constantFrom(...SEEDS[type]),
      edits,
      fc.nat(2000),
      (seed, changes, cut) => {
        const file = Buffer.from(seed.subarray(0, cut % 4 ? undefined : cut / 4));
        for (const [at, value] of changes) file[at % Math.min(file.length, 450)] = value;
        if (type === 'png') mendChecksums(file);
        try {
          const image = readImageFile(file, type, { width: 1, height: 1, format: 'R8_UNORM' });
          outcomes.read++;
          return image.data.length === packedSize(image);
        } catch (error) {
          outcomes.refused++;
          if (!(error instanceof TexscopeError)) throw error;
        }
      },
    );
    fc.assert(property, { seed: 7, numRuns: 3000 });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
  },
);
