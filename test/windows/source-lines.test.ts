import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../scripts/lib/run.mjs';
import { parseReport } from '../../extension/core/trace/report/report';
import { lacks } from '../support/drivers';
import { ROOT } from '../support/paths';
import { lacksWine, windowsSession } from '../support/wine';

const SOURCE = join(ROOT, 'test', 'support', 'trace-direct3d', 'unshared.c');
const run = promisify(execFile);

/** Stripped, so that its lines are in the PDB alone, as after a build with MSVC. */
async function buildWithPdb(folder: string, name: string, optimisation: string) {
  const { stdout: libgcc } = await run('x86_64-w64-mingw32-gcc-posix', ['-print-libgcc-file-name']);
  const compile = ['--target=x86_64-w64-mingw32', '-g', '-gcodeview', optimisation, '-w', SOURCE];
  const link = ['-fuse-ld=lld', '-s', `-Wl,--pdb=${name}.pdb`, `-L${join(libgcc, '..')}`];
  await run('clang-19', [...compile, ...link, '-ld3d11', '-o', `${name}.exe`], { cwd: folder });
}

const lacksClang = () => lacks('Clang and LLD', findProgram('clang-19') && findProgram('lld-19'));

describe.skipIf(lacksWine() || lacksClang())('source lines from a PDB', () => {
  test("name the call, after a move too, and never come from another build's", async () => {
    const windows = windowsSession();
    const at = (...path: string[]) => join(windows.folder, ...path);
    await buildWithPdb(at(), 'debug', '-O0');
    await buildWithPdb(at(), 'release', '-O2');
    const moved = 'moved é';
    mkdirSync(at(moved));
    mkdirSync(at('stale'));
    copyFileSync(at('release.exe'), at('stale', 'old.exe'));
    copyFileSync(at('debug.pdb'), at('stale', 'release.pdb'));
    for (const file of ['release.exe', 'release.pdb']) renameSync(at(file), at(moved, file));
    // The program is faulty on purpose, so what the stand-ins say of it is discarded.
    writeFileSync(at('all.cmd'), 'set STAND_IN_LOG=NUL\r\ndebug.exe\r\nstale\\old.exe\r\n%1\r\n');

    await windows.runCli(['trace', '--report', 'r.json', 'all.cmd', `${moved}\\release.exe`]);
    const { findings } = parseReport(readFileSync(at('r.json')));
    const siteIn = (program: string) =>
      findings.map(({ sites }) => sites[0]).find(({ stack }) => stack[0].module.endsWith(program))!;
    const lines = readFileSync(SOURCE, 'utf8').split('\n');
    for (const program of ['debug.exe', 'release.exe']) {
      const { file, line, stack } = siteIn(program);
      expect(file).toMatch(/unshared\.c$/);
      expect(lines[line! - 1]).toContain('IDXGIResource_GetSharedHandle(');
      expect(stack.slice(0, 2).map((frame) => frame.function)).toEqual(['handleOf', 'main']);
    }
    expect(siteIn('old.exe').stack[0].line).toBeUndefined();
  });
});
