/** The Linux binaries in a process whose C library is glibc 2.31. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nativeDirectory } from '../../extension/engine/addon/addon';
import { OLD_GLIBC } from '../../scripts/lib/old-glibc.mjs';
import { binariesIn, dynamicSymbols, GLIBC_USER_REPORT } from '../support/elf';
import { DIST, fixture, run, temporaryFolder } from '../support/programs';

const TRIPLET = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
const [GLIBC, OTHERS] = ['lib', 'usr/lib'].map((folder) => join(OLD_GLIBC, folder, TRIPLET));
const NATIVE = nativeDirectory(DIST);

/** Every symbol is bound at once, so that one which is missing cannot go unnoticed. */
function oldNode(script: string, preload: string[] = []) {
  const flags = [
    '--library-path',
    `${GLIBC}:${OTHERS}`,
    ...preload.flatMap((file) => ['--preload', file]),
  ];
  return run(join(GLIBC, 'ld-2.31.so'), [...flags, process.execPath, '-e', script], {
    env: { LD_BIND_NOW: '1', TEXSCOPE_RUNTIME_DIR: temporaryFolder() },
  });
}

const USE_ADDON = `
  const addon = require(${JSON.stringify(join(NATIVE, 'texscope.node'))});
  console.log(process.report.getReport().header.glibcVersionRuntime);
  const handle = BigInt(require('fs').openSync(process.execPath, 'r'));
  console.log(addon.describePayload({ handle }).kind);
  addon.closeHandle({ handle });
  // It fails on a thread of its own, so a C++ exception is thrown, carried over and thrown again.
  addon.receiveHandles({ socket: 'nobody', timeoutMs: 100 }).catch(({ code }) => console.log(code));`;

test.each([
  ['the addon', []],
  ['the addon, with the tracer preloaded,', [join(NATIVE, 'texscope_trace.so')]],
])('%s examines a file, starts a thread and reports an error', async (_, preload) => {
  const ending = await oldNode(USE_ADDON, preload);
  expect(ending).toMatchObject({ status: 0, stderr: '', stdout: '2.31\nfile\nexporter-gone\n' });
});

test('the functions of native/glibc do the work of those that it lacks', async () => {
  const ending = await oldNode('0', [fixture('glibc_user.so')]);
  expect(ending).toMatchObject({ status: 0, stderr: '', stdout: GLIBC_USER_REPORT });
});

// 2.31 would find a symbol in any library, but 2.28 does not.
test('each symbol is in the very library that the linker named', () => {
  const imports = [...binariesIn(NATIVE), fixture('glibc_user.so')].flatMap(dynamicSymbols);
  const libraries = new Set(imports.flatMap(({ library }) => library ?? []));
  expect(libraries).toContain('libpthread.so.0');
  for (const library of libraries) {
    const defined = dynamicSymbols(join(GLIBC, library)).filter(({ imported }) => !imported);
    const missing = imports
      .filter((one) => one.library === library)
      .filter(
        (one) => !defined.some(({ name, version }) => name === one.name && version === one.version),
      );
    expect(missing).toEqual([]);
  }
});
