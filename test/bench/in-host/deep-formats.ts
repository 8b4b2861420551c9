import { setTimeout as delay } from 'node:timers/promises';
import { type Measurement, median } from '../benchmark';
import {
  animatedTexture,
  FULL_HD,
  openPreview,
  rateOf,
  START_UP_MS,
  trimView,
  WARM_UP_MS,
} from './scene';

const SECONDS = 5;
const ROUNDS = 3;
const PLAIN = 'R8G8B8A8_UNORM';
const DEEP = {
  Half: 'R16G16B16A16_SFLOAT',
  TenBit: 'A2B10G10R10_UNORM_PACK32',
  Depth: 'D32_SFLOAT',
  Video: 'NV12',
};

async function frameRate(format: string): Promise<number> {
  const { imported, close } = await animatedTexture(FULL_HD, 60, format);
  try {
    const metrics = await openPreview(imported.id);
    await trimView(() => metrics().view);
    await delay(WARM_UP_MS);
    return await rateOf(() => metrics().framesDrawn, SECONDS);
  } finally {
    await close();
  }
}

/** The formats take turns, since one count of a few seconds can be a fifth off on a shared machine. */
export async function run(): Promise<Measurement[]> {
  await delay(START_UP_MS);
  const formats = Object.entries({ Baseline: PLAIN, ...DEEP });
  const counts = new Map(formats.map(([name]) => [name, [] as number[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, format] of formats) counts.get(name)!.push(await frameRate(format));
  }
  const rates = [...counts].map(([name, fps]) => ({
    name: `previewDeep${name}`,
    value: median(fps),
    unit: 'fps',
  }));
  const [baseline, ...deep] = rates.map(({ value }) => value);
  return [{ name: 'previewDeep', value: Math.min(...deep) / baseline, atLeast: 0.8 }, ...rates];
}
