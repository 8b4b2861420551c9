import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const ROOT = join(import.meta.dirname, '..', '..');

/** Where large tools are installed. */
export const CACHE = resolve(ROOT, process.env.TEXSCOPE_CACHE ?? '.cache');

/** This machine, as VS Code and Node name it: "linux-x64". */
export const HOST_TARGET = `${process.platform}-${process.arch}`;

/** @param {string} file */
export const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

/**
 * The script behind a package's command. Run by Node, it needs no shell on any system.
 * @param {string} name
 * @param {string} [command]
 */
export function packageCommand(name, command = name) {
  const folder = join(ROOT, 'node_modules', name);
  const { bin } = readJson(join(folder, 'package.json'));
  return join(folder, typeof bin === 'string' ? bin : bin[command]);
}
