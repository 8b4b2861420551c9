/** The packages for systems that cannot run here: what is in each VSIX, and what it would need. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeVsix } from '../../scripts/lib/vsix.mjs';
import { nativeDirectory } from '../../extension/engine/addon/addon';
import { binariesIn, dynamicSymbols, needsBeyondOldestGlibc, readElf } from '../support/elf';
import { readMachO } from '../support/mach-o';
import { DIST, run, temporaryFolder } from '../support/programs';

const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];

/** The folder of native files in the target's VSIX. */
async function unpacked(target: string) {
  const cwd = temporaryFolder();
  await writeVsix(join(cwd, 'texscope.vsix'), { target, output: () => undefined });
  expect(await run('cmake', ['-E', 'tar', 'xf', 'texscope.vsix'], { cwd })).toMatchObject({
    status: 0,
  });
  expect(readFileSync(join(cwd, 'extension.vsixmanifest'), 'utf8')).toContain(
    `TargetPlatform="${target}"`,
  );
  const native = join(cwd, 'extension', 'dist', 'native');
  expect(readdirSync(native)).toEqual([target]);
  return join(native, target);
}

const exportsOf = (file: string) =>
  dynamicSymbols(file)
    .flatMap(({ name, imported }) => (imported ? [] : [name]))
    .sort();

test.each(['arm64', 'x64'])(
  'darwin-%s holds an addon that macOS 11 can load',
  async (processor) => {
    const addon = readMachO(join(await unpacked(`darwin-${processor}`), 'texscope.node'));
    expect(addon).toMatchObject({
      processor,
      kind: 'dylib',
      oldestSystem: '11.0',
      libraries: ['/usr/lib/libSystem.B.dylib'],
    });
    // Apple Silicon runs no code without a signature.
    if (processor === 'arm64') expect(addon.signed).toBe(true);
    expect(addon.exports).toEqual(expect.arrayContaining(ENTRY_POINTS.map((name) => `_${name}`)));
    // Any other would be a function that the linker did not find, and that no host has.
    expect(addon.fromHost).toContain('_napi_create_function');
    expect(addon.fromHost.filter((name) => !/^_(napi|node_api)_/.test(name))).toEqual([]);
  },
);

test("linux-arm64 holds this machine's files and entry points, for glibc 2.28", async () => {
  const [folder, here] = [await unpacked('linux-arm64'), nativeDirectory(DIST)];
  expect(readdirSync(folder)).toEqual(readdirSync(here));
  expect(exportsOf(join(folder, 'texscope.node'))).toEqual(ENTRY_POINTS);
  expect(exportsOf(join(folder, 'texscope_trace.so'))).toEqual(
    exportsOf(join(here, 'texscope_trace.so')),
  );
  for (const file of binariesIn(folder)) {
    expect(readElf(file, '--file-header')).toMatch(/ELF64[^]*Machine: +AArch64/);
    if (/\.(node|so)$/.test(file)) expect(readElf(file, '--dynamic')).toContain('NODELETE');
    expect(needsBeyondOldestGlibc(file), file).toEqual([]);
  }
});
