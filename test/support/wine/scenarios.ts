import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { DIST, ROOT } from '../paths';
import { RENAMED_NODE_EXE, windowsFixture, windowsPath, windowsSession } from '.';

async function runInWindows(group: string, quirks: string) {
  const windows = windowsSession(quirks);
  const [script, resultFile] = ['scenarios.js', 'results.json'].map((f) => join(windows.folder, f));
  const contents = `import { runScenarios } from './test/support/wine/inside';
    import { ${group} } from './test/windows/scenarios';
    void runScenarios(${group});`;
  await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    alias: { vscode: join(ROOT, 'test', 'support', 'wine', 'vscode.ts') },
    // The stand-in for VS Code has only what the scenarios come to.
    logOverride: { 'import-is-undefined': 'silent' },
    mainFields: ['module', 'main'],
    outfile: script,
  });
  const args = [script, DIST, resultFile].map(windowsPath);
  const env = { PEER: windowsPath(windowsFixture('peer.exe')) };
  const { status, stderr } = await windows.run(RENAMED_NODE_EXE, args, env);
  const results = existsSync(resultFile) ? JSON.parse(readFileSync(resultFile, 'utf8')) : {};
  return { results, ending: `Node ended with status ${status} before this finished: ${stderr}` };
}

/**
 * A test for each scenario in the export `group` of test/windows/scenarios. They all run
 * in one Windows process, which is slow to start, during the first of these tests.
 */
export async function testScenarios(group: string, quirks = '') {
  const module = await import(join(ROOT, 'test', 'windows', 'scenarios', 'index.ts'));
  let running: ReturnType<typeof runInWindows> | undefined;
  test.each(Object.keys(module[group]))('%s', { timeout: 600_000 }, async (name) => {
    const { results, ending } = await (running ??= runInWindows(group, quirks));
    const failure = name in results ? results[name] : ending;
    expect(failure, failure).toBeNull();
  });
}
