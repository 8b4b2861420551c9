/** Runs every *.suite.ts of this folder in one window, or those that TEXSCOPE_SUITES names. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { ROOT } from '../support/paths';
import { bundleForHost, runInExtensionHost } from '../support/vscode/extension-host';
import type { HostResult } from '../support/vscode/mocha-runner';

const suites =
  process.env.TEXSCOPE_SUITES?.split(',') ??
  readdirSync(import.meta.dirname).flatMap((file) => /^(.*)\.suite\.ts$/.exec(file)?.[1] ?? []);
const outdir = join(ROOT, 'build', 'host-suites');
await bundleForHost({
  entryPoints: suites.map((name) => join(import.meta.dirname, `${name}.suite.ts`)),
  outdir,
});
const results = await runInExtensionHost<HostResult[]>(
  join(ROOT, 'test', 'support', 'vscode', 'mocha-runner.ts'),
  { argument: suites.map((name) => join(outdir, `${name}.suite.js`)), timeoutMs: 300_000 },
);

for (const { title, milliseconds, skipped, error } of results) {
  test.skipIf(skipped)(`${title} (${milliseconds} ms)`, () => {
    if (error) throw new Error(error);
  });
}
