/** What the trace sees of Direct3D 11, and that the program cannot tell. */
import assert from 'node:assert/strict';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { startFixture, traceFixture } from '../../support/trace-direct3d';
import { assertHas, type Scenario, until } from '../../support/wine/inside';
import { direct3dFrames } from './direct3d-frames';
import { direct3dTurns } from './direct3d-turns';

const harmless =
  (options: string, capture = false): Scenario =>
  async (world) => {
    const command = `trace_d3d11_harmless ${options}`;
    const bare = await startFixture(command).ended;
    assert.match(bare, /pattern: 1\nidentity: 1 1 1\n.*right reads: 15\nlast release: 0/s);
    const { output, textures } = await traceFixture(world, command, { capture });
    assert.equal(output, bare);
    // A hook that had vanished from the context's table would have missed the later rounds.
    const kinds = textures[0].timeline.map(({ kind }) => kind).join(' ');
    assert.match(kinds, /(write flush ){3}read/);
    assert.equal(!!textures[0].frames?.length, capture);
  };

export const direct3dTrace: Record<string, Scenario> = {
  ...direct3dTurns,
  ...direct3dFrames,

  async 'Direct3D is found however the program links to it'(world) {
    const ways = ['plugin', 'plugin-again', 'name', 'ordinal', 'delay', 'system-delay'];
    const { textures } = await traceFixture(world, `trace_d3d11_linking ${ways.join(' ')}`);
    assert.deepEqual(
      textures.map(({ name }) => name),
      ways,
    );
  },

  'pixels, results, references and identity are the same traced': harmless(''),
  'and the same with the debug layer': harmless('deviceFlags=2'),
  'and the same under an overlay, whose own hooks go on working': harmless('overlay=1'),
  'and the same while its frames are captured': harmless('', true),

  async 'a side is shown in its own words, with the state of its mutex, and previews'({ engine }) {
    const hub = new TraceHub(engine);
    const turns = 'exporter.acquire=0 exporter.release=1 importer.acquire=1 importer.release=7';
    const program = startFixture(`trace_d3d11 misc=0x900 name=Scene pause=1 ${turns}`, hub);
    try {
      await until(() => program.output().includes('paused'));
      hub.flush();
      const [texture] = hub.report().textures;
      const values = {
        api: 'Direct3D 11',
        size: '322x182',
        apiFormat: 'DXGI_FORMAT_B8G8R8A8_UNORM',
        bindFlags: 'SHADER_RESOURCE | RENDER_TARGET',
        miscFlags: 'SHARED_KEYEDMUTEX | SHARED_NTHANDLE',
      };
      assertHas(texture, { name: 'Scene', differing: [], sides: [{ values }, { values }] });
      assert.equal(texture.mutex, 'native, released with key 7');

      const frame = await (await engine.import(hub.descriptorOf(texture.id))).read();
      assert.equal(frame.synchronisation.by, 'keyed mutex');
      const texels = new Uint32Array(Uint8Array.from(frame.data).buffer);
      assert.ok(texels.every((texel, i) => texel === 0xff000001 + ((7919 * i) % 0xffffff)));
    } finally {
      program.resume();
      await program.ended.finally(() => hub.dispose());
    }
  },

  async 'the Vulkan beneath a Direct3D runtime is no side of its own'(world) {
    const { textures } = await traceFixture(world, 'trace_share type=0x4 asDirect3d=1');
    // The importer, a second process, uses Vulkan by itself.
    assertHas(textures, [{ sides: [{ role: 'importer' }] }]);
  },

  async "a program without source lines does not get the system's"(world) {
    const { findings } = await traceFixture(world, 'trace_d3d11_harmless');
    const sites = findings.flatMap(({ sites }) => sites);
    assert.ok(sites.some(({ stack }) => stack.some(({ module }) => /kernel32/i.test(module))));
    assert.deepEqual(
      sites.flatMap(({ file }) => file ?? []),
      [],
    );
  },

  async 'a child that the tracer cannot follow is named'(world) {
    const { untraced } = await traceFixture(world, 'trace_entered child bare');
    assert.match(untraced!.join('\n'), /"trace_entered.exe".*without the variables/);
  },
};
