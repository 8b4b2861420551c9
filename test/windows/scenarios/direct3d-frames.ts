/** The frames that Direct3D 11 copies at its hand-offs, and that the program cannot tell. */
import assert from 'node:assert/strict';
import { frameImage, type ReportFrame } from '../../../extension/core/trace/report/frames';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { startFixture, traceFixture, type World } from '../../support/trace-direct3d';
import { assertHas, type Scenario, until } from '../../support/wine/inside';
import { frames } from './direct3d-turns';

const CAPTURE = { capture: true };
/** DXVK, unlike Windows, does not put one device's flushed work before another's. */
const SETTLE = process.env.DXVK ? 'a:finish' : '';

/** Which of the test programs' pictures it is, to the byte. 0 is black. */
function pictureIn(data: Uint8Array): number | undefined {
  if (data.length !== 4 * 322 * 182) return undefined;
  const texels = new Uint32Array(Uint8Array.from(data).buffer);
  const texelOf = (picture: number, i: number) =>
    picture && 0xff000001 + ((7919 * (i + picture - 1)) % 0xffffff);
  return [0, 1, 2, 3].find((picture) => texels.every((texel, i) => texel === texelOf(picture, i)));
}

const describe = (frame: ReportFrame) =>
  `${frame.role} ${frame.stage} ${pictureIn(frameImage(frame).data)} at ${frame.site?.call}`;

async function captured(world: World, command: string) {
  const { textures, findings, output } = await traceFixture(world, command, CAPTURE);
  const [{ frames = [], frameNotes }] = textures;
  const rules = findings.map(({ rule }) => rule);
  return { frames, frameNotes, rules, shown: frames.map(describe), output: output.split('\n') };
}

/** The script hands three pictures over with `call`. */
const handsOver =
  (call: string, script: string): Scenario =>
  async (world) =>
    assertHas(await captured(world, `trace_d3d11_turns ${script}`), {
      shown: [1, 2, 3].flatMap((n) => [
        `exporter left ${n} at ${call}`,
        `importer found ${n} at CopyResource`,
      ]),
      output: ['1', '2', '3'],
      frameNotes: [],
      rules: [],
    });

export const direct3dFrames: Record<string, Scenario> = {
  'frames are copied at a Flush': handsOver('Flush', frames(`a:write:N a:flush ${SETTLE} b:read`)),
  'and at a Present': handsOver('Present', frames(`a:write:N a:present ${SETTLE} b:read`)),
  'and at the end of a query': handsOver('End', frames('a:write:N a:finish b:read')),
  'and at a Signal': handsOver(
    'Signal',
    `fence=1 ${frames('a:write:N a:signal:N a:flush b:wait:N b:read')}`,
  ),
  'and under a keyed mutex, only at its release': handsOver(
    'ReleaseSync',
    `misc=0x100 ${frames('a:acquire:0 a:write:9 a:flush a:write:N a:release:1 b:acquire:1 b:copy b:release:0 b:print')}`,
  ),
  'and the last one even if the device is never released': handsOver(
    'Flush',
    `${frames(`a:write:N a:flush ${SETTLE} b:read`)} a:exit`,
  ),

  async 'two processes give frames in their own formats, and one that draws keeps its state'(
    world,
  ) {
    const options = 'misc=0x802 exporter.format=90 finish=map read=draw';
    const format = { format: 'B8G8R8A8_UNORM', apiFormat: 'DXGI_FORMAT_B8G8R8A8_TYPELESS' };
    assertHas(await captured(world, `trace_d3d11 ${options}`), {
      shown: ['exporter left 1 at Map', 'importer found 1 at Draw'],
      frames: [format, format],
      rules: [],
      // The stand-ins do not draw.
      output: [world.onStandIns ? 'black' : 'pattern'],
    });
  },

  async 'rows and planes lose their padding'(world) {
    // DXVK cannot clear a video format through one view.
    const [format, bytes] = world.onStandIns ? [103, 1.5] : [61, 1];
    const { frames } = await captured(
      world,
      `trace_d3d11 format=${format} write=clear finish=query frames=0`,
    );
    const { data } = frameImage(frames[0]);
    assert.equal(data.length, 322 * 182 * bytes);
    assert.ok(data.every((byte) => byte === 127 || byte === 128));
  },

  async 'collecting a copy does not flush a write that the program has left queued'(world) {
    // The stand-in still has the first copy under way at the read, where DXVK might flush by itself.
    const script = `a:write:1 a:flush ${SETTLE} a:write:2 ${world.onStandIns ? 'a:copy' : ''} b:read`;
    const { output, rules, shown } = await captured(world, `trace_d3d11_turns ${script}`);
    assert.deepEqual([output, rules], [['1'], ['unflushed-write']]);
    assert.equal(shown.at(-1), 'importer found 1 at CopyResource');
  },

  async 'a watched texture is copied from then on, with capture off'({ engine }) {
    const hub = new TraceHub(engine);
    const script = 'pause=1 a:write:1 a:finish b:read a:pause a:write:2 a:finish b:read';
    const program = startFixture(`trace_d3d11_turns ${script}`, hub);
    const shown = new Set();
    try {
      await until(() => program.output().includes('paused'));
      hub.flush();
      hub.frames.watch(hub.report().textures[0].id, ({ image }) =>
        shown.add(pictureIn(image.data)),
      );
      program.resume();
      await program.ended;
      hub.flush();
      assert.deepEqual([...shown], [2]);
    } finally {
      program.resume();
      await program.ended.finally(() => hub.dispose());
    }
  },

  async 'a side that lacks the keyed mutex copies nothing, and says why'(world) {
    const script = 'misc=0x100 a:acquire:0 a:write:1 a:release:1 b:copy';
    const { shown, frameNotes } = await captured(world, `trace_d3d11_turns ${script}`);
    world.takeViolations();
    assert.deepEqual(shown, ['exporter left 1 at ReleaseSync']);
    assert.match(frameNotes!.join(), /importer .* could not copy it, because it did not hold/);
  },
};
