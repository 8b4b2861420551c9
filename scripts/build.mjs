/** npm run build [-- --bundles | --target T --tests --werror --sanitize] */
import { parseArgs } from 'node:util';
import { main } from './lib/run.mjs';
import { needsToBuild, setUp } from './lib/set-up.mjs';

await main(async () => {
  const { values } = parseArgs({
    options: {
      bundles: { type: 'boolean' },
      target: { type: 'string' },
      tests: { type: 'boolean' },
      werror: { type: 'boolean' },
      sanitize: { type: 'boolean' },
    },
  });
  await setUp(values.bundles ? [] : needsToBuild(values.target));
  const { build } = await import('./lib/build.mjs');
  await build(values);
});
