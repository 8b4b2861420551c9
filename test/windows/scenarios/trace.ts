/** The Windows layer and hub. test/support/trace/loader_win32.h stands in for the Vulkan loader. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isFault } from '../../../extension/core/rules/finding';
import { TraceHub } from '../../../extension/engine/trace/hub';
import {
  assertHas,
  DXGI,
  MISC,
  PEER_TEXELS,
  type Scenario,
  until,
} from '../../support/wine/inside';

type World = Parameters<Scenario>[0];

function launch(hub: TraceHub, options: string) {
  const program = join(dirname(process.env.PEER!), 'trace_share.exe');
  const env = { ...process.env, ...hub.environment() };
  const child = spawn(program, ['width=64', 'height=48', ...options.split(' ')], {
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  const ended = once(child, 'close').then(([status]) => assert.equal(status, 0, output));
  return { child, ended, output: () => output };
}

/** The report of some programs, one after the other. */
async function trace({ engine, takeViolations }: World, ...programs: string[]) {
  const hub = new TraceHub(engine);
  try {
    for (const options of programs) await launch(hub, options).ended;
    await until(() => (hub.flush(), hub.running === 0));
    const report = await hub.fullReport();
    // The stand-ins object to some mistakes too, but must not object to a program that has none.
    if (report.findings.length > 0) takeViolations();
    return report;
  } finally {
    hub.dispose();
    assert.ok(!existsSync(hub.folder));
  }
}

async function direct3d({ exporter }: World, misc: string) {
  const { descriptor, pid } = await exporter(DXGI.RGBA, misc);
  const source = misc === MISC.KMT ? 'type=0x10' : `type=0x8 pid=${pid}`;
  return `${source} handle=${descriptor.handle} memoryType=1`;
}

export const traced: Record<string, Scenario> = {
  async 'two Vulkan processes are matched by NT or KMT handle, and a fault has its source line'(
    world,
  ) {
    const { findings, textures } = await trace(
      world,
      'type=0x2 importer.format=44',
      'type=0x2',
      'type=0x4',
    );
    assertHas(
      textures,
      ['kernel object', 'kernel object', 'global handle'].map((identity) => ({
        identity,
        sides: [{}, {}],
      })),
    );
    // This exporter only makes its image, and writes nothing.
    const faults = findings.filter(({ rule }) => rule !== 'never-written');
    assertHas(faults, [{ rule: 'format-mismatch', count: 1, textures: [textures[0].id] }]);
    const { file, line } = faults[0].sites[0];
    assert.match(readFileSync(file!, 'utf8').split('\n')[line! - 1], /vkCreateImage\(/);
  },

  async 'correct imports of Direct3D 11 textures have no finding'(world) {
    const [keyed, global] = [await direct3d(world, MISC.NT_KEYED), await direct3d(world, MISC.KMT)];
    const report = await trace(world, `${keyed} acquireKey=0 releaseKey=1`, global);
    assertHas(report, { findings: [], textures: [{ mutex: 'native, released with key 1' }, {}] });
  },

  async 'each mistake with a Direct3D 11 texture is named'(world) {
    const [keyed, global] = [await direct3d(world, MISC.NT_KEYED), await direct3d(world, MISC.KMT)];
    const mistakes = [
      `${global} dedicated=0`,
      `${global} type=0x8`,
      `${keyed} acquireKey=0 unguarded=1 keepHandle=1`,
    ];
    const { findings } = await trace(world, ...mistakes);
    assert.deepEqual(findings.map(({ rule }) => rule).sort(), [
      'dedicated-required',
      'handle-leak',
      'handle-type-mismatch',
      'keyed-mutex-unused',
    ]);
  },

  async 'a wait for the wrong key is a deadlock, and a traced texture previews'(world) {
    const keyed = await direct3d(world, MISC.NT_KEYED);
    const hub = new TraceHub(world.engine);
    try {
      const first = launch(hub, `${keyed} acquireKey=0 releaseKey=1 pause=1`);
      await until(() => first.output().includes('paused'));
      await launch(hub, `${keyed} acquireKey=2`).ended;
      await until(() => hub.report().findings.some(isFault));
      const { findings, textures } = hub.report();
      assert.match(findings[0].message, /released the keyed mutex with key 1, but .* for key 2/);

      const frame = await (await world.engine.import(hub.descriptorOf(textures[0].id))).read();
      assert.deepEqual([frame.synchronisation.by, frame.data], ['keyed mutex', PEER_TEXELS]);
      first.child.stdin.end();
      await first.ended;
    } finally {
      hub.dispose();
    }
  },
};
