import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { thirdPartyNotices } from './scripts/lib/notices.mjs';
import { ROOT } from './scripts/lib/project.mjs';

/** @satisfies {import('esbuild').BuildOptions} */
export const FOR_NODE = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  // jsonc-parser's "main" is a UMD file whose requires cannot be bundled.
  mainFields: ['module', 'main'],
  external: ['vscode'],
  logLevel: 'warning',
};

const NODE_BUNDLES = {
  extension: 'extension/activate.ts',
  cli: 'extension/cli/main.ts',
  child: 'extension/engine/child/main.ts',
};

const WEBVIEW_BUNDLES = {
  webview: 'webview/main.ts',
  'trace-panel': 'webview/trace/main.ts',
};

/**
 * Evaluates a module of the project at build time.
 * @param {string} file
 * @returns {Promise<unknown>}
 */
export async function importTypeScript(file) {
  const result = await build({ ...FOR_NODE, entryPoints: [file], format: 'esm', write: false });
  const code = Buffer.from(result.outputFiles[0]?.text ?? '');
  return import(`data:text/javascript;base64,${code.toString('base64')}`);
}

/** @param {string} outdir */
async function writeDescriptorSchema(outdir) {
  const source = join(ROOT, 'extension/core/input/schema.ts');
  const schema = /** @type {{ descriptorJsonSchema(): unknown }} */ (
    await importTypeScript(source)
  );
  mkdirSync(outdir, { recursive: true });
  writeFileSync(
    join(outdir, 'descriptor.schema.json'),
    JSON.stringify(schema.descriptorJsonSchema()),
  );
}

/** Writes everything in `outdir` but the native files. */
export async function bundle(outdir = join(ROOT, 'dist')) {
  // Names stay, so that a stack in a user's log can be read without the source map.
  const shared = {
    outdir,
    sourcemap: true,
    minifyWhitespace: true,
    minifySyntax: true,
    metafile: true,
  };
  /** @satisfies {import('esbuild').BuildOptions} */
  const forPages = {
    ...shared,
    absWorkingDir: ROOT,
    bundle: true,
    target: 'chrome130',
    loader: { '.ttf': 'file', '.glsl': 'text' },
    assetNames: '[name]',
    logLevel: 'warning',
  };
  const [node, webview] = await Promise.all([
    build({ ...FOR_NODE, ...shared, entryPoints: NODE_BUNDLES }),
    build({ ...forPages, entryPoints: WEBVIEW_BUNDLES }),
    // It is copied into each HTML report, which any browser may open.
    build({
      ...forPages,
      entryPoints: { 'trace-page': 'webview/trace/standalone.ts' },
      target: ['chrome110', 'firefox115', 'safari16'],
      sourcemap: false,
      minify: true,
    }),
    writeDescriptorSchema(outdir),
  ]);
  const inputs = Object.keys({ ...node.metafile?.inputs, ...webview.metafile?.inputs });
  writeFileSync(join(outdir, 'third-party-notices.txt'), thirdPartyNotices(inputs));
}
