import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, run } from '../support/programs';
import { lacksWine, windowsFixture, windowsPath, windowsSession } from '../support/wine';

describe.skipIf(lacksWine())('loading a library on Windows', () => {
  /** What a program that ships `name`, and has loaded it, gets for that name. */
  async function loadedBeside(name: string, place: 'program' | 'current folder') {
    const windows = windowsSession();
    const home = join(windows.folder, 'VS Code');
    mkdirSync(home);
    copyFileSync(windowsFixture('which_library.exe'), join(home, 'Code.exe'));
    const copy = join(place === 'program' ? home : windows.folder, name);
    copyFileSync(join(ROOT, 'dist', 'native', 'win32-x64', 'texscope_trace.dll'), copy);
    const args = place === 'program' ? ['load', name, name] : ['load', name];
    const { stdout } = await windows.run(join(home, 'Code.exe'), args);
    return { loaded: stdout.trim(), copy: windowsPath(copy) };
  }

  test.each(['vulkan-1.dll', 'd3dcompiler_47.dll'])(
    "%s is the system's, not Code.exe's",
    async (name) => {
      const { loaded } = await loadedBeside(name, 'program');
      expect(loaded.toLowerCase()).toBe(`c:\\windows\\system32\\${name}`);
    },
  );

  test("Code.exe's serves where the system has none, but the current folder's never does", async () => {
    const { loaded, copy } = await loadedBeside('only-here.dll', 'program');
    expect(loaded).toBe(copy);
    expect((await loadedBeside('only-here.dll', 'current folder')).loaded).toBe('none');
  });

  test("texscope.h leaves a C++ program's min, max and NOMINMAX alone", async () => {
    const input = `#include "texscope.h"
      #if defined(min) || defined(max) || defined(NOMINMAX)
      #error A macro has leaked
      #endif`;
    // mingw's C++ library defines NOMINMAX itself, which Microsoft's does not.
    const flags = [
      '-x',
      'c++',
      '-nostdinc++',
      '-fsyntax-only',
      '-I',
      join(ROOT, 'native', 'include'),
    ];
    const result = await run('x86_64-w64-mingw32-g++-posix', [...flags, '-'], { input });
    expect(result).toMatchObject({ status: 0, stderr: '' });
  });
});
