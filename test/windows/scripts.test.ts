/** npm start and npm test on a Windows that has Node and nothing else. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/paths';
import { lacksWine, NODE_EXE, windowsPath, windowsSession } from '../support/wine';

const script = (name: string, ...args: string[]) =>
  windowsSession().run(NODE_EXE, [windowsPath(join(ROOT, 'scripts', `${name}.mjs`)), ...args]);

describe.skipIf(lacksWine())('the scripts on Windows', () => {
  test('npm test runs what it can, and says why it skips the rest', async () => {
    const { status, stdout, stderr } = await script('test', 'c-header', 'ui', 'selftest');
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/^ok +c-header/m);
    expect(stdout).toMatch(/^Skipped build: it needs Visual Studio.*; CMake \(winget/m);
    expect(stdout).toContain('Skipped code-server: it runs only on Linux.');
    expect(stdout).toContain('Skipped selftest: it needs the stage build.');
    expect(stdout).toMatch(/0 failed, 4 skipped\n$/);
  });

  test('npm start asks for VS Code before it builds anything', async () => {
    const { status, stderr } = await script('start');
    expect([status, stderr]).toEqual([1, expect.stringContaining('Install VS Code')]);
  });
});
