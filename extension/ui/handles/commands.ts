/** Inspecting, copying and releasing live textures. */
import { readFile } from 'node:fs/promises';
import { descriptorJson } from '../../core/descriptor';
import { TexscopeError } from '../../core/errors';
import { factLines } from '../../core/facts/text';
import { describeTexture } from '../../core/facts/texture';
import { formatHandle } from '../../core/handle-types';
import type { TextureRecord } from '../../core/session';
import { unusualField } from '../../core/resource';
import { importCodeVariants } from '../../core/snippets';
import type { Engine } from '../../engine/engine';
import { copyText } from '../host/clipboard';
import { notify, withProgress } from '../host/messages';
import { pickTexture } from '../host/pick-texture';
import { answered, choose } from '../host/prompts';
import type { UiHost } from '../host/ui-host';

const factsFile = ({ id, label }: TextureRecord) => `${label} (handle ${id}).txt`;

const factsText = (record: TextureRecord, state = '') =>
  [record.label + state, '', ...factLines(describeTexture(record, Date.now())), ''].join('\n');

async function copyHandle({ descriptor: { handle, handleType, name } }: TextureRecord) {
  const text = handle === undefined ? name : formatHandle(handle, handleType);
  if (text !== undefined) return copyText(text, `the handle ${text}`);
  const problem = "This texture came through a socket, and the exporter's handle is unknown";
  throw new TexscopeError('bad-input', problem, 'Copy its descriptor instead.');
}

async function copyImportCode(host: UiHost, record: TextureRecord) {
  const choices = importCodeVariants(record).map((value) => ({ value, label: value.label }));
  if (choices.length === 0) {
    const field = unusualField(record.descriptor);
    const what = field ? `a resource with ${field}` : `${record.descriptor.handleType} handles`;
    const problem = `There is no import code for ${what}`;
    throw new TexscopeError('unsupported', problem, 'Copy its descriptor instead.');
  }
  const chosen = choices.length === 1 ? choices[0] : await choose('Copy Import Code', choices);
  const variant = answered(chosen).value;
  const code = await copyText(variant.code(), 'the import code');
  const file = `import-${record.id}.${{ cpp: 'cpp', csharp: 'cs' }[variant.language]}`;
  notify('info', `Copied a program (${variant.label}) that imports ${record.label}.`, {
    'Show Code': () => host.documents.show(file, code),
  });
  return code;
}

/** More at once would hold the extension host's thread for as long as they all take. */
const RELEASED_AT_ONCE = 25;

async function releaseAll(engine: Engine): Promise<void> {
  const waiting = engine.session.textures.map(({ id }) => engine.texture(id));
  const releases: Promise<void>[] = [];
  while (waiting.length > 0) {
    const batch = waiting.splice(0, RELEASED_AT_ONCE).map((texture) => texture.release());
    releases.push(...batch);
    await Promise.allSettled(batch);
  }
  await Promise.all(releases);
}

export function registerHandleCommands(host: UiHost): void {
  const { engine, documents } = host;
  const pick = async (argument: unknown, title: string) =>
    (await pickTexture(engine, argument, { title })).record;

  host.command('texscope.inspect', async (argument) => {
    const record = await pick(argument, 'Inspect Handle');
    await documents.show(factsFile(record), factsText(record));
  });
  host.own(
    engine.session.onDidChange(({ kind, record }) => {
      const state = kind === 'removed' ? ' (released)' : '';
      documents.update(factsFile(record), () => factsText(record, state));
    }),
  );

  host.command('texscope.copyHandle', async (argument) =>
    copyHandle(await pick(argument, 'Copy Handle')),
  );
  host.command('texscope.copyDescriptor', async (argument) => {
    const { descriptor } = await pick(argument, 'Copy Descriptor');
    return copyText(JSON.stringify(descriptorJson(descriptor), null, 2), 'the descriptor');
  });
  host.command('texscope.copyImportCode', async (argument) =>
    copyImportCode(host, await pick(argument, 'Copy Import Code')),
  );
  host.command('texscope.openHeader', async () => {
    const path = host.context.asAbsolutePath('native/include/texscope.h');
    await documents.show('texscope.h', await readFile(path, 'utf8'));
  });
  host.command('texscope.copyValue', async (node) => {
    const text = node instanceof Object && 'copyText' in node ? node.copyText : undefined;
    if (typeof text === 'string') await copyText(text, 'the value');
  });

  host.command('texscope.release', async (argument) => {
    const texture = await pickTexture(engine, argument, { title: 'Release' });
    await withProgress(`Releasing ${texture.record.label}`, () => texture.release());
  });
  host.command('texscope.releaseAll', () =>
    withProgress('Releasing all textures', () => releaseAll(engine)),
  );
}
