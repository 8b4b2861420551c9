import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson, ROOT } from './project.mjs';

/**
 * The licences of the npm packages that a bundle holds code of.
 * @param {readonly string[]} inputs The bundles' source files, from the project's root.
 */
export function thirdPartyNotices(inputs) {
  const folders = inputs.flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].sort().map((path) => {
    const folder = join(ROOT, path);
    const { name, version, license } = readJson(join(folder, 'package.json'));
    const texts = readdirSync(folder)
      .filter((file) => /^licen[cs]e/i.test(file))
      .map((file) => readFileSync(join(folder, file), 'utf8').trim());
    return [`==== ${name} ${version} (${license})`, ...texts].join('\n\n');
  });
  return `${notices.join('\n\n')}\n`;
}
