/** The ui project's global set-up: packs the build, and installs that VSIX once for all windows. */
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { installCodeServer } from '../../../scripts/lib/code-server-install.mjs';
import { extensionsOf, installExtension } from '../../../scripts/lib/code-server.mjs';
import { writeVsix } from '../../../scripts/lib/vsix.mjs';
import { ROOT } from '../paths';

const HOME = join(ROOT, 'build', 'packaged');
export const VSIX = join(HOME, 'texscope.vsix');
export const INSTALLED_EXTENSIONS = extensionsOf(HOME);

/** For quick edits: load the checkout itself, and pack nothing. */
export const FROM_CHECKOUT = Boolean(process.env.TEXSCOPE_FROM_CHECKOUT);

export async function setup() {
  await installCodeServer();
  if (FROM_CHECKOUT) return;
  rmSync(HOME, { recursive: true, force: true });
  mkdirSync(HOME, { recursive: true });
  let log = '';
  const output = (text: string) => (log += text);
  try {
    await writeVsix(VSIX, { output });
    await installExtension(HOME, VSIX, output);
  } catch (cause) {
    throw new Error(log, { cause });
  }
}
