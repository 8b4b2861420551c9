import { writeFile } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import { attempt } from '../core/errors';
import { describeShape } from '../core/image';
import { parseIndex, parseKey } from '../core/input/values';
import { type Aspect, ASPECTS, imageAspect } from '../core/pixels/aspects';
import { encodeImage, holdsOneAspect, IMAGE_FILE_TYPES, imageFileType } from '../core/pixels/files';
import { listed } from '../core/text';
import type { Engine } from '../engine/engine';
import { withEngine } from './run';
import { importSource, sourceCommand, type SourceFlags } from './source';

interface Flags extends SourceFlags {
  readonly out: string;
  readonly mip?: number;
  readonly layer?: number;
  readonly aspect?: Aspect;
  readonly key?: bigint;
  readonly timeout: number;
}

async function read(engine: Engine, source: string, flags: Flags): Promise<void> {
  const { out, mip, layer, key, timeout: timeoutMs } = flags;
  const type = imageFileType(out);
  const texture = await importSource(engine, source, flags);
  const keys = key === undefined ? undefined : { acquire: key, release: key };
  const frame = await attempt('read the texture', () =>
    texture.read({ mip, layer, keys, timeoutMs }),
  );
  const aspect = flags.aspect ?? (holdsOneAspect(type, frame.format) ? 'depth' : undefined);
  const image = aspect ? imageAspect(frame, aspect) : frame;
  await attempt(`write ${out}`, async () => writeFile(out, await encodeImage(image, type)));

  const { synchronisation } = frame;
  const guessed = texture.record.sources.format === 'assumed' ? ' (the format is assumed)' : '';
  console.error(
    `Saved ${aspect ? `the ${aspect} of ` : ''}${describeShape(frame)}${guessed} to ${out}, ` +
      (synchronisation.by === 'nothing'
        ? `read without synchronisation. ${synchronisation.reason}.`
        : `read under its ${synchronisation.by}.`),
  );
}

export function addReadCommand(program: Command): void {
  const endings = listed(IMAGE_FILE_TYPES.map((type) => `.${type}`));
  sourceCommand(program, 'read')
    .description('import a shared texture and save one frame')
    .requiredOption('--out <file>', `the file to write: ${endings}`)
    .option('--mip <level>', 'the mip level to read (default: 0)', parseIndex)
    .option('--layer <layer>', 'the array layer to read (default: 0)', parseIndex)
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
