/** Installs the Debian packages that a task needs. Imports nothing from npm. */
import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline/promises';
import { findProgram, Refusal, run } from './run.mjs';

/** The same names serve Debian 12 and 13. */
export const SYSTEM_PACKAGES = {
  build: [
    'g++',
    'cmake',
    'ninja-build',
    'glslang-tools',
    'libvulkan-dev',
    'libvulkan-volk-dev',
    'libegl-dev',
    // Only the tests' programs link to these two.
    'libopengl-dev',
    'libgles-dev',
  ],
  drivers: ['libvulkan1', 'mesa-vulkan-drivers', 'libegl1', 'libegl-mesa0', 'libgl1-mesa-dri'],
  /** node-gyp compiles two of its modules. */
  codeServer: ['g++', 'make', 'python3'],
  crossBuild: ['g++-mingw-w64-x86-64-posix'],
  /** Versions lay out code differently, and both releases have this one. */
  format: ['clang-format-19', 'git'],
  /** Chromium also brings SwiftShader, the second Vulkan driver. */
  browser: ['chromium'],
  gpuTests: ['vulkan-validationlayers', 'vulkan-tools', 'gdb', 'git'],
  /** A real debug adapter, and the X server that GLX and vkcube need. */
  traceTests: ['lldb-19', 'xvfb', 'libgl1', 'libglx-mesa0'],
  /**
   * The preloader reserves the addresses that Windows fixes. Without it, the heap lands on one of
   * them once in some thousand starts, and the program exits with 1 before it has begun.
   */
  wine: ['wine', 'wine64', 'wine64-preloader', 'xvfb', 'xauth'],
  /** They can write a PDB. */
  pdb: ['clang-19', 'lld-19'],
  debian13Tree: ['debootstrap', 'debian-archive-keyring', 'mount'],
  screenshots: ['fonts-noto-core'],
  bench: ['gfxreconstruct', 'vulkan-validationlayers'],
};

/** @typedef {keyof typeof SYSTEM_PACKAGES} Need */

/** @param {readonly string[]} names */
function missing(names) {
  const format = '--showformat=${db:Status-Status} ${Package}\n';
  const { stdout } = spawnSync('dpkg-query', ['--show', format, ...names], { encoding: 'utf8' });
  const lines = stdout.split('\n');
  return names.filter((name) => !lines.includes(`installed ${name}`));
}

/** @param {string} question */
async function agreed(question) {
  if (!process.stdin.isTTY || !process.stdout.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  try {
    return /^y(es)?$/i.test((await terminal.question(`${question} [y/N] `)).trim());
  } catch {
    return false;
  } finally {
    terminal.close();
  }
}

/**
 * Installs as root, asks before using sudo, and otherwise refuses with the line to run.
 * Without apt it does nothing, and the build names what it lacks.
 * @param {readonly string[]} packages
 */
export async function installPackages(packages) {
  if (process.env.TEXSCOPE_SKIP_APT || !findProgram('apt-get') || !findProgram('dpkg-query'))
    return;
  const names = missing([...new Set(packages)]);
  if (names.length === 0) return;

  const steps = [['update'], ['install', '-y', '--no-install-recommends', ...names]];
  const isRoot = process.getuid?.() === 0;
  const sudo = findProgram('sudo');
  console.error(`These system packages are missing: ${names.join(' ')}`);
  if (!isRoot && !(sudo && (await agreed('Install them with sudo?')))) {
    const line = steps
      .map((step) => `${sudo ? 'sudo ' : ''}apt-get ${step.join(' ')}`)
      .join(' && ');
    throw new Refusal(`Run this${sudo ? '' : ' as root'}, then try again:\n\n  ${line}\n`);
  }
  const aptGet = (/** @type {string[]} */ step) =>
    isRoot
      ? run('apt-get', step, { aside: true, env: { DEBIAN_FRONTEND: 'noninteractive' } })
      : run('sudo', ['apt-get', ...step], { aside: true });
  const [update = [], install = []] = steps;
  // One unreachable source fails the update, though the others may have all that is needed.
  await aptGet(update).catch(() => undefined);
  await aptGet(install);
}

/** @param {readonly Need[]} needs */
export const installSystemPackages = (needs) =>
  installPackages(needs.flatMap((need) => SYSTEM_PACKAGES[need]));
