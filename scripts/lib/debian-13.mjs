/**
 * Runs programs with Debian 13's packages. On Debian 13 they are installed as any others. Elsewhere
 * they go into a small tree in the cache, which programs enter with the checkout and Node mounted.
 */
import { existsSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ROOT } from './project.mjs';
import { Refusal, run } from './run.mjs';
import { installPackages, installSystemPackages } from './system-packages.mjs';

const TREE = resolve(ROOT, process.env.TEXSCOPE_CACHE ?? '.cache', 'debian-13');

/** Takes the tree. The policy file stops packages from starting their services. */
const BOOTSTRAP = `
  [ -e "$1/bootstrapped" ] && exit
  rm -rf --one-file-system "$1"
  debootstrap --variant=minbase trixie "$1"
  printf '#!/bin/sh\\nexit 101\\n' > "$1/usr/sbin/policy-rc.d"
  chmod +x "$1/usr/sbin/policy-rc.d"
  touch "$1/bootstrapped"`;

/** Takes the packages, and runs inside the tree. */
const INSTALL = `
  export DEBIAN_FRONTEND=noninteractive
  dpkg --configure --pending
  apt-get update
  apt-get install -y --no-install-recommends "$@"
  apt-get clean`;

const ENTER = join(import.meta.dirname, 'enter-tree.sh');

const isDebian13 = () =>
  existsSync('/etc/os-release') &&
  /^VERSION_CODENAME=trixie$/m.test(readFileSync('/etc/os-release', 'utf8'));

/**
 * @param {string} script
 * @param {readonly string[]} args
 */
const shell = (script, args) => ['sh', '-ec', script, 'sh', ...args];

/** @param {readonly string[]} packages */
function treeHas(packages) {
  const status = join(TREE, 'var', 'lib', 'dpkg', 'status');
  const entries = existsSync(status) ? readFileSync(status, 'utf8').split('\n\n') : [];
  const installed = entries
    .filter((entry) => /^Status: .* installed$/m.test(entry))
    .map((entry) => /^Package: (.*)/m.exec(entry)?.[1]);
  return packages.every((name) => installed.includes(name));
}

/** @param {readonly string[]} line */
function insideTree(line) {
  const system = ['/proc', '/sys', '/dev', '/etc/resolv.conf', '/etc/hosts', '/tmp', tmpdir()];
  const project = [ROOT, realpathSync(join(ROOT, 'node_modules')), process.execPath];
  // Node warns at each start if it cannot find these.
  const certificates = process.env.NODE_EXTRA_CA_CERTS ?? '';
  const shown = [...new Set([...system, ...project, certificates])].filter((path) =>
    existsSync(path),
  );
  return ['unshare', '--mount', 'sh', ENTER, TREE, ...shown, '--', ...line];
}

/**
 * Installs Debian 13's `packages`. The result turns a command line into one that runs with them,
 * under the same paths for the checkout, Node and the temporary folder.
 * @param {readonly string[]} packages
 * @param {(text: string) => void} [output]
 * @returns {Promise<(line: readonly string[]) => string[]>}
 */
export async function setUpDebian13(packages, output) {
  const names = [...new Set(packages)];
  if (isDebian13()) {
    await installPackages(names);
    return (line) => [...line];
  }
  if (process.getuid?.() !== 0) {
    throw new Refusal('This needs Debian 13, or root to set up and enter a Debian 13 tree.');
  }
  if (treeHas(names)) return insideTree;
  await installSystemPackages(['debian13Tree']);
  mkdirSync(dirname(TREE), { recursive: true });
  // Other stages, and checkouts that share the cache, may be setting up the same tree.
  for (const step of [shell(BOOTSTRAP, [TREE]), insideTree(shell(INSTALL, names))]) {
    await run('flock', [`${TREE}.lock`, 'unshare', '--mount', ...step], { output });
  }
  return insideTree;
}
