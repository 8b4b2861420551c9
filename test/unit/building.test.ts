import { appendFileSync, cpSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { headerIsCurrent, updateHeader } from '../../scripts/lib/c-header.mjs';
import { TARGETS } from '../../scripts/lib/native.mjs';
import { findProgram } from '../../scripts/lib/run.mjs';
import { checkZigPackage } from '../../scripts/lib/zig.mjs';
import { lacks } from '../support/drivers';
import { ROOT, run, temporaryFolder } from '../support/programs';

describe('assembling texscope.h', () => {
  function checkout() {
    const root = temporaryFolder();
    for (const folder of ['native/header', 'native/include']) {
      cpSync(join(ROOT, folder), join(root, folder), { recursive: true });
    }
    function edit(file: string) {
      appendFileSync(join(root, file), '/* edited */\n');
      const later = new Date(Date.now() + 60_000);
      utimesSync(join(root, file), later, later);
    }
    return {
      root,
      edit,
      header: () => readFileSync(join(root, 'native/include/texscope.h'), 'utf8'),
    };
  }

  test('a change to a part reaches it, and it includes no file of the project', () => {
    const { root, edit, header } = checkout();
    edit('native/header/posix/socket.h');
    expect(headerIsCurrent(root)).toBe(false);
    updateHeader(root);
    expect(header()).toContain('/* edited */');
    expect(header()).not.toContain('#include "');
  });

  test('a change to the header itself is not overwritten', () => {
    const { root, edit, header } = checkout();
    edit('native/include/texscope.h');
    expect(() => updateHeader(root)).toThrow('Make the change there');
    expect(header()).toContain('/* edited */');
  });

  test('a part that the outline leaves out is named', () => {
    const { root } = checkout();
    writeFileSync(join(root, 'native/header/posix/forgotten.h'), '');
    expect(() => headerIsCurrent(root)).toThrow('does not include posix/forgotten.h');
  });
});

describe.skipIf(lacks('CMake', findProgram('cmake')))("a build's folder in dist", () => {
  async function targetOf(variables: Record<string, string>) {
    const script = join(temporaryFolder(), 'print.cmake');
    const source = join(ROOT, 'native', 'cmake', 'target.cmake');
    writeFileSync(script, `include([[${source}]])\nmessage(\${TEXSCOPE_TARGET})`);
    const flags = Object.entries(variables).map(([name, value]) => `-D${name}=${value}`);
    return (await run('cmake', [...flags, '-P', script])).stderr.trim();
  }
  const on = (system: string, processor: string) => ({
    CMAKE_SYSTEM_NAME: system,
    CMAKE_SYSTEM_PROCESSOR: processor,
  });

  test.each([
    [
      'win32-arm64',
      { ...on('Windows', 'AMD64'), MSVC: '1', CMAKE_CXX_COMPILER_ARCHITECTURE_ID: 'ARM64' },
    ],
    [
      'win32-x64',
      { ...on('Windows', 'ARM64'), MSVC: '1', CMAKE_CXX_COMPILER_ARCHITECTURE_ID: 'x64' },
    ],
    ['darwin-x64', { ...on('Darwin', 'arm64'), CMAKE_OSX_ARCHITECTURES: 'x86_64' }],
    ['linux-arm64', on('Linux', 'aarch64')],
  ])("is the compiler's target, %s, whatever the host", async (target, variables) => {
    expect(await targetOf(variables)).toBe(target);
  });

  test('is not that of x64 for some third processor', async () => {
    expect(await targetOf(on('Linux', 'riscv64'))).toMatch(/CMake Error[^]*riscv64/);
  });
});

test('a cross compiler with another hash is refused', () => {
  const tarball = join(temporaryFolder(), 'zig.tgz');
  writeFileSync(tarball, 'something else');
  expect(() => checkZigPackage(tarball)).toThrow('so it was not unpacked');
});

test('the workflow packages every target, and its release waits for each', () => {
  const workflow = readFileSync(join(ROOT, '.github', 'workflows', 'ci.yml'), 'utf8');
  const packaged = workflow.match(/(?<=\btarget:? )\w+-\w+/g);
  expect(packaged?.sort()).toEqual([...TARGETS].sort());
  const released = /for name in (.*); do/.exec(workflow)?.[1].split(' ');
  expect(released?.sort()).toEqual([...TARGETS].sort());
});
