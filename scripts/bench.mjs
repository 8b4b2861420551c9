/** npm run bench [-- ARGUMENTS] */
import { join } from 'node:path';
import { ROOT } from './lib/project.mjs';
import { main, runNode } from './lib/run.mjs';
import { setUp } from './lib/set-up.mjs';

await main(async () => {
  await setUp(['build', 'drivers', 'codeServer', 'browser', 'bench']);
  const { build } = await import('esbuild');
  const { FOR_NODE } = await import('../esbuild.mjs');
  await runNode([join(ROOT, 'scripts', 'build.mjs'), '--tests']);
  // As deep as its source, so that a path from import.meta.dirname still finds the project.
  const outfile = join(ROOT, 'build', 'bench', 'run.mjs');
  await build({
    ...FOR_NODE,
    entryPoints: ['test/bench/run.ts'],
    outfile,
    format: 'esm',
    packages: 'external',
    sourcemap: true,
  });
  await runNode(['--enable-source-maps', outfile, ...process.argv.slice(2)]);
});
