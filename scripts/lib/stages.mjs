/** What `npm test` does. Longer stages come first, so that no core idles at the end. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { headerIsCurrent } from './c-header.mjs';
import { installCodeServer } from './code-server-install.mjs';
import { buildNative, SANITIZED } from './native.mjs';
import { unpackOldGlibc } from './old-glibc.mjs';
import { HOST_TARGET, packageCommand, ROOT } from './project.mjs';
import { findProgram, Refusal, run, runNode } from './run.mjs';
import { SYSTEM_PACKAGES } from './system-packages.mjs';
import { vitest } from './vitest-stage.mjs';
import { ZIG_HOST, ZIG_TARGETS } from './zig.mjs';

/** @import { Stage } from './schedule.mjs' */

const ON_LINUX = process.platform === 'linux';

/**
 * @param {string} name
 * @param {string} command
 * @param {string[]} args
 * @returns {Stage}
 */
const tool = (name, command, ...args) => ({
  run: ({ output }) => runNode([packageCommand(name, command), ...args], { output }),
});

/** @param {string} [outdir] */
const bundle = async (outdir) => (await import('../../esbuild.mjs')).bundle(outdir);

const nativeSources = () =>
  ['native', 'test']
    .flatMap((top) =>
      readdirSync(join(ROOT, top), { recursive: true, encoding: 'utf8' }).map((f) => join(top, f)),
    )
    .filter((file) => /\.(c|cpp|h|mm)$/.test(file));

/** @type {Record<string, Stage>} */
export const STAGES = {
  build: {
    needs: ['build'],
    async run({ output }) {
      await bundle();
      // The code is kept free of GCC's and Clang's warnings, but not of Visual Studio's.
      await buildNative({ tests: true, werror: process.platform !== 'win32', output });
    },
  },
  'code-server': { needs: ['codeServer'], run: ({ output }) => installCodeServer(output) },
  'build-windows': {
    needs: ['build', 'crossBuild'],
    run: ({ output }) => buildNative({ target: 'win32-x64', tests: true, werror: true, output }),
  },
  ui: {
    after: ['build', 'code-server'],
    needs: ['drivers', 'browser', 'gpuTests', 'traceTests'],
    // The workbench redraws and moves focus on its own timers, which a busy machine stretches.
    run: vitest('ui', { retryFile: true }),
  },
  'build-sanitized': {
    onlyByName: true,
    runsHere: ON_LINUX,
    needs: ['build'],
    async run({ output }) {
      await bundle(join(SANITIZED, 'dist'));
      await buildNative({ sanitize: true, werror: true, output });
    },
  },
  windows: {
    after: ['build', 'build-windows'],
    needs: ['drivers', 'wine', 'crossBuild', 'pdb'],
    run: vitest('windows'),
  },
  gpu: {
    after: ['build'],
    needs: ['drivers', 'browser', 'gpuTests', 'traceTests'],
    run: vitest('gpu'),
  },
  sanitized: {
    onlyByName: true,
    after: ['build', 'build-sanitized'],
    needs: ['drivers', 'browser', 'gpuTests'],
    run: vitest('sanitized'),
  },
  host: { after: ['build', 'code-server'], needs: ['drivers', 'browser'], run: vitest('host') },
  eslint: tool('eslint', 'eslint', '--max-warnings=0', '.'),
  // Some of them use tools and headers that the build installs on Debian, and skip elsewhere.
  unit: { after: ON_LINUX ? ['build'] : [], run: vitest('unit') },
  // Off Linux the gpu stage cannot run, so the machine's own drivers are tried instead.
  selftest: {
    onlyByName: ON_LINUX,
    after: ['build'],
    run: ({ output }) => runNode([join(ROOT, 'dist', 'cli.js'), 'selftest'], { output }),
  },
  tsc: {
    async run({ output }) {
      for (const project of ['.', 'webview']) {
        await runNode([packageCommand('typescript', 'tsc'), '--project', project], { output });
      }
    },
  },
  prettier: tool('prettier', 'prettier', '--check', '.'),
  'clang-format': {
    needs: ['format'],
    run: ({ output }) =>
      run(
        findProgram('clang-format-19') ?? 'clang-format',
        ['--dry-run', '--Werror', ...nativeSources()],
        { output },
      ),
  },
  install: { onlyByName: true, needs: ['build', 'drivers', 'gpuTests'], run: vitest('install') },
  'drm-shim': {
    onlyByName: true,
    runsHere: ON_LINUX,
    after: ['build'],
    run: vitest('drm-shim', {
      debian13: [...SYSTEM_PACKAGES.drivers, 'mesa-drm-shim', 'vulkan-validationlayers'],
    }),
  },
  outside: {
    onlyByName: true,
    runsHere: ON_LINUX,
    after: ['build'],
    run: vitest('outside', {
      debian13: [
        ...SYSTEM_PACKAGES.drivers,
        'xvfb',
        'binutils',
        'monado-service',
        'libopenxr1-monado',
        'libopenxr-utils',
        'ffmpeg',
        'piglit',
        // For its SwiftShader.
        'chromium-common',
      ],
    }),
  },
  cross: {
    onlyByName: true,
    runsHere: HOST_TARGET === ZIG_HOST,
    after: ['build'],
    async run(tools) {
      for (const target of Object.keys(ZIG_TARGETS)) {
        await buildNative({ target, werror: true, output: tools.output });
      }
      await vitest('cross')(tools);
    },
  },
  'old-glibc': {
    onlyByName: true,
    runsHere: ON_LINUX,
    after: ['build'],
    async run(tools) {
      await unpackOldGlibc(tools.output);
      await vitest('old-glibc')(tools);
    },
  },
  'c-header': {
    async run() {
      if (headerIsCurrent()) return;
      throw new Refusal(
        'native/include/texscope.h differs from native/header. Run "npm run build".',
      );
    },
  },
  manifest: {
    async run() {
      const { manifestIsCurrent } = await import('./manifest.mjs');
      if (await manifestIsCurrent()) return;
      throw new Refusal('package.json is behind a contributions.ts. Run "npm run build".');
    },
  },
};
