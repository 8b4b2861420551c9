/** Takes a fresh checkout to where a task can run. Imports nothing from npm. */
import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { HOST_TARGET, readJson, ROOT } from './project.mjs';
import { Refusal, runNpm } from './run.mjs';
import { installSystemPackages } from './system-packages.mjs';

/** @import { Need } from './system-packages.mjs' */

const MODULES = join(ROOT, 'node_modules');

async function installNpmPackages() {
  const stale = Object.entries(readJson(join(ROOT, 'package.json')).devDependencies)
    .filter(([name, version]) => {
      const manifest = join(MODULES, name, 'package.json');
      return !existsSync(manifest) || readJson(manifest).version !== version;
    })
    .map(([name]) => name);
  if (stale.length === 0) return;
  if (lstatSync(MODULES, { throwIfNoEntry: false })?.isSymbolicLink()) {
    // npm would empty the folder under the other checkouts that link to it.
    throw new Refusal(`node_modules is a link, and lacks ${stale.join(', ')}. Install them there.`);
  }
  // No dependency needs its install script, which npm 11 would not run anyway.
  await runNpm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], {
    aside: true,
  });
}

/** @param {readonly Need[]} needs */
export async function setUp(needs) {
  await installSystemPackages(needs);
  await installNpmPackages();
}

/**
 * @param {string} target
 * @returns {Need[]}
 */
export const needsToBuild = (target = HOST_TARGET) =>
  target === 'win32-x64' && target !== HOST_TARGET ? ['build', 'crossBuild'] : ['build'];
