import { existsSync } from 'node:fs';
import { build } from 'esbuild';

const NODE_BUNDLES = {
  extension: 'extension/activate.ts',
  cli: 'extension/cli/main.ts',
  child: 'extension/engine/child/main.ts',
};

await build({
  entryPoints: Object.fromEntries(Object.entries(NODE_BUNDLES).filter(([, f]) => existsSync(f))),
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // jsonc-parser's "main" is a UMD file whose requires cannot be bundled.
  mainFields: ['module', 'main'],
  external: ['vscode'],
  sourcemap: true,
});
