import { spawnSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { describeTexture } from '../../extension/core/facts/texture';
import { marker } from '../../extension/core/marker';
import { DEVICE, lacksDrivers } from '../support/drivers';
import { expectSameBytes, failure, newEngine, useDrivers } from '../support/engine';
import { headerUser } from '../support/header-user';
import { eventually, temporaryFolder } from '../support/programs';

const SHAPE = { width: 33, height: 17, format: 'R8G8B8A8_UNORM' } as const;
const factOf = (texture, id: string) =>
  describeTexture(texture.record, Date.now()).find((fact) => fact.id === id)?.value;

describe.skipIf(lacksDrivers())('the software keyed mutex', () => {
  useDrivers();

  async function shared() {
    const texture = await newEngine().create({ ...SHAPE, name: 'mine', keyedMutex: true });
    const user = headerUser('mine');
    await user.call('open');
    return { texture, user };
  }

  test('a read leaves the key as it was', async () => {
    const { texture, user } = await shared();
    await user.call('acquire 0 0');
    await user.call('release 7');
    expect((await texture.read()).synchronisation).toEqual({ by: 'keyed mutex' });
    expect(await texture.probeMutex(0n)).toBe(false);
    expect(await texture.probeMutex(7n)).toBe(true);
    expect(await user.call('query')).toBe('key 7 holder 0 abandoned 0');
  });

  test('under a holder, a read goes ahead and says so, and a write does not', async () => {
    const { texture, user } = await shared();
    await user.call('acquire 0 0');
    const holder = `held by header_user (pid ${user.pid})`;
    expect((await texture.read({ timeoutMs: 10 })).synchronisation).toEqual({
      by: 'nothing',
      reason: expect.stringContaining(holder),
    });
    await expect(texture.write(marker(SHAPE, 1), { timeoutMs: 10 })).rejects.toMatchObject(
      failure('mutex-timeout', holder),
    );
  });

  test('the record follows importers, holder, waiters and abandonment', async () => {
    const { texture, user } = await shared();
    await user.call('connect 60000');
    await texture.acquireMutex(0n, 0);
    const waited = user.call('acquire 3 60000');
    await eventually(() =>
      expect(texture.record).toMatchObject({
        importers: [{ pid: user.pid }],
        mutex: { holder: { pid: process.pid }, waiters: [{ pid: user.pid, key: 3n }] },
      }),
    );
    await texture.releaseMutex(3n);
    await waited;
    await eventually(() => expect(factOf(texture, 'mutex')).toMatch(/^held by header_user/));
    await user.stop('SIGKILL');
    await eventually(() => expect(factOf(texture, 'mutex')).toMatch(/^abandoned by header_user/));
    await expect(texture.acquireMutex(3n, 0)).rejects.toMatchObject(failure('mutex-abandoned'));
    texture.resetMutex();
    expect(texture.record).toMatchObject({ importers: [], mutex: { state: 'free', key: 0n } });
  });

  test('releasing a texture gives back the mutex that Texscope holds', async () => {
    const { texture, user } = await shared();
    await texture.acquireMutex(0n, 0);
    await texture.release();
    expect(await user.call('acquire 0 0')).toBe('ok');
  });
});

describe.skipIf(lacksDrivers())('semaphores on SwiftShader', () => {
  useDrivers();
  const options = { ...SHAPE, device: DEVICE.swiftshader };

  test('a binary one orders the renderer and the readbacks', async () => {
    const engine = newEngine();
    const created = await engine.create({ ...options, semaphore: { type: 'binary' } });
    expect(factOf(created, 'semaphore')).toMatch(/^binary, OPAQUE_FD \d+$/);
    const before = await created.read();
    await created.startRenderer();
    await eventually(async () => expect((await created.read()).data).not.toEqual(before.data));
    await created.stopRenderer();
    const imported = await engine.import({ ...created.record.descriptor, keyedMutex: undefined });
    const frame = await imported.read({ timeoutMs: 30_000 });
    expect(frame.synchronisation).toEqual({ by: 'semaphore' });
    expectSameBytes(frame.data, (await created.read()).data);
  });

  test('a sync fd holds a read back until it is signalled', async () => {
    // Like a sync file, a FIFO polls as readable from its signal on.
    const path = join(temporaryFolder(), 'fence');
    spawnSync('mkfifo', [path]);
    const fence = openSync(path, 'r+');
    onTestFinished(() => closeSync(fence));
    const engine = newEngine();
    const { descriptor } = (await engine.create(options)).record;
    const semaphore = { handleType: 'SYNC_FD', type: 'binary', handle: BigInt(fence) } as const;
    const imported = await engine.import({ ...descriptor, socket: undefined, semaphore });
    expect((await imported.read({ timeoutMs: 10 })).synchronisation).toEqual({
      by: 'nothing',
      reason: 'The semaphore was not signalled within 10 ms',
    });
    writeSync(fence, 'x');
    expect((await imported.read()).synchronisation).toEqual({ by: 'semaphore' });
  });

  test('a driver without them says what to use', async () => {
    const wish = { ...SHAPE, device: DEVICE.lavapipe, semaphore: { type: 'timeline' } } as const;
    await expect(newEngine().create(wish)).rejects.toMatchObject(
      failure('unsupported', /cannot export a timeline semaphore/),
    );
  });
});
