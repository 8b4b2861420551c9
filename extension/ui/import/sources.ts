/** Where a descriptor can come from. */
import * as vscode from 'vscode';
import { describeHandle, type Descriptor } from '../../core/descriptor';
import { attempt, toTexscopeError } from '../../core/errors';
import { parseDescriptor } from '../../core/input/descriptor';
import { parseHandle, parsePid, parseSize } from '../../core/input/values';
import { plainText } from '../../core/text';
import { readDescriptorFile } from '../../engine/files/descriptor-file';
import type { Engine } from '../../engine/engine';
import { answered, askText, type Choice, choose } from '../host/prompts';
import { publishedByOthers, publishedText, summary } from './published';

type Source = Choice<() => Descriptor | Promise<Descriptor>>;

const TITLE = 'Import Shared Texture';

/** Unsaved edits count, since they are what the user is looking at. */
export async function descriptorAt(uri: vscode.Uri): Promise<Descriptor> {
  const open = vscode.workspace.textDocuments.find((one) => one.uri.toString() === uri.toString());
  if (!open || (!open.isDirty && uri.scheme === 'file')) return readDescriptorFile(uri.fsPath);
  return attempt(`read ${uri.fsPath}`, () => Promise.resolve(parseDescriptor(open.getText())));
}

async function fromFile(): Promise<Descriptor> {
  const filters = { Descriptors: ['json', 'jsonc'], 'All files': ['*'] };
  const uris = await vscode.window.showOpenDialog({ title: TITLE, openLabel: 'Import', filters });
  return descriptorAt(answered(uris?.[0]));
}

async function fromHandle(): Promise<Descriptor> {
  const prompt = 'An fd or a Windows handle, in decimal or hex.';
  const answer = await askText({ title: `${TITLE}: Handle`, prompt, parse: parseHandle });
  return { handle: answered(answer).value };
}

/** A row for a text, which says what was made of it, or why nothing was. */
function fromText(text: string, origin: string) {
  const value = () => attempt(`read ${origin}`, () => Promise.resolve(parseDescriptor(text)));
  try {
    const descriptor = parseDescriptor(text);
    const description = [describeHandle(descriptor), summary(descriptor)]
      .filter(Boolean)
      .join(', ');
    // Any single word could be a name, so a name alone is no sign of a descriptor.
    const likely = (descriptor.handle ?? descriptor.socket ?? descriptor.ioSurfaceId) !== undefined;
    return { value, description, likely };
  } catch (error) {
    return { value, description: toTexscopeError(error).problem, likely: false };
  }
}

export async function chooseSource(engine: Engine): Promise<Descriptor> {
  const [copied, published] = await Promise.all([
    // A browser may refuse the clipboard.
    vscode.env.clipboard.readText().then(undefined, () => ''),
    publishedByOthers(engine),
  ]);
  const { likely, ...pasted } = fromText(copied, 'the clipboard');
  const clipboard: Source = {
    label: 'Clipboard',
    icon: 'clippy',
    value: pasted.value,
    description: likely ? pasted.description : 'a descriptor, a handle or a line of a log',
  };
  const edited = vscode.window.activeTextEditor?.document.uri;
  const sources: (Source | false | undefined)[] = [
    likely && clipboard,
    edited?.path.endsWith('.texscope.json') && {
      label: 'Active editor',
      icon: 'json',
      value: () => descriptorAt(edited),
      description: vscode.workspace.asRelativePath(edited),
    },
    ...published.map((descriptor) => ({
      ...publishedText(descriptor),
      icon: 'broadcast',
      group: 'published',
      value: () => descriptor,
    })),
    { label: 'Descriptor file...', icon: 'file', value: fromFile },
    { label: 'Handle and process id...', icon: 'symbol-number', value: fromHandle },
    !likely && clipboard,
  ];
  const source = await choose(
    TITLE,
    sources.filter((row) => !!row),
    {
      placeholder: 'Choose a source, or paste a descriptor, a handle, a name or a line of a log',
      typed(text) {
        const { value, description } = fromText(text, 'what was typed');
        return { label: 'Import', icon: 'sign-in', value, description: plainText(description) };
      },
    },
  );
  return answered(source).value();
}

/** Asks for what no import of an fd can do without. */
export async function askForEssentials(source: Descriptor): Promise<Descriptor> {
  const ask = async <T>(label: string, prompt: string, parse: (text: string) => T) =>
    answered(await askText({ title: `${TITLE}: ${label}`, prompt, parse })).value;
  const pid =
    (source.socket ?? source.pid) === undefined
      ? await ask('Process id', 'The process in which the handle is valid.', parsePid)
      : source.pid;
  const size =
    source.width && source.height
      ? undefined
      : await ask('Size', 'Width and height in texels, such as 1280x720.', parseSize);
  return { ...source, pid, ...size };
}
