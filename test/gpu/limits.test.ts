import { chmodSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DEVICE, lacksDrivers } from '../support/drivers';
import { failure, newEngine, served, useDrivers } from '../support/engine';
import { headerUser } from '../support/header-user';
import { CLI, DIST, fixture, run, temporaryFolder } from '../support/programs';

/** The command line with 1 GiB to write to, and 20 s of processor time. */
const capped = (...args: string[]) =>
  run('prlimit', [`--data=${2 ** 30}`, '--cpu=20', process.execPath, ...CLI, ...args]);

describe.skipIf(lacksDrivers())('limits', () => {
  useDrivers();

  test.each([
    [['--size', '40000x16'], /more than .* allows.*at most [\d,]+ texels/],
    [['--size', '2147483647x2147483647'], /past the limit of 16 GiB/],
    [['--size', '16384x16384', '--format', 'R32G32B32A32_SFLOAT'], /takes 4 GiB/],
    [['--size', '4096x4096', '--layers', '2000'], /past the limit of 16 GiB/],
    [['--size', '8x8', '--layers', '5000'], /at most 2,048/],
    [['--size', '8x8', '--offset', '100000000000'], /past the limit of 16 GiB/],
  ])('create %j is refused under a memory and time cap', async (flags, message) => {
    const ending = await capped('create', '--device', DEVICE.lavapipe, ...flags);
    expect(ending).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  test('an endless or deeply nested descriptor is refused under the same cap', async () => {
    expect((await capped('inspect', '/dev/zero')).stderr).toContain('larger than 64 KiB');
    const nested = join(temporaryFolder(), 'nested.json');
    writeFileSync(nested, '{"a":'.repeat(10_000));
    expect((await capped('inspect', nested)).stderr).toContain('more than 16 levels');
  });

  test('running out of fds is an error with a remedy, and recovers', async () => {
    const engine = newEngine();
    const small = { width: 8, height: 8 };
    const first = await engine.create(small);
    const limit = (fds: string) => run('prlimit', [`--pid=${process.pid}`, `--nofile=${fds}:`]);
    await limit('100');
    const made = [];
    try {
      for (;;) made.push(await engine.create(small));
    } catch (error) {
      for (const texture of made) await texture.release();
      await limit('1024');
      expect(error).toMatchObject(failure('out-of-handles', 'ulimit -n'));
    }
    expect((await first.read()).data).toHaveLength(256);
    await engine.create(small);
  });
});

const NOBODY = { uid: 65534, gid: 65534, cwd: '/' };
const canSwitchUser = process.getuid?.() === 0;
if (!canSwitchUser) console.warn('Skipped: only root can run a program as another user.');

describe.skipIf(!canSwitchUser || lacksDrivers())('another user', () => {
  useDrivers();

  /** The checkout may be in a folder that they cannot enter. */
  function copyForAll(path: string): string {
    const folder = temporaryFolder();
    chmodSync(folder, 0o755);
    cpSync(path, join(folder, 'copy'), { recursive: true });
    return join(folder, 'copy');
  }

  test('cannot reach a socket or a mutex, even if their permissions are opened', async () => {
    const { json } = await served(['--size', '8x8', '--keyed-mutex']);
    const program = copyForAll(fixture('header_user'));
    const asThem = (name: string, line: string) => headerUser(name, NOBODY, program).call(line);
    expect(await asThem(json.name, 'connect 60000')).toBe('denied');
    expect(await asThem(json.socket, 'connect 60000')).toBe('denied');
    expect(await asThem(json.keyedMutex.path, 'open')).toBe('denied');
    for (const path of [join(json.socket, '..'), json.socket]) chmodSync(path, 0o777);
    expect(await asThem(json.socket, 'connect 60000')).toBe('denied');
    expect(await headerUser(json.socket).call('connect 60000')).toBe('ok');
  });

  test('is told why the system will not copy an fd', async () => {
    const { json } = await served(['--size', '8x8']);
    const cli = join(copyForAll(DIST), 'cli.js');
    const args = [cli, 'inspect', json.handle, '--pid', `${json.pid}`, '--size', '8x8'];
    expect(await run(copyForAll(process.execPath), args, NOBODY)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/belongs to another user.*Run both programs as the same user/),
    });
  });
});
