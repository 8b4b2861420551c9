/** The set-up, with stand-ins for apt that only write down how they were called. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../scripts/lib/run.mjs';
import { ROOT, run, start, temporaryFolder } from '../support/programs';

const INSTALL = 'apt-get install -y --no-install-recommends make';

function machine(uid: number, ...programs: string[]) {
  const folder = temporaryFolder();
  const log = join(folder, 'calls');
  const write = (name: string, body: string) =>
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  write('dpkg-query', 'echo installed g++; echo not-installed make; echo installed python3');
  for (const name of ['apt-get', ...programs]) write(name, `echo ${name} "$@" >> '${log}'`);
  const module = pathToFileURL(join(ROOT, 'scripts', 'lib', 'system-packages.mjs')).href;
  const script = join(folder, 'set-up.mjs');
  writeFileSync(
    script,
    `process.getuid = () => ${uid};
     await (await import(${JSON.stringify(module)})).installSystemPackages(['codeServer']);`,
  );
  return {
    script,
    env: { PATH: folder, SHELL: '/bin/sh', TEXSCOPE_SKIP_APT: undefined },
    calls: () => (existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : []),
  };
}

describe.runIf(process.platform === 'linux')('installing system packages', () => {
  test('as root, it installs only what is missing', async () => {
    const { script, env, calls } = machine(0);
    expect(await run(process.execPath, [script], { env })).toMatchObject({ status: 0 });
    expect(calls()).toEqual(['apt-get update', INSTALL]);
  });

  test('with nobody to ask, it prints the line and runs nothing', async () => {
    const { script, env, calls } = machine(1000, 'sudo');
    const { status, stderr } = await run(process.execPath, [script], { env });
    expect([status, calls()]).toEqual([1, []]);
    expect(stderr).toContain(`sudo apt-get update && sudo ${INSTALL}`);
  });

  test.each([
    ['y', ['sudo apt-get update', `sudo ${INSTALL}`]],
    ['', []],
  ])('in a terminal, the answer "%s" decides on sudo', async (answer, expected) => {
    const { script, env, calls } = machine(1000, 'sudo');
    const line = `'${process.execPath}' '${script}'`;
    const terminal = start(findProgram('script')!, ['-qc', line, '/dev/null'], { env });
    await terminal.printed(/with sudo\?/);
    terminal.child.stdin!.write(`${answer}\n`);
    await terminal.ended;
    expect(calls()).toEqual(expected);
  });
});
