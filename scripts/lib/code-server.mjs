/** Runs code-server on loopback, with all its state in one folder. */
import { spawn } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CODE_SERVER } from './code-server-install.mjs';
import { readJson } from './project.mjs';
import { Refusal, run } from './run.mjs';

const QUIET_SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'chat.disableAIFeatures': true,
  'extensions.ignoreRecommendations': true,
  'telemetry.telemetryLevel': 'off',
  'git.enabled': false,
};

export const NO_MARKETPLACE = { EXTENSIONS_GALLERY: '{}' };

/** Without the variables by which an outer VS Code would take the launch over. */
const OWN_ENV = { ...NO_MARKETPLACE, VSCODE_IPC_HOOK_CLI: undefined, PASSWORD: undefined };

/**
 * @param {string} home
 * @param {string} [password]
 */
function stateFlags(home, password) {
  mkdirSync(join(home, 'data', 'User'), { recursive: true, mode: 0o700 });
  const config = join(home, 'config.yaml');
  const auth = password ? `auth: password\npassword: "${password}"\n` : 'auth: none\n';
  writeFileSync(config, auth, { mode: 0o600 });
  const folders = ['--user-data-dir', join(home, 'data'), '--extensions-dir', extensionsOf(home)];
  return ['--config', config, ...folders];
}

/** @param {string} home */
export const extensionsOf = (home) => join(home, 'extensions');

/**
 * @param {string} home
 * @param {string} vsix
 * @param {(text: string) => void} [output]
 */
export const installExtension = (home, vsix, output) =>
  run(CODE_SERVER.node, [CODE_SERVER.entry, ...stateFlags(home), '--install-extension', vsix], {
    env: OWN_ENV,
    output,
  });

/**
 * Makes a folder count as an installed extension, in a home that has not been started yet.
 * @param {string} home
 * @param {string} folder
 */
export function linkExtension(home, folder) {
  const { publisher, name, version } = readJson(join(folder, 'package.json'));
  mkdirSync(extensionsOf(home), { recursive: true });
  symlinkSync(folder, join(extensionsOf(home), `${publisher}.${name}-${version}`));
}

/**
 * @typedef {object} ServerOptions
 * @property {string} home
 * @property {string} [password]
 * @property {number} [port]
 * @property {Record<string, unknown>} [settings]
 * @property {readonly string[]} [flags]
 * @property {NodeJS.ProcessEnv} [env]
 * @property {readonly string[]} [command] Starts it, in place of its Node and its entry point.
 */

/** @param {ServerOptions} options */
export async function startCodeServer(options) {
  const { home, password, port = 0, settings, flags = [], env } = options;
  const [program = '', ...before] = options.command ?? [CODE_SERVER.node, CODE_SERVER.entry];
  const args = [
    ...stateFlags(home, password),
    ...['--bind-addr', `127.0.0.1:${port}`, '--ignore-last-opened', '--disable-proxy'],
    ...['--disable-telemetry', '--disable-update-check', '--disable-getting-started-override'],
    ...flags,
  ];
  const userSettings = JSON.stringify({ ...QUIET_SETTINGS, ...settings }, null, 2);
  writeFileSync(join(home, 'data', 'User', 'settings.json'), userSettings);

  // A group of its own, so that stopping it also ends its extension hosts.
  const child = spawn(program, [...before, ...args], {
    cwd: home,
    env: { ...process.env, ...OWN_ENV, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  });
  const kill = () => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has already ended.
    }
  };
  process.once('exit', kill);
  let log = '';
  /** @type {Promise<void>} */
  const ended = new Promise((resolve) => child.on('exit', () => resolve()));
  /** @type {string} */
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        log = (log + text).slice(-100_000);
        const found = /listening on (http:\S+)\s/.exec(log)?.[1];
        if (found) resolve(found);
      });
    }
    child.on('error', reject);
    void ended.then(() => reject(new Refusal(`code-server did not start:\n${log}`)));
  });
  return {
    url,
    pid: /** @type {number} */ (child.pid),
    ended,
    log: () => log,
    async stop() {
      process.off('exit', kill);
      kill();
      await ended;
    },
  };
}
