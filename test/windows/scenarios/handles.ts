/** Another program's Direct3D 11 textures, from nothing but a handle or a name. */
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { parseDescriptor } from '../../../extension/core/input/descriptor';
import { spinningModel } from '../../../extension/core/scene';
import type { Engine } from '../../../extension/engine/engine';
import { TraceHub } from '../../../extension/engine/trace/hub';
import {
  assertHas,
  DXGI,
  MISC,
  PEER_TEXELS,
  type Scenario,
  until,
} from '../../support/wine/inside';

function openHandleCount({ addon }: Engine): number {
  let count = 0;
  for (let handle = 4n; handle < 4096n; handle += 4n) {
    try {
      // Threads come and go with each call.
      if (addon.os.describePayload({ handle }).name !== 'Thread') count++;
    } catch {
      continue;
    }
  }
  return count;
}

export const handles: Record<string, Scenario> = {
  async 'a bare KMT handle gives its description and pixels, in Vulkan and Direct3D 11'({
    engine,
    exporter,
  }) {
    const { handle } = (await exporter(DXGI.BGRA, MISC.KMT)).descriptor;
    for (const api of ['vulkan', 'd3d11'] as const) {
      const texture = await engine.import({ handle }, { api });
      const { descriptor, sources } = texture.record;
      assertHas(descriptor, {
        handleType: 'D3D11_TEXTURE_KMT',
        width: 64,
        height: 48,
        format: 'B8G8R8A8_UNORM',
        miscFlags: 0x2,
        dedicated: true,
        luid: texture.record.device.luid,
      });
      assertHas(sources, {
        width: 'queried',
        format: 'queried',
        luid: 'queried',
      });
      assert.deepEqual((await texture.read()).data, PEER_TEXELS);
    }
  },

  async 'an NT handle needs its pid, and outlives its exporter'({ engine, exporter }) {
    const { descriptor, kill } = await exporter(DXGI.RGBA, MISC.NT);
    await assert.rejects(engine.import({ handle: descriptor.handle }), /Give the pid/);
    const texture = await engine.import(descriptor);
    assertHas(texture.record, {
      descriptor: { handleType: 'D3D11_TEXTURE', format: 'R8G8B8A8_UNORM', miscFlags: 0x802 },
      exporter: { name: 'peer.exe', alive: true },
    });
    await kill();
    await until(() => texture.record.exporter?.alive === false);
    assert.deepEqual((await texture.read()).data, PEER_TEXELS);
    await assert.rejects(engine.import(descriptor), { code: 'exporter-gone' });
  },

  async 'a name is enough'({ engine, exporter }) {
    await exporter(DXGI.BGRA, MISC.NT, 'name', 'Eye.Left');
    for (const api of ['vulkan', 'd3d11'] as const) {
      const texture = await engine.import(parseDescriptor('Eye.Left'), { api });
      assert.deepEqual((await texture.read()).data, PEER_TEXELS);
    }
    await assert.rejects(engine.import({ name: 'Eye.Right' }), /named NT handle has that name/);
  },

  async 'a created texture names its NT handle'({ engine }) {
    for (const api of ['d3d11', 'vulkan'] as const) {
      const name = `named-by-${api}`;
      const created = await engine.create({
        api,
        name,
        width: 64,
        height: 48,
        pixels: PEER_TEXELS,
      });
      // The prefix keeps the name from being looked up among the published ones.
      const known = api === 'vulkan' && {
        ...created.record.descriptor,
        socket: undefined,
        handle: undefined,
      };
      const opened = await engine.import({ ...known, name: `Local\\${name}` });
      assert.deepEqual((await opened.read()).data, PEER_TEXELS);
    }
  },

  async 'what Direct3D says corrects what was declared'({ engine, exporter }) {
    const { descriptor } = await exporter(DXGI.BGRA, MISC.KMT);
    const texture = await engine.import({ ...descriptor, width: 1280, format: 'R8G8B8A8_UNORM' });
    assert.match(
      texture.record.notes.join(),
      /width was given as 1280, but Direct3D says 64.*format was given as R8G8B8A8/,
    );
    assert.deepEqual((await texture.read()).data, PEER_TEXELS);
  },

  async 'a typeless format is read as assumed'({ engine, exporter }) {
    const texture = await engine.import((await exporter(DXGI.BGRA_TYPELESS, MISC.KMT)).descriptor);
    assert.equal(texture.record.sources.format, 'assumed');
    assert.deepEqual((await texture.read()).data, PEER_TEXELS);
  },

  async 'wrong handles are refused with the cause'({ engine, exporter }) {
    const { descriptor, pid, kill } = await exporter(DXGI.BGRA, MISC.KMT);
    const refused = (wrong: object, cause: RegExp) => assert.rejects(engine.import(wrong), cause);
    await refused({ ...descriptor, handleType: 'D3D11_TEXTURE' }, /is a KMT handle/);
    await refused({ pid, handle: 0x1a4n, handleType: 'D3D11_TEXTURE_KMT' }, /is an NT handle/);
    await refused({ pid, handle: 7n }, /not a Windows handle/);
    await refused({ pid, handle: 0x7ff0n }, /no such handle open/);
    await refused({ pid, handle: 7n, handleType: 'OPAQUE_FD' }, /needs Linux/);
    await refused({ ...descriptor, keyedMutex: { kind: 'native' } }, /the texture has none/);
    await refused({ socket: '\\\\?\\C:\\x.sock' }, /name is up to 48/);
    const { handle } = engine.addon.os.createNamedMutex({ name: 'not a texture' });
    await refused({ pid: process.pid, handle }, /type "Mutant", not GPU memory/);
    engine.addon.os.closeHandle({ handle });
    await kill();
    // Its objects go a moment after its process does.
    await until(() =>
      engine.import(descriptor).then(
        (open) => open.release(),
        () => true,
      ),
    );
    await refused(descriptor, /KMT handle dies with its texture/);
  },

  async 'Direct3D draws what Vulkan draws'({ engine, onStandIns }) {
    const shape = { width: 160, height: 120, format: 'B8G8R8A8_UNORM' } as const;
    const drawn = [];
    for (const api of ['vulkan', 'd3d11', 'd3d9'] as const) {
      const texture = await engine.create({ ...shape, api });
      await texture.draw(spinningModel(1, shape));
      drawn.push((await texture.read()).data);
    }
    const [vulkan, ...others] = drawn;
    for (const texels of others) {
      // The stand-ins only clear, to the background's red.
      const expected = onStandIns ? vulkan.map(() => 17) : vulkan;
      const differing = texels.filter((byte, i) => Math.abs(byte - expected[i]) > 2).length;
      assert.ok(differing < texels.length / 200, `${differing} bytes differ`);
    }
  },

  async 'the C header publishes to Texscope'({ engine, exporter }) {
    for (const [name, flags] of Object.entries({ nt: MISC.NT, kmt: MISC.KMT })) {
      const { pid, kill } = await exporter(DXGI.BGRA, flags, 'publish', name);
      const frame = await (await engine.import({ name })).read({ timeoutMs: 5000 });
      assert.deepEqual([frame.data, frame.synchronisation.by], [PEER_TEXELS, 'keyed mutex']);
      await kill();
      // The name is free again, although an importer still has the old files open.
      assert.notEqual((await exporter(DXGI.BGRA, flags, 'publish', name)).pid, pid);
    }
  },

  async 'what a packaged program publishes is found in the folder of its package'({
    engine,
    program,
  }) {
    const usual = engine.addon.os.runtimeDirectory({}).path;
    const real = join(
      dirname(usual),
      'Packages',
      'App_8we',
      'LocalCache',
      'Local',
      basename(usual),
    );
    mkdirSync(real, { recursive: true });
    await program('peer', ['export', DXGI.BGRA, MISC.NT, 'publish', 'app'], {
      TEXSCOPE_RUNTIME_DIR: real,
    });
    // Windows hides the redirection from the program, so the paths that it writes are the usual ones.
    const file = join(real, 'app.texscope.json');
    const written = JSON.parse(readFileSync(file, 'utf8'), (_, value) =>
      typeof value === 'string' ? value.replace(real, usual) : value,
    );
    assert.equal(dirname(written.socket), usual);
    writeFileSync(file, JSON.stringify(written));
    const { LOCALAPPDATA } = process.env;
    process.env.LOCALAPPDATA = dirname(usual);
    try {
      const frame = await (await engine.import({ name: 'app' })).read({ timeoutMs: 5000 });
      assert.deepEqual([frame.data, frame.synchronisation.by], [PEER_TEXELS, 'keyed mutex']);
      // Nor may a trace's folder be one that such a program's events would never reach.
      const hub = new TraceHub(engine);
      hub.dispose();
      assert.equal(dirname(hub.folder), join(homedir(), '.texscope'));
    } finally {
      process.env.LOCALAPPDATA = LOCALAPPDATA;
    }
  },

  async 'the C header opens a created texture, and its death abandons the mutex'({ engine, peer }) {
    const options = { api: 'd3d11', width: 64, height: 48, pixels: PEER_TEXELS } as const;
    const texture = await engine.create({ ...options, name: 'scene', keyedMutex: 'software' });
    const { pid, kill } = await peer('open', 'scene', 'scene.raw');
    assert.deepEqual(new Uint8Array(readFileSync('scene.raw')), PEER_TEXELS);
    texture.refresh();
    assertHas(texture.record, {
      importers: [{ pid, name: 'peer.exe' }],
      mutex: { state: 'held', holder: { pid } },
    });
    await kill();
    await until(
      () => texture.record.mutex?.state === 'abandoned' && !texture.record.importers?.length,
    );
  },

  async 'every NT handle is closed'({ engine }) {
    const routes = [
      { api: 'd3d11', keyedMutex: true },
      { api: 'd3d11', handleType: 'D3D11_TEXTURE_KMT', semaphore: { type: 'timeline' } },
      { api: 'vulkan', keyedMutex: true },
      { api: 'vulkan', handleType: 'OPAQUE_WIN32_KMT' },
      { api: 'vulkan', handleType: 'HOST_ALLOCATION' },
    ] as const;
    async function cycle() {
      for (const route of routes) {
        const created = await engine.create({ ...route, width: 16, height: 16 });
        const { descriptor } = created.record;
        for (const source of [descriptor, { ...descriptor, socket: undefined }]) {
          const imported = await engine.import(source, { isolate: source === descriptor });
          await imported.release();
        }
        await assert.rejects(engine.import(descriptor, { api: 'd3d9', isolate: false }));
        await created.release();
      }
    }
    await cycle();
    const before = openHandleCount(engine);
    for (let i = 0; i < 4; i++) await cycle();
    // One handle lost on any route would be four.
    await until(() => openHandleCount(engine) < before + 4);
  },
};
