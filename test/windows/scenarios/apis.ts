/** Which API opens a Direct3D handle, and what each can do with it. */
import assert from 'node:assert/strict';
import { describeTexture } from '../../../extension/core/facts/texture';
import { parseDescriptor } from '../../../extension/core/input/descriptor';
import { differenceFromMarker, marker } from '../../../extension/core/marker';
import { spinningModel } from '../../../extension/core/scene';
import type { CreateOptions } from '../../../extension/engine/textures/create-texture';
import type { SharedTexture } from '../../../extension/engine/textures/shared-texture';
import { SpoutSection } from '../../../extension/ui/spout/spout-section';
import {
  assertHas,
  DXGI,
  MISC,
  PEER_TEXELS,
  type Scenario,
  until,
} from '../../support/wine/inside';

const FILLED = { width: 64, height: 48, pixels: PEER_TEXELS };

/** The tree's row on the device, with its reason. */
function deviceRow({ record }: SharedTexture): string {
  const row = describeTexture(record, 0).find(({ label }) => label === 'Device');
  return `${row?.value}, since ${row?.children?.find(({ label }) => label === 'Chosen since')?.value}`;
}

export const withoutVulkan: Record<string, Scenario> = {
  async 'a Spout sender and an NT handle open with Direct3D 11, and the tree says why'({
    engine,
    exporter,
  }) {
    await exporter(DXGI.BGRA, MISC.KMT, 'spout', 'Camera');
    const sender = await new SpoutSection(engine).open('Camera');
    const keyed = await engine.import((await exporter(DXGI.RGBA, MISC.NT_KEYED)).descriptor);
    for (const texture of [sender, keyed]) {
      assert.match(
        deviceRow(texture),
        /^Direct3D 11 on .*, since Vulkan could not \(.*not installed\)$/,
      );
      assert.deepEqual((await texture.read({ timeoutMs: 5000 })).data, PEER_TEXELS);
    }
  },

  async 'a texture is created with Direct3D 11, and a renderer draws into it'({ engine }) {
    const texture = await engine.create({ ...FILLED, keyedMutex: true });
    assert.match(texture.record.notes.join(), /^Created with Direct3D 11, since Vulkan could not/);
    await texture.startRenderer({ fps: 5 });
    await until(async () => (await texture.read({ timeoutMs: 5000 })).data[1] !== PEER_TEXELS[1]);
  },

  async 'asking for Vulkan is obeyed, and the advice is for Windows'({ engine, exporter }) {
    const { descriptor } = await exporter(DXGI.BGRA, MISC.KMT);
    const refusal = {
      code: 'no-driver',
      remedy: /^Install the latest driver from your GPU's maker/,
    };
    await assert.rejects(engine.import(descriptor, { api: 'vulkan' }), refusal);
    await assert.rejects(engine.create({ api: 'vulkan' }), refusal);
    await assert.rejects(engine.create({ handleType: 'OPAQUE_WIN32' }), refusal);
  },
};

export const oldDrivers: Record<string, Scenario> = {
  async 'a KMT handle that Vulkan cannot import opens with Direct3D 11'({ engine, exporter }) {
    const { descriptor } = await exporter(DXGI.BGRA, MISC.KMT);
    const texture = await engine.import(descriptor);
    assert.match(
      texture.record.notes.join(),
      /^Opened with Direct3D 11, .*cannot import D3D11_TEXTURE_KMT/,
    );
    assert.deepEqual((await texture.read()).data, PEER_TEXELS);
    await assert.rejects(
      engine.import(descriptor, { api: 'vulkan' }),
      /cannot import D3D11_TEXTURE_KMT.* Direct3D 11 can open it/,
    );
    const keyed = await engine.import((await exporter(DXGI.BGRA, MISC.NT_KEYED)).descriptor);
    assert.match(deviceRow(keyed), /^Vulkan on .*, since it owns the handle/);
  },

  async 'an NT handle whose maker Windows cannot tell is kept from Vulkan'({ engine }) {
    const { handle, pid } = (await engine.create({ ...FILLED, api: 'd3d12' })).record.descriptor;
    const texture = await engine.import({ handle, pid });
    assertHas(texture.record, { device: { api: 'd3d11' }, sources: { handleType: 'assumed' } });
    assert.deepEqual((await texture.read()).data, PEER_TEXELS);
  },
};

export const direct3d12: Record<string, Scenario> = {
  async 'a bare resource is not taken for a Direct3D 11 texture'({ engine }) {
    const created = await engine.create({ ...FILLED, handleType: 'D3D12_RESOURCE' });
    const { handle, pid } = created.record.descriptor;
    for (const api of [undefined, 'vulkan', 'opengl'] as const) {
      const texture = await engine.import({ handle, pid }, { api });
      assertHas(texture.record, {
        device: { api: api ?? 'd3d12' },
        descriptor: { handleType: 'D3D12_RESOURCE' },
      });
      assert.deepEqual((await texture.read()).data, PEER_TEXELS);
    }
  },

  async 'a bare buffer or volume says what it is'({ engine }) {
    const bare = async (options: CreateOptions) => {
      const { handle, pid } = (await engine.create({ api: 'd3d12', ...options })).record.descriptor;
      return { handle, pid };
    };
    const bytes = PEER_TEXELS.slice(0, 1000);
    const buffer = await bare({ bufferSize: 1000, pixels: bytes });
    const heap = await bare({ bufferSize: 1000, pixels: bytes, handleType: 'D3D12_HEAP' });
    const volume = await bare({ ...FILLED, depth: 3 });
    for (const api of ['vulkan', 'd3d12'] as const) {
      const whole = await engine.import(buffer, { api });
      assertHas(whole.record, {
        descriptor: { bufferSize: 1000 },
        sources: { bufferSize: 'queried' },
      });
      assert.deepEqual((await whole.read()).data, Uint8Array.of(...bytes, ...new Uint8Array(24)));
      const view = { width: 2, height: 2, planes: [{ offset: 7, rowPitch: 100 }] };
      const rows = await engine.import({ ...heap, ...view }, { api });
      assert.deepEqual(
        [...(await rows.read()).data],
        [7, 8, 107, 108].map((at) => bytes[at]),
      );
      const slices = await engine.import(volume, { api });
      assertHas(slices.record.descriptor, { depth: 3, layers: 1 });
      assert.deepEqual((await slices.read()).data, PEER_TEXELS);
    }
    await assert.rejects(engine.import(buffer, { api: 'd3d11' }), /"bufferSize" in Direct3D 11/);
  },

  async "a texture in a heap is given its exporter's flags, and no others"({
    engine,
    program,
    takeViolations,
  }) {
    const open = async (flags: string, declared = {}) => {
      const { line } = await program('heap_peer', [flags]);
      const heap = { ...parseDescriptor(line), width: 64, height: 48, ...declared };
      return (await engine.import(heap, { api: 'd3d12' })).record;
    };
    for (const plain of ['0', '1'])
      assert.match((await open(plain)).notes.join(), /give its resourceFlags/);
    const declared = parseDescriptor(
      '{"handle": 4, "resourceFlags": ["ALLOW_RENDER_TARGET", "ALLOW_SIMULTANEOUS_ACCESS"]}',
    );
    assert.deepEqual((await open('0x21', { resourceFlags: declared.resourceFlags })).notes, []);
    await assert.rejects(open('0x21'));
    assert.match(takeViolations(), /only if their descriptions are equal/);
  },

  async 'a long wait for a fence never sleeps for a tick of the clock'({ engine }) {
    const created = await engine.create({
      ...FILLED,
      api: 'd3d12',
      semaphore: { type: 'timeline' },
    });
    const { descriptor } = created.record;
    const late = { ...descriptor, semaphore: { ...descriptor.semaphore!, value: 1000n } };
    const texture = await engine.import(late, { api: 'd3d12' });
    await assert.rejects(texture.write(PEER_TEXELS, { timeoutMs: 500 }), {
      code: 'semaphore-timeout',
    });
  },
};

const SAMPLES = [0, 1, 2, 3];
const FORMATS = [
  'B8G8R8A8_UNORM',
  'R8G8B8A8_SRGB',
  'R16G16B16A16_SFLOAT',
  'R32_UINT',
  'R16G16_SINT',
] as const;

/** The stand-ins have no samples and no depth. */
export const resources: Record<string, Scenario> = {
  async 'a bare multisampled texture gives each sample to Direct3D 11 and Vulkan'({ engine }) {
    for (const format of FORMATS) {
      const shape = { width: 37, height: 21, format };
      const created = await engine.create({ ...shape, api: 'd3d11', samples: 4 });
      for (const sample of SAMPLES) await created.write(marker(shape, sample), { sample });
      const { handle, pid } = created.record.descriptor;
      for (const api of ['d3d11', 'vulkan'] as const) {
        const imported = await engine.import({ handle, pid }, { api });
        assertHas(imported.record, { descriptor: { samples: 4 }, sources: { samples: 'queried' } });
        for (const sample of SAMPLES) {
          const difference = differenceFromMarker(
            marker(shape, sample),
            await imported.read({ sample }),
          );
          assert.equal(difference, undefined, `${format} in ${api}: ${difference}`);
        }
      }
    }
  },

  async 'a plain read resolves the samples, and a drawing sets them all'({ engine }) {
    const shape = { width: 37, height: 21, format: 'R8G8B8A8_UNORM' } as const;
    const texture = await engine.create({ ...shape, api: 'd3d11', samples: 4, pattern: 'black' });
    await texture.write(new Uint8Array(37 * 21 * 4).fill(200), { sample: 1 });
    assert.equal((await texture.read()).data[0], 50);
    await texture.draw(spinningModel(1, shape));
    assert.deepEqual(
      [...(await texture.read({ sample: 3 })).data.subarray(0, 4)],
      [18, 20, 28, 255],
    );
  },

  // DXVK writes depth by drawing, and lavapipe sets an event before its drawing has ended.
  async 'a write of depth has ended when it returns'({ engine }) {
    const shape = { width: 2048, height: 2048, format: 'D32_SFLOAT' } as const;
    const created = await engine.create({ ...shape, api: 'd3d11' });
    const imported = await engine.import(created.record.descriptor, {
      api: 'vulkan',
      isolate: false,
    });
    const markers = [marker(shape, 0), marker(shape, 1)];
    for (let round = 0; round < 6; round++) {
      await created.write(markers[round % 2]);
      assert.equal(differenceFromMarker(markers[round % 2], await imported.read()), undefined);
    }
  },
};
