import { accessSync, constants, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';

const WINDOWS_ENDINGS = ['.com', '.exe', '.bat', '.cmd'];

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that a shell in `directory` would run for `name`. */
export function findProgram(name: string, directory = process.cwd()): string | undefined {
  const windows = process.platform === 'win32';
  const path = (process.env.PATH ?? '').split(delimiter);
  // Windows looks in the working directory first, and allows quotes around an entry.
  const searched = windows ? ['', ...path.map((entry) => entry.replaceAll('"', ''))] : path;
  const folders = basename(name) === name ? searched : [''];
  // Beside npm.cmd lies a shell script called npm, so on Windows a name must have an ending.
  const complete = !windows || WINDOWS_ENDINGS.some((end) => name.toLowerCase().endsWith(end));
  const names = complete ? [name] : WINDOWS_ENDINGS.map((ending) => name + ending);
  return folders
    .flatMap((folder) => names.map((file) => resolve(directory, folder, file)))
    .find(isProgram);
}
