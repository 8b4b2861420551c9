/** Packs what the build wrote. */
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HOST_TARGET, packageCommand, readJson, ROOT } from './project.mjs';
import { Refusal, runNode } from './run.mjs';

/** @param {string} target */
const shippedFiles = (target) => [
  ...readdirSync(join(ROOT, 'dist'), { withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith('.map'))
    .map((entry) => `dist/${entry.name}`),
  `dist/native/${target}`,
  'native/include/texscope.h',
  'media',
  'LICENSE',
];

/**
 * @param {string} file The VSIX to write.
 * @param {{ target?: string, output?: (text: string) => void }} [options]
 */
export async function writeVsix(file, { target = HOST_TARGET, output } = {}) {
  if (!existsSync(join(ROOT, 'dist', 'native', target, 'texscope.node'))) {
    throw new Refusal(`There is no addon for ${target}. Run "npm run build" first.`);
  }
  // A folder of its own, because dist also holds the other targets' files.
  const folder = mkdtempSync(join(tmpdir(), 'texscope-vsix-'));
  try {
    for (const path of shippedFiles(target)) {
      cpSync(join(ROOT, path), join(folder, path), { recursive: true });
    }
    const manifest = readJson(join(ROOT, 'package.json'));
    for (const key of ['scripts', 'devDependencies', 'files']) delete manifest[key];
    writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest, null, 2));
    writeFileSync(join(folder, '.vscodeignore'), 'media/screenshot*\nmedia/icon.svg\n');
    const flags = ['--no-dependencies', '--allow-missing-repository', '--target', target];
    await runNode([packageCommand('@vscode/vsce', 'vsce'), 'package', ...flags, '--out', file], {
      cwd: folder,
      output,
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
