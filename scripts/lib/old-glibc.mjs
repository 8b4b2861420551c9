/** Unpacks Debian 11's C and C++ libraries (glibc 2.31, as in VS Code's Snap), installing nothing. */
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { CACHE } from './project.mjs';
import { findProgram, Refusal, run } from './run.mjs';

export const OLD_GLIBC = join(CACHE, 'glibc-2.31');

/** The Debian mirror that this machine's apt uses. */
function mirror() {
  const query = ['indextargets', '--no-release-info', '--format', '$(REPO_URI)'];
  const sources = findProgram('apt-get')
    ? execFileSync('apt-get', query, { encoding: 'utf8' })
    : '';
  const found = sources.split('\n').find((uri) => uri.endsWith('/debian/'));
  if (!found)
    throw new Refusal("This stage takes packages from apt's Debian mirror, and it has none.");
  return found;
}

/** @param {(text: string) => void} [output] */
export async function unpackOldGlibc(output) {
  if (existsSync(OLD_GLIBC)) return;
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(`${OLD_GLIBC}.part-`);
  try {
    mkdirSync(join(cwd, 'lists', 'partial'), { recursive: true });
    const key = '[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]';
    writeFileSync(join(cwd, 'sources.list'), `deb ${key} ${mirror()} bullseye main\n`);
    // With sources and lists of its own, apt leaves the machine's alone.
    const options = [
      `Dir::Etc::SourceList=${join(cwd, 'sources.list')}`,
      'Dir::Etc::SourceParts=-',
      `Dir::State::Lists=${join(cwd, 'lists')}`,
      'Dir::State::status=/dev/null',
      `Dir::Cache=${cwd}`,
      'Acquire::Languages=none',
    ].flatMap((option) => ['-o', option]);
    await run('apt-get', [...options, 'update'], { cwd, output });
    await run('apt-get', [...options, 'download', 'libc6', 'libstdc++6', 'libgcc-s1'], {
      cwd,
      output,
    });
    for (const file of readdirSync(cwd).filter((name) => name.endsWith('.deb'))) {
      await run('dpkg-deb', ['--extract', file, 'root'], { cwd, output });
    }
    renameSync(join(cwd, 'root'), OLD_GLIBC);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
