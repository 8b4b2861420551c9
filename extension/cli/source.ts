/** The SOURCE argument of the commands that import. */
import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Descriptor } from '../core/descriptor';
import type { Api } from '../core/device';
import { attempt } from '../core/errors';
import { descriptorFromFields, parseDescriptor } from '../core/input/descriptor';
import { readDescriptorBytes, readDescriptorFile } from '../engine/files/descriptor-file';
import type { Engine } from '../engine/engine';
import { withPublished } from '../engine/textures/obtain';
import { apiOption, deviceOption, givenValues, imageOptions } from './options';

export interface SourceFlags {
  readonly api?: Api;
  readonly device?: string;
}

const descriptorOptions = (): Option[] => [
  new Option('--pid <pid>', 'the process in which the handle is valid'),
  ...imageOptions(),
  new Option('--usage <usage>', 'the image usage, such as SAMPLED,COLOR_ATTACHMENT'),
  new Option('--layout <layout>', 'the layout in which the exporter leaves the image'),
  new Option('--allocation-size <bytes>', "the size of the exporter's allocation"),
  new Option('--memory-type-index <index>', "the exporter's memory type"),
];

/** Adds a command that takes a SOURCE. */
export function sourceCommand(program: Command, name: string): Command {
  const command = program
    .command(name)
    .argument('<source>', 'a descriptor file, - for standard input, a handle, or a published name')
    .addOption(apiOption())
    .addOption(deviceOption());
  for (const option of descriptorOptions()) {
    command.addOption(option.helpGroup('Describing a bare handle, or overriding a descriptor:'));
  }
  return command;
}

/** `texscope create` keeps its output open, so a whole descriptor must end the read. */
function isWholeDescriptor(bytes: Buffer): boolean {
  if (!bytes.toString('latin1').trimEnd().endsWith('}')) return false;
  try {
    return !!parseDescriptor(bytes);
  } catch {
    return false;
  }
}

async function readSource(source: string): Promise<Descriptor> {
  if (source === '-') {
    return attempt('read standard input', async () =>
      parseDescriptor(await readDescriptorBytes(process.stdin, isWholeDescriptor)),
    );
  }
  const looksLikePath = /^[^{\s]*(\/|\.json[c5]?$)/i.test(source);
  // A file that happens to be called "7" must not take the place of fd 7.
  const isFile = looksLikePath || (!/^(0x)?\d+$/.test(source) && existsSync(source));
  return isFile ? readDescriptorFile(source) : parseDescriptor(source);
}

export async function importSource(engine: Engine, source: string, flags: SourceFlags) {
  const overrides = descriptorFromFields(givenValues(descriptorOptions(), flags));
  const given = await readSource(source);
  const declared = await withPublished(engine, given);
  // A buffer's stored view does not survive a change to a part of it, since the rest may not fit.
  const isViewedAnew =
    declared.bufferSize && (overrides.format ?? overrides.width ?? overrides.planes);
  const cleared = isViewedAnew ? { width: undefined, height: undefined, planes: undefined } : {};
  const descriptor = { ...(isViewedAnew ? declared : given), ...cleared, ...overrides };
  return engine.import(descriptor, { api: flags.api, device: flags.device });
}
