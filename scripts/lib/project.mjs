import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..', '..');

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
