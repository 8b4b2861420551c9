import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { linkExtension, startCodeServer } from './code-server.mjs';
import { ROOT } from './project.mjs';

/** Texscope, and an extension that runs its demo as the window opens. */
export const DEMO_EXTENSIONS = [ROOT, join(ROOT, 'scripts', 'demo-launcher')];

/**
 * Serves a VS Code of its own, behind a new password. Stopping it removes all its state.
 * @param {{ port?: number, env?: NodeJS.ProcessEnv }} options
 */
export async function serveDemo(options) {
  const home = mkdtempSync(join(tmpdir(), 'texscope-start-'));
  const remove = () => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  try {
    for (const extension of DEMO_EXTENSIONS) linkExtension(home, extension);
    const password = randomBytes(12).toString('hex');
    const server = await startCodeServer({ ...options, home, password });
    return { ...server, password, stop: () => server.stop().then(remove) };
  } catch (error) {
    remove();
    throw error;
  }
}
