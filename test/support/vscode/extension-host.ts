/** Runs a module inside a real extension host, with Texscope loaded from this checkout. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { build } from 'esbuild';
import { FOR_NODE } from '../../../esbuild.mjs';
import { installCodeServer } from '../../../scripts/lib/code-server-install.mjs';
import { startCodeServer } from '../../../scripts/lib/code-server.mjs';
import { desktopExecutable } from '../../../scripts/lib/desktop.mjs';
import { ROOT } from '../../../scripts/lib/project.mjs';
import { openInPlainChromium } from './browser';
import { createSandbox, type WindowOptions } from './sandbox';

export interface HostOptions extends WindowOptions {
  /** Passed, as JSON, to the module's `run`. */
  argument?: unknown;
  timeoutMs?: number;
  chromiumFlags?: string[];
  /** Use code-server even where a desktop VS Code exists. */
  browserOnly?: boolean;
}

type Sandbox = ReturnType<typeof createSandbox>;

/** Bundles modules for the extension host, where `import.meta.dirname` is that of test/support. */
export const bundleForHost = (options: import('esbuild').BuildOptions) =>
  build({
    ...FOR_NODE,
    sourcemap: 'inline',
    define: { 'import.meta.dirname': JSON.stringify(join(ROOT, 'test', 'support')) },
    ...options,
  });

/** The result comes back in a file, which works the same in every kind of VS Code. */
const wrapper = (module: string, argument: unknown, resultFile: string) => `
  import { renameSync, writeFileSync } from 'node:fs';
  import * as module from ${JSON.stringify(module)};
  const file = ${JSON.stringify(resultFile)};
  export async function run() {
    const result = await (async () => module.run(${JSON.stringify(argument)}))().then(
      (value) => ({ value }),
      (error) => ({ error: String(error?.stack ?? error) }),
    );
    writeFileSync(file + '.part', JSON.stringify(result));
    renameSync(file + '.part', file);
  }`;

async function onDesktop(executable: string, tests: string, box: Sandbox, options: HostOptions) {
  const { runTests } = await import('@vscode/test-electron');
  const data = join(box.home, 'data');
  mkdirSync(join(data, 'User'), { recursive: true });
  writeFileSync(join(data, 'User', 'settings.json'), JSON.stringify(options.settings ?? {}));
  await runTests({
    vscodeExecutablePath: executable,
    extensionDevelopmentPath: ROOT,
    extensionTestsPath: tests,
    extensionTestsEnv: { ...box.env, ELECTRON_RUN_AS_NODE: undefined },
    launchArgs: [
      box.folder,
      `--user-data-dir=${data}`,
      `--extensions-dir=${join(box.home, 'extensions')}`,
    ],
  });
}

async function inBrowser(tests: string, box: Sandbox, options: HostOptions, done: () => boolean) {
  const { settings, timeoutMs = 300_000, chromiumFlags } = options;
  await installCodeServer();
  const flags = ['--disable-workspace-trust', '--vscode-option', 'enable-smoke-test-driver'];
  const server = await startCodeServer({ home: box.home, env: box.env, settings, flags });
  const url = new URL(server.url);
  const remote = (path: string) => `vscode-remote://${url.host}${encodeURI(path)}`;
  const payload = { extensionDevelopmentPath: remote(ROOT), extensionTestsPath: remote(tests) };
  const query = { folder: box.folder, payload: JSON.stringify(Object.entries(payload)) };
  url.search = new URLSearchParams(query).toString();
  const browser = openInPlainChromium(url.href, join(box.home, 'chromium'), chromiumFlags);
  try {
    for (const deadline = Date.now() + timeoutMs; !done(); await delay(100)) {
      if (Date.now() > deadline) throw new Error(`The host never finished:\n${server.log()}`);
    }
  } finally {
    await browser.close();
    await server.stop();
  }
}

/** Calls the `run` that the TypeScript file `module` exports, and returns its result. */
export async function runInExtensionHost<T>(module: string, options: HostOptions = {}): Promise<T> {
  const box = createSandbox(options);
  const tests = join(box.home, 'tests.js');
  const resultFile = join(box.home, 'result.json');
  try {
    const contents = wrapper(module, options.argument, resultFile);
    await bundleForHost({ stdin: { contents, resolveDir: ROOT }, outfile: tests });
    const desktop = options.browserOnly ? undefined : desktopExecutable();
    if (desktop) await onDesktop(desktop, tests, box, options);
    else await inBrowser(tests, box, options, () => existsSync(resultFile));
    const { value, error } = JSON.parse(readFileSync(resultFile, 'utf8'));
    if (error) throw new Error(error);
    return value;
  } finally {
    await box.remove();
  }
}
