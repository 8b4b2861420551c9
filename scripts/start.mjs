/** npm start [-- --browser --port N --no-open] */
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { installCodeServer } from './lib/code-server-install.mjs';
import { DEMO_EXTENSIONS, serveDemo } from './lib/demo-server.mjs';
import { desktopCommand, hasDisplay } from './lib/desktop.mjs';
import { missingBuildTools } from './lib/prerequisites.mjs';
import { HOST_TARGET, ROOT } from './lib/project.mjs';
import { findProgram, main, Refusal, run } from './lib/run.mjs';
import { setUp } from './lib/set-up.mjs';

/** @param {string} command */
function openOnDesktop(command) {
  // With no folder, the window needs nobody's trust.
  const args = [
    '--new-window',
    ...DEMO_EXTENSIONS.map((path) => `--extensionDevelopmentPath=${path}`),
  ];
  if (process.platform === 'win32') return run('cmd', ['/d', '/c', 'code', ...args]);
  if (process.getuid?.() === 0) {
    args.push('--no-sandbox', `--user-data-dir=${join(ROOT, '.cache', 'vscode-root')}`);
  }
  return run(command, args);
}

/** @param {{ port: number, open: boolean }} options */
async function serve({ port, open }) {
  const interrupted = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
  });
  const server = await serveDemo({ port });
  console.log(`\nOpen ${server.url}\nPassword: ${server.password}\nCtrl+C ends it.`);
  const opener = findProgram(process.platform === 'darwin' ? 'open' : 'xdg-open');
  if (open && opener && hasDisplay()) {
    spawn(opener, [server.url], { stdio: 'ignore', detached: true }).unref();
  }
  const failed = await Promise.race([interrupted.then(() => false), server.ended.then(() => true)]);
  await server.stop();
  if (failed) throw new Refusal(`code-server ended:\n${server.log()}`);
}

/** Without a compiler, an addon that was built elsewhere, as in WSL, still runs the demo. */
function keepsAddon() {
  const missing = missingBuildTools();
  const addon = join(ROOT, 'dist', 'native', HOST_TARGET, 'texscope.node');
  if (missing.length === 0 || !existsSync(addon)) return false;
  console.log(`Skipped the native build: it needs ${missing.join('; ')}. Using ${addon} as it is.`);
  return true;
}

await main(async () => {
  const { values } = parseArgs({
    options: {
      browser: { type: 'boolean' },
      port: { type: 'string', default: '0' },
      'no-open': { type: 'boolean' },
    },
  });
  const port = Number(values.port);
  if (!/^\d+$/.test(values.port) || port > 65535) {
    throw new Refusal(`--port takes a number up to 65535, not "${values.port}".`);
  }
  const desktop = values.browser ? undefined : desktopCommand();
  if (!desktop && process.platform === 'win32') {
    throw new Refusal(
      'On Windows the demo opens in desktop VS Code, since code-server does not run there. ' +
        (values.browser ? 'Leave out --browser.' : 'Install VS Code, with "Add to PATH" ticked.'),
    );
  }
  await setUp(desktop ? ['build', 'drivers'] : ['build', 'drivers', 'codeServer']);
  const { build } = await import('./lib/build.mjs');
  const preparations = [build({ bundles: keepsAddon() }), desktop ?? installCodeServer()];
  // Both end first, so that one's failure is not buried under the other's output.
  await Promise.allSettled(preparations);
  await Promise.all(preparations);
  await (desktop ? openOnDesktop(desktop) : serve({ port, open: !values['no-open'] }));
});
