import { type Command, Option } from 'commander';
import { describeHandle, descriptorJson } from '../core/descriptor';
import type { Api } from '../core/device';
import type { ColorSpace } from '../core/image';
import { descriptorFromFields } from '../core/input/descriptor';
import { SEMAPHORE_HANDLE_TYPE } from '../core/input/enums';
import { COLOR_MATRIX, COLOR_RANGE, SEMAPHORE_TYPE } from '../core/input/schema';
import { PATTERN_NAMES, type PatternName } from '../core/pixels/patterns';
import { describeResource } from '../core/resource';
import type { CreateOptions } from '../engine/textures/create-texture';
import type { Engine } from '../engine/engine';
import { withPixelsFrom } from '../engine/files/image-file';
import { publishToSpout, requireSpout } from '../engine/spout/sender';
import { apiOption, deviceOption, givenValues, imageOptions } from './options';
import { interruption, until, withEngine } from './run';

interface Flags {
  readonly api?: Api;
  readonly device?: string;
  readonly name?: string;
  readonly spout?: string;
  readonly keyedMutex?: boolean;
  readonly softwareMutex?: boolean;
  readonly semaphore?: CreateOptions['semaphore'];
  readonly colorSpace?: ColorSpace;
  readonly pattern?: PatternName;
  readonly from?: string;
}

function parseSemaphore(text: string): CreateOptions['semaphore'] {
  const [type, handleType] = text.split(':');
  return {
    type: SEMAPHORE_TYPE.parse(type),
    handleType: handleType === undefined ? undefined : SEMAPHORE_HANDLE_TYPE.parse(handleType),
  };
}

function parseColorSpace(text: string): ColorSpace {
  const [matrix = '', range = 'limited'] = text.split(':');
  return { matrix: COLOR_MATRIX.parse(matrix.replace('.', '')), range: COLOR_RANGE.parse(range) };
}

async function create(engine: Engine, flags: Flags): Promise<void> {
  const interrupted = interruption();
  const { api, device, name, semaphore, colorSpace, pattern, from } = flags;
  // What Spout's receivers open without a copy.
  const forSpout = flags.spout !== undefined && (api ?? 'd3d11') === 'd3d11';
  if (flags.spout !== undefined) requireSpout(engine);
  const options: CreateOptions = {
    ...(forSpout && { handleType: 'D3D11_TEXTURE_KMT' }),
    ...descriptorFromFields({ ...givenValues(imageOptions(), flags), api }),
    device,
    name,
    semaphore,
    colorSpace,
    pattern,
    api: forSpout ? 'd3d11' : api,
    keyedMutex: flags.softwareMutex ? 'software' : flags.keyedMutex,
  };
  const texture = await engine.create(
    from === undefined ? options : await withPixelsFrom(engine, from, options),
  );
  if (flags.spout !== undefined) await publishToSpout(engine, texture, flags.spout);
  const { descriptor } = texture.record;
  console.log(JSON.stringify(descriptorJson(descriptor)));
  console.error(
    `Serving ${describeResource(descriptor)} as ${describeHandle(descriptor)}. Ctrl+C ends it.`,
  );
  await until(interrupted);
}

export function addCreateCommand(program: Command): void {
  const command = program
    .command('create')
    .description('create a shared texture, print its descriptor, and serve it until interrupted');
  for (const option of [...imageOptions(), apiOption(), deviceOption()]) command.addOption(option);
  command
    .option('--name <name>', 'the name to publish it under, and of its NT handle')
    .option('--spout <name>', 'on Windows, also publish it as a Spout sender')
    .option('--keyed-mutex', "guard it with a keyed mutex: the API's own, or else the software one")
    .option('--software-mutex', 'guard it with the software keyed mutex in any case')
    .option(
      '--semaphore <type[:handle-type]>',
      'share a binary or timeline semaphore',
      parseSemaphore,
    )
    .option(
      '--color-space <matrix[:range]>',
      'of a video format, such as bt601:full',
      parseColorSpace,
    )
    .addOption(new Option('--pattern <pattern>', 'what to fill it with').choices(PATTERN_NAMES))
    .addOption(new Option('--from <file>', 'fill it from an image file').conflicts('pattern'))
    .action((flags: Flags) => withEngine((engine) => create(engine, flags)));
}
