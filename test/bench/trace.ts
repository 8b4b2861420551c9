import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Engine } from '../../extension/engine/engine';
import { TraceHub } from '../../extension/engine/trace/hub';
import { driverEnv } from '../support/drivers';
import { DIST, fixture } from '../support/paths';
import { type Benchmark, type Measurement, median } from './benchmark';

const SMALL = ['width=64', 'height=64'];
const RECORDED_ONCE = [fixture('trace_submits'), ...SMALL];
const RECORDED_EACH_TIME = [...RECORDED_ONCE, 'record=1'];

const DRAWS = [fixture('trace_draws'), ...SMALL, 'modern=1', 'usage=0x17'];

async function timed(
  env: object,
  [program, ...args]: string[],
): Promise<{ ms: number; peakKib: number }> {
  const options = { env: { ...process.env, ...driverEnv('lavapipe'), ...env } };
  const { stdout } = await promisify(execFile)(program, args, options);
  return JSON.parse(/^\{"ms".*/m.exec(stdout)![0]);
}

/** The tools take turns, and each round has its own bare run, so that drift cancels out. */
async function overheads(
  tools: Record<string, object>,
  command: string[],
  [work, suffix]: [string, string],
  rounds = 15,
) {
  const times = new Map(['bare', ...Object.keys(tools)].map((name) => [name, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 ? [...times].reverse() : [...times];
    for (const [name, list] of order) list.push((await timed(tools[name] ?? {}, command)).ms);
  }
  const bare = times.get('bare')!;
  return [
    { name: `${work}_bare${suffix}`, value: median(bare), unit: 'ms' },
    ...Object.keys(tools).map((name) => ({
      name: `${work}_${name}${suffix}`,
      value: median(times.get(name)!.map((ms, round) => ms / bare[round])),
      atMost: name === 'texscope' ? 1.1 : undefined,
    })),
  ];
}

const allowedCores = () =>
  /^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync('/proc/self/status', 'utf8'))![1];

/** Waking a thread on another core can cost more than a submit, and would hide a tool's share. */
const onOneCore = (command: string[]) => [
  'taskset',
  '--cpu-list',
  `${parseInt(allowedCores())}`,
  ...command,
];

/** Keeps the hub off that core, where the scheduler puts it as soon as the machine is busy. */
async function withHubAside<Result>(measure: () => Promise<Result>) {
  const all = allowedCores();
  const moveTo = (cores: string) =>
    execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', cores, `${process.pid}`]);
  moveTo(all.split(/\D/).at(-1)!);
  try {
    return await measure();
  } finally {
    moveTo(all);
  }
}

async function memoryGrowth(hub: TraceHub): Promise<Measurement[]> {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  async function after(count: number) {
    const before = hub.report().events;
    const { peakKib } = await timed(hub.environment(), [...RECORDED_ONCE, `count=${count}`]);
    hub.flush();
    const events = hub.report().events - before;
    collect();
    return { events, peakKib, heap: process.memoryUsage().heapUsed };
  }
  // The first run goes once round the ring, whose pages then all count.
  const [short, long] = [await after(20_000), await after(250_000)];
  return [
    { name: 'trace_events', value: long.events, unit: 'events', atLeast: 1_000_000 },
    { name: 'trace_lost', value: hub.report().lostEvents, unit: 'events', atMost: 0 },
    { name: 'trace_program_memory_growth', value: long.peakKib / short.peakKib, atMost: 1.02 },
    { name: 'trace_hub_heap_growth', value: long.heap / short.heap, atMost: 1.02 },
  ];
}

/** The target holds for each run, so the worst of five is shown beside their median. */
async function fiveRuns(texscope: object, command: string[]): Promise<Measurement[]> {
  const ratios: number[] = [];
  for (let run = 0; run < 5; run++) {
    const [, traced] = await withHubAside(() => overheads({ texscope }, command, ['submits', '']));
    ratios.push(traced.value);
  }
  return [
    { name: 'submits_texscope_one_core', value: median(ratios), atMost: 1.1 },
    { name: 'submits_texscope_one_core_worst_of_5', value: Math.max(...ratios), atMost: 1.1 },
  ];
}

type Tools = Record<'texscope' | 'gfxreconstruct' | 'validation', object>;

async function withTools(measure: (tools: Tools, hub: TraceHub) => Promise<Measurement[]>) {
  const folder = mkdtempSync(join(tmpdir(), 'ts-'));
  const engine = new Engine({ distDirectory: DIST });
  const hub = new TraceHub(engine);
  try {
    const tools = {
      texscope: hub.environment(),
      gfxreconstruct: {
        VK_INSTANCE_LAYERS: 'VK_LAYER_LUNARG_gfxreconstruct',
        GFXRECON_CAPTURE_FILE: join(folder, 'capture.gfxr'),
        GFXRECON_CAPTURE_FILE_TIMESTAMP: 'false',
      },
      validation: { VK_INSTANCE_LAYERS: 'VK_LAYER_KHRONOS_validation' },
    };
    return await measure(tools, hub);
  } finally {
    hub.dispose();
    await engine.dispose();
    rmSync(folder, { recursive: true });
  }
}

/** What tracing costs a loop of 20,000 small submits, with the hub reading beside it. */
export const trace: Benchmark = () =>
  withTools(async ({ texscope, ...others }, hub) => [
    ...(await overheads({ texscope, ...others }, RECORDED_EACH_TIME, ['submits', ''], 7)),
    ...(await overheads(others, onOneCore(RECORDED_EACH_TIME), ['submits', '_one_core'], 7)),
    ...(await fiveRuns(texscope, onOneCore(RECORDED_EACH_TIME))),
    ...(await overheads({ texscope }, RECORDED_ONCE, ['submits', '_recorded_once'], 7)),
    ...(await memoryGrowth(hub)),
  ]);

/** What it costs to record a frame of 5,000 draws, of which one or all sample a shared image. */
export const draws: Benchmark = () =>
  withTools(async ({ texscope, ...others }) => [
    ...(await overheads({ texscope }, onOneCore(DRAWS), ['draws', ''], 21)),
    ...(await overheads({ texscope }, onOneCore([...DRAWS, 'all=1']), ['draws', '_all'], 21)),
    ...(await overheads(others, onOneCore([...DRAWS, 'frames=20']), ['draws', ''], 5)).slice(1),
  ]);
