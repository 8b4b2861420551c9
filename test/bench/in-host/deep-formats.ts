import { setTimeout as delay } from 'node:timers/promises';
import type { Measurement } from '../benchmark';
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

export async function run(): Promise<Measurement[]> {
  await delay(START_UP_MS);
  const before = await frameRate(PLAIN);
  const rates: Measurement[] = [];
  for (const [name, format] of Object.entries(DEEP)) {
    rates.push({ name: `previewDeep${name}`, value: await frameRate(format), unit: 'fps' });
  }
  // Measured before and after, so that a drift of the machine's speed favours neither side.
  const baseline = (before + (await frameRate(PLAIN))) / 2;
  const slowest = Math.min(...rates.map(({ value }) => value));
  return [
    { name: 'previewDeep', value: slowest / baseline, atLeast: 0.8 },
    ...rates,
    { name: 'previewDeepBaseline', value: baseline, unit: 'fps' },
  ];
}
