import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { driverEnv } from './drivers';
import { run, temporaryFolder } from './programs';

/** Runs npm as a user's shell would, without what `npm test` has told its children. */
export async function npm(cwd: string, ...args: string[]): Promise<string> {
  const inherited = /^npm_(command|lifecycle|package|config_local_prefix)/;
  const names = Object.keys(process.env).filter((name) => inherited.test(name));
  const env = Object.fromEntries(names.map((name) => [name, undefined]));
  const { status, stdout, stderr } = await run('npm', args, { cwd, env });
  expect(status, stderr).toBe(0);
  return stdout.trim();
}

/** Installs a package into a new project, and runs the self-test of the command that it brings. */
export async function expectSelfTestAfterInstalling(specifier: string, ...flags: string[]) {
  const folder = temporaryFolder();
  const project = join(folder, 'my project');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  await npm(project, 'install', '--no-audit', '--no-fund', specifier);
  const env = { ...driverEnv('lavapipe'), TEXSCOPE_RUNTIME_DIR: join(folder, 'run') };
  const command = join(project, 'node_modules', '.bin', 'texscope');
  const { status, stdout, stderr } = await run(command, ['selftest', ...flags], { env });
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/^[1-9]\d* passed, 0 failed/m);
}
