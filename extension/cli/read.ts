import { writeFile } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import { missingBytes, withoutFilling } from '../core/buffer-view';
import type { FullDescriptor } from '../core/descriptor';
import { attempt } from '../core/errors';
import { FORMATS } from '../core/formats';
import { describeShape, type Image } from '../core/image';
import { parseIndex, parseKey } from '../core/input/values';
import { type Aspect, ASPECTS, imageAspect } from '../core/pixels/aspects';
import { csvLines } from '../core/pixels/csv';
import {
  encodeImage,
  holdsOneAspect,
  IMAGE_FILE_TYPES,
  type ImageFileType,
  imageFileType,
} from '../core/pixels/files';
import { CUBE_FACES, describePlace, type Place } from '../core/resource';
import { checkRowsAsDeclared } from '../core/resource-checks';
import { listed } from '../core/text';
import type { Engine } from '../engine/engine';
import { withEngine } from './run';
import { importSource, sourceCommand, type SourceFlags } from './source';

interface Flags extends SourceFlags, Place {
  readonly out: string;
  readonly aspect?: Aspect;
  readonly key?: bigint;
  readonly timeout: number;
}

/** The zeros that fill up the last row of a buffer are left out where the file allows it. */
async function contents(image: Image, type: ImageFileType | 'csv', descriptor: FullDescriptor) {
  if (type === 'raw') return withoutFilling(descriptor, await encodeImage(image, type));
  if (type !== 'csv') return encodeImage(image, type);
  const [{ bytesPerBlock, blockWidth }] = FORMATS[image.format].planes;
  return csvLines(
    image,
    image.width - blockWidth * Math.ceil(missingBytes(descriptor) / bytesPerBlock),
  );
}

async function read(engine: Engine, source: string, flags: Flags): Promise<void> {
  const { out, mip, layer, slice, face, sample, key, timeout: timeoutMs } = flags;
  const type = /\.csv$/i.test(out) ? 'csv' : imageFileType(out);
  const texture = await importSource(engine, source, flags);
  const keys = key === undefined ? undefined : { acquire: key, release: key };
  const frame = await attempt('read the texture', () => {
    checkRowsAsDeclared(texture.record);
    return texture.read({ mip, layer, slice, face, sample, keys, timeoutMs });
  });
  const { descriptor, notes } = texture.record;
  const aspect =
    flags.aspect ?? (type !== 'csv' && holdsOneAspect(type, frame.format) ? 'depth' : undefined);
  const image = aspect ? imageAspect(frame, aspect) : frame;
  await attempt(`write ${out}`, async () =>
    writeFile(out, await contents(image, type, descriptor)),
  );

  for (const note of notes) console.error(note);
  const { synchronisation } = frame;
  const guessed = texture.record.sources.format === 'assumed' ? ' (the format is assumed)' : '';
  console.error(
    `Saved ${aspect ? `the ${aspect} of ` : ''}${describePlace(descriptor, flags)}${describeShape(frame)}${guessed} to ${out}, ` +
      (synchronisation.by === 'nothing'
        ? `read without synchronisation. ${synchronisation.reason}.`
        : `read under its ${synchronisation.by}.`),
  );
}

export function addReadCommand(program: Command): void {
  const endings = listed([...IMAGE_FILE_TYPES, 'csv'].map((type) => `.${type}`));
  sourceCommand(program, 'read')
    .description('import a shared texture and save one frame')
    .requiredOption('--out <file>', `the file to write: ${endings}`)
    .option('--mip <level>', 'the mip level to read (default: 0)', parseIndex)
    .option('--layer <layer>', 'the array layer to read (default: 0)', parseIndex)
    .option('--slice <slice>', 'the slice of a three-dimensional image (default: 0)', parseIndex)
    .option(
      '--face <face>',
      `the face of a cube, ${listed(CUBE_FACES)}; --layer then counts cubes`,
      (text) => text.toUpperCase(),
    )
    .option('--sample <sample>', 'one sample of each texel (default: resolve them)', parseIndex)
    .addOption(
      new Option('--aspect <aspect>', 'save only this part of a depth and stencil format').choices(
        ASPECTS,
      ),
    )
    .option('--key <key>', 'wait until the keyed mutex is free with this key', parseKey)
    .option(
      '--timeout <ms>',
      'how long to wait for its turn, before reading anyway',
      parseIndex,
      2000,
    )
    .action((source: string, flags: Flags) => withEngine((engine) => read(engine, source, flags)));
}
