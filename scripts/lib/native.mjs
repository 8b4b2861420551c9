import { existsSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { missingBuildTools } from './prerequisites.mjs';
import { HOST_TARGET, packageCommand, readJson, ROOT } from './project.mjs';
import { Refusal, runNode } from './run.mjs';
import { ZIG_HOST, ZIG_TARGETS, zigCommands } from './zig.mjs';

export const TARGETS = [
  'linux-x64',
  'linux-arm64',
  'win32-x64',
  'win32-arm64',
  'darwin-x64',
  'darwin-arm64',
];

const SYSTEMS = { linux: 'Linux', win32: 'Windows', darwin: 'macOS' };

/** @param {string} name */
const toolchain = (name) =>
  `--CDCMAKE_TOOLCHAIN_FILE=${join(ROOT, 'native', 'cmake', `${name}.cmake`)}`;

/**
 * What cmake-js needs to build `target` on this machine.
 * @param {string} target
 * @param {(text: string) => void} [output]
 */
async function targetFlags(target, output) {
  if (target === HOST_TARGET) return [];
  if (!TARGETS.includes(target)) {
    throw new Refusal(`There is no target "${target}". Use one of ${TARGETS.join(', ')}.`);
  }
  const [system, arch] = /** @type {[keyof SYSTEMS, string]} */ (target.split('-'));
  if (system === process.platform && system !== 'linux') return ['--arch', arch];
  if (target === 'win32-x64') return [toolchain('mingw-w64')];
  if (HOST_TARGET === ZIG_HOST && target in ZIG_TARGETS) {
    return [toolchain('zig'), `--CDZIG_COMMANDS=${await zigCommands(target, output)}`];
  }
  const machine = system === 'linux' ? `Linux on ${arch}` : SYSTEMS[system];
  throw new Refusal(`Building ${target} needs ${machine}. Run this command there.`);
}

/**
 * @typedef {object} NativeOptions
 * @property {string} [target]
 * @property {boolean} [tests] Also build what the tests run. Stays on for later builds.
 * @property {boolean} [werror] Treat warnings as errors. Stays on for later builds.
 * @property {boolean} [sanitize] Build with ASan and UBSan, into a folder of its own.
 * @property {(text: string) => void} [output]
 */

/** The sanitized build, with a `dist` of its own inside. */
export const SANITIZED = join(ROOT, 'build', 'sanitized');

/** @param {NativeOptions} options */
export async function buildNative({ target = HOST_TARGET, tests, werror, sanitize, output }) {
  const folder = sanitize ? SANITIZED : join(ROOT, 'build', target);
  const cmakeJs = (/** @type {string[]} */ ...args) =>
    runNode([packageCommand('cmake-js'), ...args, '--out', folder, '--log-level', 'error'], {
      output,
    });
  const missing = missingBuildTools();
  if (missing.length > 0) {
    throw new Refusal(
      `Building the native module needs:\n${missing.map((tool) => `  - ${tool}\n`).join('')}` +
        'Install these and open a new terminal. To use Texscope without building it, install ' +
        `texscope-${target}.vsix as the README says.`,
    );
  }
  if (sanitize && target !== HOST_TARGET) {
    throw new Refusal(`--sanitize builds only for this machine, not for ${target}.`);
  }
  const flags = await targetFlags(target, output);
  if (tests) flags.push('--CDTEXSCOPE_TESTS=ON');
  if (werror) flags.push('--CDTEXSCOPE_WERROR=ON');
  if (sanitize) {
    const shipped = join(SANITIZED, 'dist', 'native', target);
    flags.push('--CDTEXSCOPE_SANITIZE=address,undefined', `--CDTEXSCOPE_OUTPUT=${shipped}`);
  }

  // CMake keeps its options, so only a new one needs another configuration.
  const stamp = join(folder, 'configured.json');
  /** @type {string[] | undefined} */
  const known = existsSync(stamp) ? readJson(stamp) : undefined;
  if (!known || flags.some((flag) => !known.includes(flag))) {
    await cmakeJs('configure', ...flags);
    writeFileSync(stamp, JSON.stringify([...new Set([...(known ?? []), ...flags])]));
  }
  const parallel = process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(availableParallelism());
  await cmakeJs('build', '--parallel', parallel);
}
