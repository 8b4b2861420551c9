import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { driverEnv } from '../drivers';
import { removeFolder } from '../folders';

export interface WindowOptions {
  /** The workspace's files, by relative path. */
  files?: Record<string, string | Uint8Array>;
  /** User settings. */
  settings?: Record<string, unknown>;
  /** Added to the extension host's environment, which shows both software drivers. */
  env?: NodeJS.ProcessEnv;
}

/** One window's folders: VS Code's state, the workspace, and where textures are published. */
export function createSandbox({ files = {}, env }: WindowOptions, prefix = 'ts-') {
  const home = mkdtempSync(join(tmpdir(), prefix));
  const folder = join(home, 'my project');
  mkdirSync(folder);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return {
    home,
    folder,
    /** Give this to a program that should meet the window's textures. */
    env: {
      ...(process.platform === 'linux' ? driverEnv() : {}),
      TEXSCOPE_RUNTIME_DIR: join(home, 'run'),
      ...env,
    },
    remove: () => removeFolder(home),
  };
}
