/** npm runs this before it packs the project, or installs it from a git URL. */
import { realpathSync } from 'node:fs';
import { ROOT } from './lib/project.mjs';
import { main } from './lib/run.mjs';
import { needsToBuild, setUp } from './lib/set-up.mjs';

// It also runs at the end of a plain install in a checkout, which has asked for no build.
const { npm_command: command = '', npm_config_local_prefix: project = '.' } = process.env;
const installsCheckout = /^(install|ci)$/.test(command) && realpathSync(project) === ROOT;

await main(async () => {
  if (installsCheckout) return;
  await setUp(needsToBuild());
  const { build } = await import('./lib/build.mjs');
  // What npm pack prints on standard output is the file's name, and scripts read it.
  await build({ output: (text) => process.stderr.write(text) });
});
