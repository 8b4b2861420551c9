/** Derives package.json's `contributes` from each feature's contributions.ts. */
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importTypeScript } from '../../esbuild.mjs';
import { readJson, ROOT } from './project.mjs';

/** @import { Contributions } from '../../extension/ui/host/contribution-types' */

const MANIFEST = join(ROOT, 'package.json');
const UI = join(ROOT, 'extension', 'ui');

/**
 * Joins lists, and objects key by key.
 * @param {unknown} base
 * @param {unknown} added
 * @returns {unknown}
 */
function merged(base, added) {
  if (Array.isArray(base) && Array.isArray(added)) return [...base, ...added];
  if (!(base instanceof Object && added instanceof Object)) return added ?? base;
  const entries = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(added)) {
    entries.set(key, merged(entries.get(key), value));
  }
  return Object.fromEntries(entries);
}

/**
 * @param {Contributions} feature
 * @returns {unknown[]} Fragments of `contributes`.
 */
function fragments({ commands = {}, settings = {}, other = {} }) {
  const ofCommands = Object.entries(commands).flatMap(([command, definition]) => {
    const { title, shortTitle, icon, enablement, palette, menus = [] } = definition;
    const inPalette = palette === undefined ? [] : [{ command, when: String(palette) }];
    return [
      { commands: [{ command, category: 'Texscope', title, shortTitle, icon, enablement }] },
      { menus: { commandPalette: inPalette } },
      ...menus.map(({ menu, ...place }) => ({ menus: { [menu]: [{ command, ...place }] } })),
    ];
  });
  return [...ofCommands, { configuration: { title: 'Texscope', properties: settings } }, other];
}

/** package.json as it should be. */
async function expectedManifest() {
  const files = readdirSync(UI)
    .sort()
    .map((feature) => join(UI, feature, 'contributions.ts'))
    .filter((file) => existsSync(file));
  const modules = /** @type {{ contributions: Contributions }[]} */ (
    await Promise.all(files.map(importTypeScript))
  );
  const contributes = modules.flatMap((module) => fragments(module.contributions)).reduce(merged);
  return `${JSON.stringify({ ...readJson(MANIFEST), contributes }, null, 2)}\n`;
}

const currentManifest = () => readFileSync(MANIFEST, 'utf8').replaceAll('\r\n', '\n');

export const manifestIsCurrent = async () => currentManifest() === (await expectedManifest());

export async function updateManifest() {
  const expected = await expectedManifest();
  if (expected !== currentManifest()) writeFileSync(MANIFEST, expected);
}
