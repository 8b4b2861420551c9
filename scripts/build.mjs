/** npm run build [-- --bundles | --target T --tests --werror --sanitize] */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { bundle } from '../esbuild.mjs';
import { updateManifest } from './lib/manifest.mjs';
import { buildNative, SANITIZED } from './lib/native.mjs';
import { main } from './lib/run.mjs';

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
  await updateManifest();
  if (!values.bundles) await buildNative(values);
  await bundle(values.sanitize ? join(SANITIZED, 'dist') : undefined);
});
