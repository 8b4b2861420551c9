/** npm run package [-- --target T] */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { HOST_TARGET, ROOT } from './lib/project.mjs';
import { main } from './lib/run.mjs';
import { needsToBuild, setUp } from './lib/set-up.mjs';
import { writeVsix } from './lib/vsix.mjs';

await main(async () => {
  const { values } = parseArgs({ options: { target: { type: 'string', default: HOST_TARGET } } });
  await setUp(needsToBuild(values.target));
  const { build } = await import('./lib/build.mjs');
  await build(values);
  await writeVsix(join(ROOT, `texscope-${values.target}.vsix`), values);
});
