import { join } from 'node:path';
import { build } from 'esbuild';
import { FOR_NODE } from '../../esbuild.mjs';
import { ROOT } from './project.mjs';
import { runNode } from './run.mjs';

/**
 * Runs a TypeScript program that uses the tests' helpers.
 * @param {string} source Such as "test/bench/run.ts".
 * @param {readonly string[]} args
 */
export async function runTestProgram(source, args) {
  // As deep as its source, so that a path from import.meta.dirname still finds the project.
  const outfile = join(ROOT, source.replace(/^test/, 'build').replace(/\.ts$/, '.mjs'));
  await build({
    ...FOR_NODE,
    entryPoints: [source],
    outfile,
    format: 'esm',
    packages: 'external',
    sourcemap: true,
  });
  await runNode(['--enable-source-maps', outfile, ...args]);
}
