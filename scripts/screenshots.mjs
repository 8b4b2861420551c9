/** npm run screenshots [-- --fault-demo]: retakes media/screenshot.png, and a tour in build/screenshots. */
import { installCodeServer } from './lib/code-server-install.mjs';
import { main } from './lib/run.mjs';
import { setUp } from './lib/set-up.mjs';

await main(async () => {
  await setUp(['build', 'drivers', 'codeServer', 'browser', 'screenshots']);
  const { build } = await import('./lib/build.mjs');
  await Promise.all([build({ tests: true }), installCodeServer()]);
  const { runTestProgram } = await import('./lib/test-program.mjs');
  await runTestProgram('test/ui/screenshots.ts', process.argv.slice(2));
});
