/** Running Windows programs from a test. A test fails if a stand-in saw a violation in it. */
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { DIST, fixture } from '../paths';
import { eventually, start, temporaryFolder } from '../programs';
import { NODE_EXE, ON_STAND_INS, WINE, windowsPath } from './stack';

export * from './stack';

/** For `skipIf`. The global setup has said why. */
export const lacksWine = () => !inject('wineEnv');

/** For `skipIf`, on what only the stand-ins can be made to do. */
export function needsStandIns(what: string): boolean {
  if (!ON_STAND_INS) console.warn(`Skipped on DXVK: ${what} needs the stand-ins.`);
  return lacksWine() || !ON_STAND_INS;
}

/** For `skipIf`, on what the stand-ins cannot do. */
export function needsDxvk(what: string): boolean {
  if (ON_STAND_INS) console.warn(`Skipped on the stand-ins: ${what} need DXVK.`);
  return lacksWine() || ON_STAND_INS;
}

export const windowsFixture = (name: string) => fixture(name, 'win32-x64');

const textOf = (file: string) => (existsSync(file) ? readFileSync(file, 'utf8') : '');

/**
 * One test's Windows: its programs share a runtime directory.
 * @param quirks What test/support/windows-stand-ins/kernel.h lists for STAND_IN, and
 * `no-vulkan`, which takes the Vulkan loader away.
 */
export function windowsSession(quirks = '') {
  const folder = temporaryFolder();
  const log = join(folder, 'violations.log');
  const env = {
    ...inject('wineEnv'),
    TEXSCOPE_RUNTIME_DIR: windowsPath(join(folder, 'run é')),
    STAND_IN: quirks,
    STAND_IN_LOG: windowsPath(log),
  };
  if (quirks.includes('no-vulkan')) env.WINEDLLOVERRIDES += ';vulkan-1=';
  onTestFinished(() => expect(textOf(log)).toBe(''));
  let started = 0;

  function launch(program: string, args: string[], extraEnv: NodeJS.ProcessEnv = {}) {
    // Node cannot write to a Unix pipe under Wine, so its output goes to files.
    const files = ['out', 'err'].map((stream) => join(folder, `${++started}.${stream}`));
    const fds = files.map((file) => openSync(file, 'a'));
    const options = { cwd: folder, env: { ...env, ...extraEnv } };
    const running = start(WINE, [program, ...args], { ...options, stdio: ['ignore', ...fds] });
    fds.forEach((fd) => closeSync(fd));
    const output = () => {
      const [stdout, stderr] = files.map((file) => textOf(file).replaceAll('\r\n', '\n'));
      return { stdout, stderr };
    };
    const ended = running.ended.then(({ status }) => ({ status, ...output() }));
    const hasEnded = () => (running.child.exitCode ?? running.child.signalCode) !== null;

    /** Waits for the program to print something; by default, its first line. */
    async function printed(pattern = /^.*(?=\n)/, stream: 'stdout' | 'stderr' = 'stdout') {
      const find = () => pattern.exec(output()[stream])?.[0];
      await eventually(() => expect(hasEnded() || find() !== undefined).toBe(true));
      return find() ?? expect.fail(`It never printed ${pattern}: ${output().stderr}`);
    }
    return { ended, printed, output, kill: () => (running.child.kill('SIGKILL'), ended) };
  }

  const startCli = (args: string[], extraEnv?: NodeJS.ProcessEnv) =>
    launch(NODE_EXE, [windowsPath(join(DIST, 'cli.js')), ...args], extraEnv);
  return {
    /** The programs' working directory. */
    folder,
    start: launch,
    run: (...args: Parameters<typeof launch>) => launch(...args).ended,
    startCli,
    runCli: (...args: Parameters<typeof startCli>) => startCli(...args).ended,
  };
}
