/** Debian's Chromium, kept off the network. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findProgram } from '../../../scripts/lib/run.mjs';

export const WINDOW = { width: 1400, height: 900 };

export function chromiumPath(): string {
  const found =
    process.env.CHROMIUM ??
    ['chromium', 'chromium-browser', 'google-chrome'].map(findProgram).find(Boolean);
  if (!found) throw new Error('There is no Chromium on PATH. Install it, or set CHROMIUM.');
  return found;
}

export const CHROMIUM_FLAGS = [
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-dev-shm-usage',
  '--no-first-run',
  // WebGL in software, without sending the whole workbench through it.
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
  '--disable-gpu-compositing',
];

/** Opens a page with no driver attached: Playwright slows a page's WebSockets many times over. */
export function openInPlainChromium(url: string, profile: string, flags: string[] = []) {
  const args = [
    ...CHROMIUM_FLAGS,
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    '--headless',
    // Without a port to wait on, a headless Chromium may leave once the page has loaded.
    '--remote-debugging-port=0',
    `--window-size=${WINDOW.width},${WINDOW.height}`,
    `--user-data-dir=${profile}`,
    ...flags,
    url,
  ];
  const child = spawn(chromiumPath(), args, { stdio: 'ignore', detached: true });
  const ended = once(child, 'exit');
  const kill = () => child.exitCode === null && process.kill(-child.pid!, 'SIGKILL');
  process.once('exit', kill);
  return {
    async close() {
      process.off('exit', kill);
      kill();
      await ended;
    },
  };
}
