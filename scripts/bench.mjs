/** npm run bench [-- ARGUMENTS] */
import { main } from './lib/run.mjs';
import { setUp } from './lib/set-up.mjs';

await main(async () => {
  await setUp(['build', 'drivers', 'codeServer', 'browser', 'bench']);
  const { build } = await import('./lib/build.mjs');
  await build({ tests: true, output: (text) => process.stderr.write(text) });
  const { runTestProgram } = await import('./lib/test-program.mjs');
  await runTestProgram('test/bench/run.ts', process.argv.slice(2));
});
