/** Finds a desktop VS Code that can open a window. */
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from './run.mjs';

export const hasDisplay = () =>
  process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

/** The `code` command. That of a remote terminal cannot load an extension from a folder. */
export function desktopCommand() {
  const command = hasDisplay() ? findProgram('code') : undefined;
  return command && !command.includes('remote-cli') ? command : undefined;
}

/** The program behind that command, which stays in the foreground. */
export function desktopExecutable() {
  if (process.env.TEXSCOPE_VSCODE) return process.env.TEXSCOPE_VSCODE;
  const command = desktopCommand();
  if (!command) return undefined;
  const bin = join(realpathSync(command), '..');
  return [
    join(bin, '..', 'Code.exe'),
    join(bin, '..', 'code'),
    ...['Code', 'Electron'].map((name) => join(bin, '..', '..', '..', 'MacOS', name)),
    '/snap/code/current/usr/share/code/code',
  ].find((path) => existsSync(path));
}
