/** Packs what the build wrote. */
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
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

/** The page that VS Code shows for the extension, where links into the checkout would be dead. */
function extensionPage() {
  const read = (/** @type {string} */ path) => readFileSync(join(ROOT, path), 'utf8');
  const [introduction] = read('README.md').split('![');
  const manual = read('docs/extension.md').replace(/^# .*/, '');
  return `${introduction}${manual}`.replace(/\[([^\]]+)\]\((?!https:)[^)]+\)/g, '$1');
}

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
    writeFileSync(join(folder, 'README.md'), extensionPage());
    const flags = ['--no-dependencies', '--allow-missing-repository', '--target', target];
    await runNode([packageCommand('@vscode/vsce', 'vsce'), 'package', ...flags, '--out', file], {
      cwd: folder,
      output,
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
