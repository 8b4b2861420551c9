/** What a Linux binary asks of the system that loads it, for any processor. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** What VS Code itself needs. */
const OLDEST_GLIBC = '2.28';
const PARTS_OF_GLIBC = /^(lib(c|m|dl|rt|pthread)|ld-linux[\w-]*)\.so\.\d$/;

export const readElf = (file: string, ...flags: string[]) =>
  execFileSync('readelf', ['--wide', ...flags, file], { encoding: 'utf8' });

/** The libraries and programs in a folder and below it. */
export const binariesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => join(folder, name))
    .filter(
      (file) =>
        statSync(file).isFile() && readFileSync(file).toString('latin1', 0, 4) === '\x7fELF',
    );

/** For each version that `file` needs: its name, its library, and the index that symbols cite. */
function neededVersions(file: string) {
  const [, ...libraries] = readElf(file, '--version-info').split('File: ');
  return libraries.flatMap((text) =>
    [...text.matchAll(/Name: (\S+) .*Version: (\d+)/g)].map(([, version, index]) => ({
      library: text.split(' ')[0],
      version,
      index,
    })),
  );
}

export function dynamicSymbols(file: string) {
  const row = /(GLOBAL|WEAK|UNIQUE) +\w+ +(\w+) ([^@\s]+)(?:@+(\S+))?(?: \((\d+)\))?$/gm;
  const needed = neededVersions(file);
  return [...readElf(file, '--dyn-syms').matchAll(row)].map(
    ([, binding, section, name, version, index]) => ({
      name,
      version,
      library: needed.find((entry) => entry.index === index)?.library,
      weak: binding === 'WEAK',
      imported: section === 'UND',
    }),
  );
}

const isOldEnough = (version: string) =>
  /^GLIBC_\d/.test(version) &&
  version.localeCompare(`GLIBC_${OLDEST_GLIBC}`, 'en', { numeric: true }) <= 0;

/** Each library, symbol and version in `file` that a system with only glibc 2.28 lacks. */
export function needsBeyondOldestGlibc(file: string): string[] {
  const libraries = readElf(file, '--dynamic').match(/(?<=\(NEEDED\).*\[).*(?=\])/g) ?? [];
  const imports = dynamicSymbols(file).filter(({ imported }) => imported);
  const symbols = imports.flatMap(({ name, version, weak }) => {
    if (version) return isOldEnough(version) ? [] : [`${name}@${version}`];
    // The linker saw only glibc 2.28, so a newer function is left without a version.
    return weak || /^(napi|node_api)_/.test(name) ? [] : [`${name} (add it to native/glibc)`];
  });
  const bareVersions = neededVersions(file)
    .map(({ version }) => version)
    .filter((version) => !isOldEnough(version) && !imports.some((one) => one.version === version));
  return [...libraries.filter((name) => !PARTS_OF_GLIBC.test(name)), ...symbols, ...bareVersions];
}

/** What test/support/glibc-user prints when all is well. */
export const GLIBC_USER_REPORT = [
  'exceptions',
  'waits',
  'files',
  'numbers',
  'maths',
  'random',
  'threads',
]
  .map((name) => `${name} ok\n`)
  .join('');
