import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { type Measurement, median } from '../benchmark';
import { animatedTexture, openPreview } from './scene';

const [WARM_UP, FRAMES, SAMPLED] = [1000, 10_000, 2000];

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
  const { imported, close } = await animatedTexture({ width: 320, height: 180 }, 240);
  const metrics = await openPreview(imported.id);
  const groups = Object.entries(processes());
  const samples: { frame: number; megabytes: number[] }[] = [];
  for (let frame = 0; frame < FRAMES; await delay(100)) {
    frame = metrics().framesDrawn - WARM_UP;
    if (frame >= 0)
      samples.push({ frame, megabytes: groups.map(([, pids]) => residentMegabytes(pids)) });
  }
  await close();
  return groups.flatMap(([group], index) => {
    const from = (first: number) =>
      median(
        samples
          .filter(({ frame }) => frame >= first && frame < first + SAMPLED)
          .map(({ megabytes }) => megabytes[index]),
      );
    const [early, late] = [from(0), from(FRAMES - SAMPLED)];
    return [
      { name: `memory${group}`, value: late / early, atMost: 1.1 },
      { name: `memory${group}Resident`, value: late, unit: 'MiB' },
    ];
  });
}
