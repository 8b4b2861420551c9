import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Texture } from '../../../extension/api';
import { fixture, texscope } from '../../support/vscode/in-host';
import { type Measurement, median } from '../benchmark';
import { FULL_HD, START_UP_MS } from './scene';

const [ROUNDS, READS] = [9, 200];

async function bareCopyMs(name: string): Promise<number> {
  const { stdout } = await promisify(execFile)(fixture('bench-gpu'), ['copy', name, `${READS}`]);
  return median(stdout.trim().split('\n').map(Number));
}

async function readMs(texture: Texture): Promise<number> {
  const { data: into } = await texture.read();
  const times = [];
  while (times.length < READS) {
    const began = performance.now();
    await texture.read({ into });
    times.push(performance.now() - began);
  }
  return median(times);
}

export async function run(): Promise<Measurement[]> {
  const api = await texscope();
  const texture = await api.create({ ...FULL_HD, name: 'bench', format: 'R8G8B8A8_UNORM' });
  const imported = await api.import(texture.descriptor());
  await delay(START_UP_MS);
  const [bare, own, isolated] = [[], [], []] as number[][];
  for (let round = 0; round < ROUNDS; round++) {
    bare.push(await bareCopyMs('bench'));
    own.push(await readMs(texture));
    isolated.push(await readMs(imported));
  }
  const overBare = (times: number[]) => median(times.map((ms, round) => ms / bare[round]));
  return [
    { name: 'readback', value: overBare(own), atMost: 1.5 },
    { name: 'readbackImported', value: overBare(isolated), atMost: 1.5 },
    { name: 'readbackTime', value: median(own), unit: 'ms' },
    { name: 'readbackBaseline', value: median(bare), unit: 'ms' },
    { name: 'readbackThroughImporter', value: median(isolated), unit: 'ms' },
  ];
}
