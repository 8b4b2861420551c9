import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { IMAGE_FILE_TYPES, imageFileExtent, imageFileType } from '../../core/pixels/files';
import {
  DEFAULT_PATTERN,
  PATTERN_NAMES,
  type PatternName,
  PATTERNS,
} from '../../core/pixels/patterns';
import type { Field } from '../host/form';
import { type Choice, choose } from '../host/prompts';
import type { Draft } from './offer';

/** The file, and its size for the texture. */
async function chooseFile(title: string): Promise<Draft | undefined> {
  const filters = { Images: [...IMAGE_FILE_TYPES] };
  const [uri] = (await vscode.window.showOpenDialog({ title, filters })) ?? [];
  if (!uri) return undefined;
  const file = uri.fsPath;
  // Creating the texture reads the file again, and then says what is wrong with it.
  const extent = await readFile(file)
    .then((bytes) => imageFileExtent(bytes, imageFileType(file)))
    .catch(() => undefined);
  return { file, ...extent };
}

/** A test pattern or an image file. */
export function contentField({ file, pattern = DEFAULT_PATTERN }: Draft): Field<Draft> {
  const choices: Choice<PatternName | undefined>[] = [
    ...PATTERN_NAMES.map((name) => ({
      value: name,
      label: name,
      description: PATTERNS[name],
      current: !file && name === pattern,
    })),
    { value: undefined, label: 'Image file...', group: '', current: !!file },
  ];
  return {
    label: 'Pattern',
    value: file ? basename(file) : pattern,
    async edit(title) {
      const chosen = await choose(title, choices);
      if (!chosen) return undefined;
      return chosen.value ? { pattern: chosen.value, file: undefined } : chooseFile(title);
    },
  };
}
