import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeVsix } from '../../scripts/lib/vsix.mjs';
import { run } from '../support/programs';
import { lacksWine, RENAMED_NODE_EXE, windowsPath, windowsSession } from '../support/wine';

/** Every Windows has these. Graphics libraries load at run time, and Node through the hook. */
const SYSTEM_LIBRARIES =
  /^(kernel32|dbghelp|user32|gdi32|advapi32|ws2_32|ntdll|msvcrt|api-ms-win-crt-.*)\.dll$/i;

test.skipIf(lacksWine())(
  'the VSIX for Windows is self-contained, and runs as Code.exe',
  async () => {
    const windows = windowsSession();
    const cwd = join(windows.folder, 'My Extensions');
    mkdirSync(cwd);
    await writeVsix(join(cwd, 'texscope.vsix'), { target: 'win32-x64', output: () => undefined });
    expect(await run('cmake', ['-E', 'tar', 'xf', 'texscope.vsix'], { cwd })).toMatchObject({
      status: 0,
    });

    const dist = join(cwd, 'extension', 'dist');
    expect(readdirSync(join(dist, 'native'))).toEqual(['win32-x64']);
    const native = join(dist, 'native', 'win32-x64');
    const binaries = readdirSync(native).filter((file) => /\.(node|dll|exe)$/.test(file));
    const { stdout } = await run('x86_64-w64-mingw32-objdump', ['-p', ...binaries], {
      cwd: native,
    });
    const imported = stdout.match(/(?<=DLL Name: ).*/g) ?? [];
    expect(imported).toContain('KERNEL32.dll');
    expect(imported.filter((name) => !SYSTEM_LIBRARIES.test(name))).toEqual([]);

    const selfTest = [windowsPath(join(dist, 'cli.js')), 'selftest', '--only', 'WPF'];
    const result = await windows.run(RENAMED_NODE_EXE, selfTest);
    expect(result.stdout, result.stderr).toContain('1 passed, 0 failed');
  },
);
