import {
  chmodSync,
  chownSync,
  copyFileSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { parseReport } from '../../extension/core/trace/report/report';
import { lacksDrivers } from '../support/drivers';
import { newEngine, served, useDrivers } from '../support/engine';
import { eventually, run, runCli, startCli, temporaryFolder } from '../support/programs';
import { leftBehind, SHARE, SUBMITS } from '../support/trace';

const skip = lacksDrivers();
useDrivers();

describe.skipIf(skip)('texscope trace', () => {
  test('exits with 1 on a fault, prints it as a compiler would, and writes the report', async () => {
    const file = join(temporaryFolder(), 'my report.json');
    writeFileSync(file, ' '.repeat(1e6) + 'an older report');
    const command = [SHARE, 'importer.format=44', '--report'];
    const { status, stdout, stderr } = await runCli(['trace', '--report', file, '--', ...command]);
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /^\/.*vulkan_side\.h:\d+: error: .*B8G8R8A8_UNORM\. \[format-mismatch\]$/m,
    );
    expect(stderr).toContain('Traced 2 processes and 1 shared texture: 1 error.');
    const stored = JSON.parse(readFileSync(file, 'utf8'));
    expect(stored).toMatchObject({
      version: 1,
      command,
      exitStatus: 0,
      findings: [{ rule: 'format-mismatch', severity: 'error' }],
    });
    expect(parseReport(readFileSync(file))).toEqual(stored);
    expect(leftBehind()).toEqual([]);
  });

  test('takes the flags of "report", which then prints the same from the whole saved report', async () => {
    const cwd = temporaryFolder();
    const flags = ['--ignore', 'format-mismatch:trace_share', '--fail-on', 'error'];
    const command = [SHARE, 'importer.format=44', 'dedicated=1', 'importer.dedicated=0'];
    const traced = await runCli(['trace', ...flags, '--report', 'r', '--sarif', 's', ...command], {
      cwd,
    });
    expect(traced).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('1 warning, 1 ignored'),
    });
    const again = await runCli(['report', 'r', ...flags, '--sarif', 't'], { cwd });
    expect(again).toMatchObject({ status: 0, stderr: traced.stderr });
    expect(again.stdout).toContain('[dedicated-mismatch]');
    expect(traced.stdout).toContain(again.stdout);
    expect(readFileSync(join(cwd, 't'), 'utf8')).toBe(readFileSync(join(cwd, 's'), 'utf8'));
    expect((await runCli(['report', 'r', '--fail-on', 'error'], { cwd })).status).toBe(1);
  });

  test('gives a module and an offset, and guesses no function, for a stripped program', async () => {
    const stripped = join(temporaryFolder(), 'stripped');
    expect(await run('strip', ['-o', stripped, SHARE])).toMatchObject({ status: 0 });
    const { stdout } = await runCli(['trace', '--', stripped, 'importer.format=44']);
    expect(stdout).toMatch(/^error: .*\[format-mismatch\]$/m);
    expect(stdout).toMatch(/vkCreateImage in stripped \(pid \d+\), at stripped\+0x[\da-f]+$/m);
  });

  test.each([
    [0, 'no faults', [SHARE]],
    [2, 'exited with status 5', [SHARE, 'status=5']],
    [2, 'there is no such program', ['no such program']],
  ])('exits with %i and says "%s"', async (status, says, command) => {
    expect(await runCli(['trace', '--', ...command])).toMatchObject({
      status,
      stderr: expect.stringContaining(says),
    });
  });

  test('never says "no faults" of nothing, and needs no "--" before the command', async () => {
    const { status, stdout, stderr } = await runCli(['trace', 'ls', '-d', '/', '--color=never']);
    expect({ status, stdout }).toEqual({ status: 0, stdout: '/\n' });
    expect(stderr).toMatch(/already running[^]*texscope: Nothing was traced\.\n$/);
    expect(stderr).not.toContain('no faults');
  });

  test('exits with 2 for a static program, unless it launches one that is traced', async () => {
    const folder = temporaryFolder();
    const [source, program, file] = ['a.c', 'a', 'a.json'].map((name) => join(folder, name));
    const code =
      'int main(int count, char** words) { return count > 1 && execv(words[1], words + 1); }';
    writeFileSync(source, `#include <unistd.h>\n${code}`);
    expect(await run('cc', ['-static', '-o', program, source])).toMatchObject({ status: 0 });
    const said = expect.stringContaining('cannot trace "a": it is linked statically');
    expect(await runCli(['trace', '--report', file, program])).toMatchObject({
      status: 2,
      stderr: said,
    });
    expect(parseReport(readFileSync(file))).toMatchObject({ exitStatus: 0, untraced: [said] });
    expect(await runCli(['trace', program, SHARE])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('1 shared texture: no faults in what could be traced.'),
    });
  });

  test('exits with 2 for a set-gid program', async ({ skip }) => {
    const other =
      process.getuid!() === 0 ? 65534 : process.getgroups!().find((id) => id !== process.getgid!());
    if (other === undefined) skip('It needs root, or a user with a second group.');
    const program = join(temporaryFolder(), 'privileged');
    copyFileSync('/bin/true', program);
    chownSync(program, process.getuid!(), other!);
    chmodSync(program, 0o2755);
    expect(await runCli(['trace', program])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('it is set-uid or set-gid'),
    });
  });

  test('leaves its files as they were if the program cannot start', async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'old.html'), 'the last run');
    const flags = ['--report', 'new.json', '--html', 'old.html'];
    expect((await runCli(['trace', ...flags, './missing'], { cwd })).status).toBe(2);
    expect(readdirSync(cwd)).toEqual(['old.html']);
    expect(readFileSync(join(cwd, 'old.html'), 'utf8')).toBe('the last run');
  });

  test('refuses a report path before it runs anything', async () => {
    const { status, stdout, stderr } = await runCli([
      'trace',
      '--report',
      '/nonexistent/r.json',
      '--',
      'echo',
      'ran',
    ]);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toContain('Cannot write /nonexistent/r.json');
  });

  test('waits for an importer that outlives the command', async () => {
    const cli = startCli([
      'trace',
      '--',
      SHARE,
      'exitFirst=1',
      'pause=received',
      'importer.format=43',
    ]);
    await cli.printed(/Waiting for traced processes/, 'stderr');
    cli.child.stdin!.end();
    expect(await cli.ended).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('[srgb-mismatch]'),
    });
  });

  test('waits for an importer that has yet to reach Vulkan when the command ends', async () => {
    const late = join(temporaryFolder(), 'late');
    writeFileSync(late, `#!/bin/sh\nsleep 1.5\nexec '${SHARE}' "$@"\n`, { mode: 0o755 });
    const options = ['exitFirst=1', `importer.program=${late}`, 'importer.format=43'];
    // The pause lets the hub learn of the exporter, so that it also has that one's end to notice.
    const cli = startCli(['trace', SHARE, 'exporter.pause=filled', ...options]);
    await cli.printed(/paused/);
    await sleep(200);
    cli.child.stdin!.end();
    expect((await cli.ended).stdout).toContain('[srgb-mismatch]');
  });

  test('says so when it stops waiting for a process that sleeps', async () => {
    const script = `sleep 20 >&- 2>&- & exec '${SUBMITS}' count=1`;
    const { stderr, status } = await runCli(['trace', 'sh', '-c', script]);
    expect(stderr).toMatch(/ended before sleep \(pid \d+\) had used[^]*in what could be traced/);
    expect(status).toBe(0);
  });

  test('passes a request to end on, and still reports', async () => {
    const cli = startCli(['trace', '--', SHARE, 'pause=imported', 'importer.format=43']);
    await cli.printed(/paused/);
    cli.child.kill('SIGTERM');
    await cli.printed(/ended by SIGTERM[^]*1 error/, 'stderr');
    cli.child.stdin!.end();
    expect((await cli.ended).status).toBe(1);
  });
});

describe.skipIf(skip)('texscope inspect', () => {
  test('exits with 1 when the descriptor is at fault', async () => {
    const { file, json } = await served(['--size', '64x64', '--format', 'rgba8']);
    expect((await runCli(['inspect', file])).status).toBe(0);
    const { status, stdout } = await runCli([
      'inspect',
      '--json',
      JSON.stringify({ ...json, miscFlags: 0x800 }),
    ]);
    expect(status).toBe(1);
    expect(JSON.parse(stdout).findings).toMatchObject([
      { rule: 'sharing-flags', actual: 'SHARED_NTHANDLE alone' },
    ]);
  });

  test('names a wait for a key that nobody releases', async () => {
    const texture = await newEngine().create({
      name: 'stuck',
      width: 8,
      height: 8,
      keyedMutex: true,
    });
    const waiting = texture.acquireMutex(2n, 60_000);
    await eventually(async () => {
      const { status, stdout } = await runCli(['inspect', 'stuck']);
      expect(stdout).toMatch(
        /free with key 0, but .* has waited \d+ s for key 2.*\[keyed-mutex-deadlock\]/,
      );
      expect(status).toBe(1);
    });
    await texture.write(new Uint8Array(256), { keys: { acquire: 0n, release: 2n } });
    await waiting;
  });
});
