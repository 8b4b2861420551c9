import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Engine } from '../../extension/engine/engine';
import { TraceHub } from '../../extension/engine/trace/hub';
import { driverEnv } from '../support/drivers';
import { DIST, fixture } from '../support/paths';
import { type Benchmark, type Measurement, median } from './benchmark';

const COUNT = 21;
const REST_MS = 70;
const ROUNDS = 7;
const SIZE = ['width=1920', 'height=1080'];
const IN_VULKAN = [fixture('trace_hand_offs'), ...SIZE, `count=${COUNT}`, `rest=${REST_MS}`];

/** With `copies`, the program copies each frame to the host itself. */
const PROGRAMS = {
  Vulkan: (copies: boolean) => [...IN_VULKAN, ...(copies ? ['copy=1'] : [])],
  // An image that may not be copied is read by a shader.
  VulkanSampled: (copies: boolean) => [...IN_VULKAN, copies ? 'copy=1' : 'usage=0x6'],
  OpenGl: (copies: boolean) => [
    fixture('trace_gl_exporter'),
    `importer=${fixture('trace_gl_libOpenGL')}`,
    ...SIZE,
    `gl:handOffs:${COUNT}:${REST_MS}:${Number(copies)}`,
  ],
};

async function timed([program, ...args]: string[], env = {}): Promise<number> {
  const options = { env: { ...process.env, ...driverEnv('lavapipe'), ...env } };
  const { stdout } = await promisify(execFile)(program, args, options);
  return JSON.parse(/^\{"ms".*/m.exec(stdout)![0]).ms;
}

/** Fails unless every hand-off was copied, since one that is skipped costs nothing. */
async function timedWithCapture(engine: Engine, command: string[]): Promise<number> {
  const hub = new TraceHub(engine);
  try {
    hub.frames.captureEverything(true);
    let copies = 0;
    const watching = hub.onDidChange(() => {
      const [texture] = hub.report().textures;
      if (!texture?.sides[0].values.size) return;
      watching.dispose();
      hub.frames.watch(texture.id, () => copies++);
    });
    const ms = await timed(command, hub.environment());
    hub.flush();
    // The first few may come before the watch.
    if (copies < COUNT - 3) throw new Error(`Only ${copies} of ${COUNT} hand-offs were copied.`);
    return ms;
  } finally {
    hub.dispose();
  }
}

/** What capture adds to a 1080p hand-off, over what one bare copy of the frame adds. */
export const capture: Benchmark = async () => {
  const engine = new Engine({ distDirectory: DIST });
  const measurements: Measurement[] = [];
  for (const [api, command] of Object.entries(PROGRAMS)) {
    const idle = await timed(command(false));
    const rounds: { bare: number; captured: number }[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const bare = (await timed(command(true))) - idle;
      rounds.push({ bare, captured: (await timedWithCapture(engine, command(false))) - idle });
    }
    const ratio = median(rounds.map(({ bare, captured }) => captured / bare));
    measurements.push(
      {
        name: `capture${api}_bare_copy`,
        value: median(rounds.map(({ bare }) => bare)),
        unit: 'ms',
      },
      { name: `capture${api}`, value: ratio, atMost: 1.5 },
    );
  }
  await engine.dispose();
  return measurements;
};
