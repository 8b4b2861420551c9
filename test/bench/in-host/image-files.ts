import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { command, texscope, workspaceFile } from '../../support/vscode/in-host';
import type { Measurement } from '../benchmark';
import { START_UP_MS } from './scene';

const ROUNDS = 3;
const UHD = { width: 3840, height: 2160 };
const FORMAT_OF_TYPE = {
  png: 'R8G8B8A8_UNORM',
  exr: 'R16G16B16A16_SFLOAT',
  ktx2: 'R16G16B16A16_SFLOAT',
  raw: 'R16G16B16A16_SFLOAT',
};

/** The longest that the extension host's thread was busy at once, in milliseconds. */
async function longestStall(work: () => PromiseLike<unknown>): Promise<number> {
  const loop = monitorEventLoopDelay({ resolution: 1 });
  loop.enable();
  // The monitor misses what happens before its first tick and after its last.
  await delay(20);
  await work();
  await delay(20);
  loop.disable();
  return loop.max / 1e6;
}

/** Saves a 4K texture, and fills a black one from the file. */
async function stallOf(type: string, format: string): Promise<number> {
  const api = await texscope();
  const source = await api.create({ ...UHD, format });
  const target = await api.create({ ...UHD, format, pattern: 'black' });
  const file = workspaceFile(`frame.${type}`);
  const stall = await longestStall(async () => {
    await command('texscope.saveImage', source.id, file);
    await command('texscope.fillFromImage', target.id, file);
  });
  if (Buffer.compare((await source.read()).data, (await target.read()).data) !== 0) {
    throw new Error(`The .${type} file did not carry the texels.`);
  }
  await Promise.all([source.release(), target.release(), vscode.workspace.fs.delete(file)]);
  return stall;
}

export async function run(): Promise<Measurement[]> {
  await delay(START_UP_MS);
  const stalls: Measurement[] = [];
  for (const [type, format] of Object.entries(FORMAT_OF_TYPE)) {
    const rounds: number[] = [];
    while (rounds.length < ROUNDS) rounds.push(await stallOf(type, format));
    const name = `fileStall${type[0].toUpperCase()}${type.slice(1)}`;
    stalls.push({ name, value: Math.max(...rounds), unit: 'ms', atMost: 50 });
  }
  return stalls;
}
