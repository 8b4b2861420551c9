/** Drivers with the gaps and faults of real ones, which only the stand-ins can be given. */
import assert from 'node:assert/strict';
import type { CreateOptions } from '../../../extension/engine/textures/create-texture';
import type { Engine } from '../../../extension/engine/engine';
import { imageSpec } from '../../../extension/engine/devices/image-spec';
import { assertHas, PEER_TEXELS, type Scenario } from '../../support/wine/inside';

const create = (engine: Engine, options: CreateOptions) =>
  engine.create({ width: 64, height: 48, pixels: PEER_TEXELS, ...options });

/** Creates a texture, imports it into Vulkan in another process, and compares the pixels. */
async function share(engine: Engine, options: CreateOptions) {
  const created = await create(engine, options);
  const imported = await engine.import(created.record.descriptor, { api: 'vulkan' });
  const frame = await imported.read({ timeoutMs: 5000 });
  assert.deepEqual(frame.data, PEER_TEXELS);
  return { created: created.record, imported: imported.record, by: frame.synchronisation.by };
}

async function shareThroughNv(engine: Engine, why: RegExp) {
  for (const handleType of ['OPAQUE_WIN32', 'OPAQUE_WIN32_KMT'] as const) {
    const { created, imported } = await share(engine, { handleType });
    for (const { notes } of [created, imported]) assert.match(notes.join(), why);
  }
  for (const handleType of ['D3D11_TEXTURE', 'D3D11_TEXTURE_KMT'] as const) {
    const { imported, by } = await share(engine, { api: 'd3d11', handleType, keyedMutex: true });
    assert.match(imported.notes.join(), why);
    assert.equal(by, 'keyed mutex');
    assertHas(imported.mutex, { proxiedBecause: undefined });
  }
}

export const twoAdapters: Record<string, Scenario> = {
  async 'the adapter that owns a handle is found, and matched to Vulkan by LUID'({ engine }) {
    for (const handleType of ['D3D11_TEXTURE', 'D3D11_TEXTURE_KMT'] as const) {
      const { handle, pid } = (await create(engine, { api: 'd3d11', device: '1', handleType }))
        .record.descriptor;
      const opened = await engine.import({ handle, pid });
      assert.equal(opened.record.device.id, 'd3d11:1');
      assert.match(opened.record.deviceReason ?? '', /Vulkan could not .*exported by Second/);
      assert.deepEqual((await opened.read()).data, PEER_TEXELS);
      await assert.rejects(
        engine.import({ handle, pid }, { api: 'vulkan' }),
        /exported by Second stand-in \(LUID 0151/,
      );
    }
  },

  async 'the memory type comes from the handle'({ engine }) {
    const { imported } = await share(engine, { api: 'd3d11' });
    assert.deepEqual([imported.descriptor.memoryTypeIndex, imported.notes], [1, []]);
  },

  async 'a bare Direct3D 12 heap tells its size, and needs its image described'({ engine }) {
    const heap = (await create(engine, { api: 'd3d12', handleType: 'D3D12_HEAP' })).record
      .descriptor;
    const { handle, pid, width, height, allocationSize } = heap;
    await assert.rejects(engine.import({ handle, pid }), /Give the width and height/);
    const texture = await engine.import({ handle, pid, width, height });
    assertHas(texture.record.descriptor, {
      handleType: 'D3D12_HEAP',
      allocationSize,
    });
    assert.deepEqual((await texture.read()).data, PEER_TEXELS);
  },

  async 'the setting forces the NV extensions'({ engine, settings }) {
    settings.forceNvExtensions = true;
    await shareThroughNv(engine, /VK_NV_external_memory, as the setting asks/);
  },

  async 'the stand-ins reject what the specifications forbid'({ engine, takeViolations }) {
    const rejected = async (attempt: Promise<unknown>, rule: RegExp) => {
      await assert.rejects(attempt);
      assert.match(takeViolations(), rule);
    };
    const opaque = (await create(engine, { dedicated: true })).record.descriptor;
    await rejected(engine.import({ ...opaque, allocationSize: 1 << 20 }), /allocationSize-01743/);
    await rejected(engine.import({ ...opaque, dedicated: false }), /image-01876/);
    await rejected(engine.import({ ...opaque, dedicated: false }, { api: 'opengl' }), /DEDICATED/);

    // The engine would correct these, so they go straight to the addon.
    const { descriptor } = (await create(engine, { api: 'd3d11', keyedMutex: true })).record;
    const { gpu, os } = engine.addon;
    const importAs = (changes: object) =>
      gpu.call('import', {
        api: 'vulkan',
        device: 0,
        handles: { memory: descriptor.handle ?? 0n },
        image: imageSpec({ ...descriptor, ...changes }, false),
      });
    await rejected(importAs({ handleType: 'OPAQUE_WIN32' }), /handleType-00661/);
    await rejected(importAs({ handleType: 'D3D12_RESOURCE' }), /handleType-00661/);
    await rejected(importAs({ width: 32 }), /size and format of the Direct3D resource/);
    const { texture } = await importAs({});
    const write = { texture, mip: 0, layer: 0, data: new Uint8Array(PEER_TEXELS.length) };
    await rejected(gpu.call('write', { ...write, sync: { timeoutMs: 0 } }), /keyed mutex held/);
    await rejected(gpu.call('unlock', { texture, key: 0n }), /in turn/);
    await gpu.call('destroy', { texture });
    os.closeHandle({ handle: 0xc0001942n });
    assert.match(takeViolations(), /CloseHandle on a KMT handle/);
  },
};

export const nvOnly: Record<string, Scenario> = {
  async 'the NV extensions serve where there are no others'({ engine }) {
    await shareThroughNv(engine, /since the driver lacks the KHR extension/);
  },

  async 'dedicated-only is honoured'({ engine }) {
    const { created } = await share(engine, { dedicated: false });
    assert.equal(created.descriptor.dedicated, true);
    assert.match(created.notes.join(), /only as a dedicated allocation/);
  },
};

export const faulty: Record<string, Scenario> = {
  async 'creating falls back to KMT where Vulkan could not import NT'({ engine }) {
    const { created } = await share(engine, { api: 'd3d11' });
    assert.equal(created.descriptor.handleType, 'D3D11_TEXTURE_KMT');
    assert.match(
      created.notes.join(),
      /Fell back to a KMT handle: Vulkan .* cannot import D3D11_TEXTURE/,
    );
    const asked = await create(engine, { api: 'd3d11', handleType: 'D3D11_TEXTURE' });
    await assert.rejects(
      engine.import(asked.record.descriptor, { api: 'vulkan' }),
      /cannot import D3D11_TEXTURE\. It offers/,
    );
  },

  async 'creating falls back to KMT where the NT export fails'({ engine }) {
    const { created } = await share(engine, {});
    assert.equal(created.descriptor.handleType, 'OPAQUE_WIN32_KMT');
    assert.match(created.notes.join(), /Fell back to a KMT handle: vkAllocateMemory/);
    await assert.rejects(create(engine, { handleType: 'OPAQUE_WIN32' }), /vkAllocateMemory/);
  },

  async 'unusable memory types are passed over, with a note'({ engine }) {
    const { imported } = await share(engine, { api: 'd3d11' });
    assert.match(imported.notes.join(), /unusable memory types 0xdeadbee0/);
  },

  async 'Direct3D 11 takes the keyed mutex where Vulkan cannot'({ engine }) {
    assert.equal((await share(engine, { api: 'd3d11', keyedMutex: true })).by, 'keyed mutex');
  },
};
