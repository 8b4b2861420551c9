/** That the Linux binaries load on old systems, and load the right libraries themselves. */
import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { nativeDirectory } from '../../extension/engine/addon/addon';
import {
  dynamicSymbols,
  GLIBC_USER_REPORT,
  binariesIn,
  needsBeyondOldestGlibc,
} from '../support/elf';
import { DIST, fixture, run, temporaryFolder } from '../support/programs';

describe.runIf(process.platform === 'linux')('glibc 2.28', () => {
  test('is enough for every binary that ships', () => {
    const shipped = binariesIn(nativeDirectory(DIST));
    expect(shipped.map((file) => basename(file))).toEqual(
      expect.arrayContaining(['texscope.node', 'texscope_trace.so']),
    );
    for (const file of shipped) expect(needsBeyondOldestGlibc(file), file).toEqual([]);
  });

  test('is enough for the parts of the C++ library that have changed since', async () => {
    const library = fixture('glibc_user.so');
    expect(needsBeyondOldestGlibc(library)).toEqual([]);
    const { stdout } = await run('true', [], { env: { LD_PRELOAD: library } });
    expect(stdout).toBe(GLIBC_USER_REPORT);
  });

  test('finds threads and dlopen in the libraries that held them then', () => {
    const symbols = dynamicSymbols(join(nativeDirectory(DIST), 'texscope.node'));
    const libraryOf = (wanted: string) => symbols.find(({ name }) => name === wanted)?.library;
    expect(['pthread_create', 'pthread_sigmask', 'dlopen', 'malloc'].map(libraryOf)).toEqual([
      'libpthread.so.0',
      'libpthread.so.0',
      'libdl.so.2',
      'libc.so.6',
    ]);
  });

  test('is not enough for an ordinary build, and the check names why', () => {
    expect(needsBeyondOldestGlibc(fixture('which_library'))).toEqual(
      expect.arrayContaining(['libstdc++.so.6', 'dlopen@GLIBC_2.34']),
    );
  });
});

describe.runIf(process.platform === 'linux')('the Vulkan loader', () => {
  async function lines(args: string[], env = {}, program = fixture('which_library')) {
    return (await run(program, args, { env })).stdout.trim().split('\n');
  }

  /** A program with a library of its own beside it, as Electron is. */
  function hostWith(library: string) {
    const program = join(temporaryFolder(), 'code');
    copyFileSync(fixture('which_library'), program);
    const bundled = join(dirname(program), library);
    copyFileSync(fixture('libtimeline_layer.so'), bundled);
    return { program, bundled };
  }

  test("is the system's, though the host has loaded its own", async () => {
    const name = 'libvulkan.so.1';
    const { program } = hostWith(name);
    expect(await lines(['load', name, name], {}, program)).toEqual(await lines(['load', name]));

    const chosen = join(temporaryFolder(), 'lib');
    mkdirSync(chosen);
    copyFileSync(fixture('libtimeline_layer.so'), join(chosen, name));
    const env = { LD_LIBRARY_PATH: chosen };
    expect(await lines(['load', name], env, program)).toEqual([join(chosen, name)]);
  });

  test("is the host's where the system has none", async () => {
    const { program, bundled } = hostWith('libonly-here.so');
    expect(await lines(['load', basename(bundled)], {}, program)).toEqual([bundled]);
  });

  test('is looked for in the SDK and in Homebrew on macOS, and never in the current folder', async () => {
    const env = { VULKAN_SDK: '/sdk/macOS', DYLD_FALLBACK_LIBRARY_PATH: '.::/mine' };
    const folders = [
      '/sdk/macOS/lib',
      '/mine',
      '/opt/homebrew/lib',
      '/usr/local/lib',
      '/opt/local/lib',
    ];
    expect(await lines(['paths', 'macos'], env)).toEqual([
      ...folders.map((folder) => `${folder}/libvulkan.1.dylib`),
      ...folders.map((folder) => `${folder}/libMoltenVK.dylib`),
    ]);
  });

  test('is looked for in the SDK last on Linux', async () => {
    expect(await lines(['paths', 'linux'], { VULKAN_SDK: '/sdk' })).toEqual([
      'libvulkan.so.1',
      'libvulkan.so',
      '/sdk/lib/libvulkan.so.1',
    ]);
  });
});
