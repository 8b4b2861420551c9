/** Direct3D's keyed mutex, between processes. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeTexture } from '../../../extension/core/facts/texture';
import { assertHas, DXGI, MISC, PEER_TEXELS, type Scenario } from '../../support/wine/inside';

const APIS = ['vulkan', 'd3d11'] as const;
const SHAPE = { api: 'd3d11', width: 64, height: 48, keyedMutex: true } as const;

export const patience: Record<string, Scenario> = {
  async 'a wait outlasts a holder that keeps the mutex for a while'({ engine }) {
    const holder = await engine.create(SHAPE);
    for (const api of APIS) {
      const waiter = await engine.import(holder.record.descriptor, { api });
      // Its first turn opens whatever it needs, so that the next begins to wait at once.
      await waiter.read();
      await holder.acquireMutex(0n, 0);
      const [frame] = await Promise.all([
        waiter.read({ timeoutMs: 60_000 }),
        sleep(500).then(() => holder.releaseMutex(0n)),
      ]);
      assert.equal(frame.synchronisation.by, 'keyed mutex');
    }
  },
};

export const mutex: Record<string, Scenario> = {
  ...patience,

  async 'keys pass a texture between Direct3D 11 and Vulkan'({ engine, onStandIns }) {
    for (const handleType of ['D3D11_TEXTURE', 'D3D11_TEXTURE_KMT'] as const) {
      const direct3d = await engine.create({ ...SHAPE, handleType });
      const vulkan = await engine.import(direct3d.record.descriptor);
      // Wine keeps only 32 bits of a key.
      const large = onStandIns ? 2n ** 40n + 7n : 2n ** 30n + 7n;
      await direct3d.write(PEER_TEXELS, { keys: { acquire: 0n, release: large } });
      const early = vulkan.write(PEER_TEXELS, {
        keys: { acquire: 7n, release: 0n },
        timeoutMs: 30,
      });
      await assert.rejects(early, { code: 'mutex-timeout' });
      const frame = await vulkan.read({ keys: { acquire: large, release: 3n }, timeoutMs: 5000 });
      assert.deepEqual([frame.data, frame.synchronisation.by], [PEER_TEXELS, 'keyed mutex']);
      assert.deepEqual(
        [await direct3d.probeMutex(large), await direct3d.probeMutex(3n)],
        [false, true],
      );
      // Wine 11.10 fails every submit with a keyed mutex in its chain, so there Direct3D 11 steps in.
      if (onStandIns) assertHas(vulkan.record.mutex, { proxiedBecause: undefined });
    }
  },

  async 'a waiter gets the mutex when the holder releases it'({ engine }) {
    const direct3d = await engine.create(SHAPE);
    const vulkan = await engine.import(direct3d.record.descriptor);
    await direct3d.acquireMutex(0n, 0);
    const waiting = vulkan.acquireMutex(1n, 60_000);
    await direct3d.write(PEER_TEXELS);
    await direct3d.releaseMutex(1n);
    await waiting;
    assert.deepEqual((await vulkan.read()).data, PEER_TEXELS);
    await assert.rejects(direct3d.acquireMutex(1n, 20), { code: 'mutex-timeout' });
    await vulkan.releaseMutex(2n);
    assert.ok(await direct3d.probeMutex(2n));
  },

  async 'the tree shows what was seen, and a probe puts the key back'({ engine, exporter }) {
    const { descriptor } = await exporter(DXGI.BGRA, MISC.NT_KEYED, 'key', '9');
    for (const api of APIS) {
      const texture = await engine.import(descriptor, { api });
      const shown = () =>
        JSON.stringify(describeTexture(texture.record, (texture.record.mutex?.since ?? 0) + 5000));
      assert.match(shown(), /0x900: SHARED_KEYEDMUTEX, SHARED_NTHANDLE.*not observed yet/);
      assert.equal(await texture.probeMutex(0n), false);
      assert.match(shown(), /waiting for a key other than 0/);
      assert.deepEqual([await texture.probeMutex(9n), await texture.probeMutex(9n)], [true, true]);
      assert.match(shown(), /last seen free with key 9.*5(\.0)? s/);
    }
  },

  async 'a read with no key finds key 1, and leaves it'({ engine, exporter }) {
    const { descriptor } = await exporter(DXGI.BGRA, MISC.KMT_KEYED, 'key', '1');
    for (const api of APIS) {
      const texture = await engine.import(descriptor, { api });
      const frame = await texture.read({ timeoutMs: 20 });
      assert.deepEqual([frame.data, frame.synchronisation.by], [PEER_TEXELS, 'keyed mutex']);
      assert.ok(await texture.probeMutex(1n));
    }
  },

  async 'a timeout or an abandonment is never success'({ engine, exporter, onStandIns }) {
    const { descriptor, kill } = await exporter(DXGI.BGRA, MISC.NT_KEYED, 'hold');
    const vulkan = await engine.import(descriptor);
    const direct3d = await engine.import(descriptor, { api: 'd3d11' });
    for (const texture of [vulkan, direct3d]) {
      await assert.rejects(texture.acquireMutex(0n, 20), { code: 'mutex-timeout' });
      await assert.rejects(texture.write(PEER_TEXELS, { timeoutMs: 20 }), {
        code: 'mutex-timeout',
      });
    }
    assert.equal((await vulkan.read({ timeoutMs: 20 })).synchronisation.by, 'nothing');
    await assert.rejects(direct3d.read({ timeoutMs: 20 }), { code: 'mutex-timeout' });
    await kill();
    // Wine 11.10 does not notice the death of a holder, so there the wait times out.
    const [timeoutMs, code] = onStandIns ? [60_000, 'mutex-abandoned'] : [100, 'mutex-timeout'];
    for (const texture of [direct3d, vulkan]) {
      await assert.rejects(texture.acquireMutex(0n, timeoutMs), { code });
    }
    assert.deepEqual([vulkan.record.holdsMutex, direct3d.record.holdsMutex], [false, false]);
  },

  async 'a Direct3D fence holds a reader back until its value'({ engine }) {
    const writer = await engine.create({ ...SHAPE, semaphore: { type: 'timeline' } });
    const { descriptor, semaphoreValue = 0n } = writer.record;
    assert.equal(descriptor.semaphore?.handleType, 'D3D12_FENCE');
    const semaphore = { ...descriptor.semaphore, value: semaphoreValue + 1n };
    const readers = [];
    for (const api of APIS)
      readers.push(await engine.import({ ...descriptor, semaphore }, { api }));
    for (const reader of readers) {
      await assert.rejects(reader.write(PEER_TEXELS, { timeoutMs: 20 }), {
        code: 'semaphore-timeout',
      });
    }
    await writer.write(PEER_TEXELS);
    for (const reader of readers) {
      assert.deepEqual((await reader.read({ timeoutMs: 5000 })).data, PEER_TEXELS);
      assert.equal(reader.record.semaphoreValue, semaphore.value);
    }
  },
};
