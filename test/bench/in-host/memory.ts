import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { type Measurement, median } from '../benchmark';
import { animatedTexture, openPreview } from './scene';

/** The host's resident size steps up once, some 3,500 frames in. */
const WARM_UP = 5000;
const [FRAMES, STEP] = [10_000, 500];

function procFile(pid: string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

const residentMegabytes = (pids: string[]) =>
  pids.reduce(
    (sum, pid) => sum + Number(/VmRSS:\s+(\d+)/.exec(procFile(pid, 'status'))?.[1] ?? 0),
    0,
  ) / 1024;

/** The processes that a frame passes through. The window's profile lies beside its runtime folder. */
function processes() {
  const having = (...words: string[]) =>
    readdirSync('/proc').filter((pid) => {
      const facts = /^\d+$/.test(pid) ? procFile(pid, 'cmdline') + procFile(pid, 'status') : '';
      return words.every((word) => facts.includes(word));
    });
  return {
    Host: [`${process.pid}`],
    Importer: having('importer', `PPid:\t${process.pid}\n`),
    Page: having('--type=renderer', dirname(process.env.TEXSCOPE_RUNTIME_DIR!)),
  };
}

export async function run(): Promise<Measurement[]> {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const { imported, close } = await animatedTexture({ width: 320, height: 180 }, 240);
  const metrics = await openPreview(imported.id);
  const groups = Object.entries(processes());
  const samples: Record<string, number>[] = [];
  for (let frame = WARM_UP; frame <= WARM_UP + FRAMES; frame += STEP) {
    while (metrics().framesDrawn < frame) await delay(50);
    collect();
    const { heapUsed, external } = process.memoryUsage();
    const resident = groups.map(([name, pids]) => [name, residentMegabytes(pids)]);
    samples.push({ HostHeap: (heapUsed + external) / 2 ** 20, ...Object.fromEntries(resident) });
  }
  await close();
  return Object.keys(samples[0]).flatMap((name) => {
    const sizes = samples.map((sample) => sample[name]);
    const [early, late] = [median(sizes.slice(0, 3)), median(sizes.slice(-3))];
    return [
      { name: `memory${name}`, value: late / early, atMost: 1.1 },
      { name: `memory${name}Size`, value: late, unit: 'MiB' },
    ];
  });
}
