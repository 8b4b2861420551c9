import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { DIST, fixture } from '../support/paths';
import startWine from '../support/wine/global-setup';
import { NODE_EXE, ON_STAND_INS, WINE, windowsPath } from '../support/wine/stack';
import { type Benchmark, median } from './benchmark';

const ROUNDS = 11;
const LOOP = [windowsPath(fixture('trace_d3d11_harmless.exe', 'win32-x64')), 'loop=10000'];
const TRACED = [NODE_EXE, windowsPath(join(DIST, 'cli.js')), 'trace', '--', ...LOOP];

/** The time that the loop itself reports. Node cannot write to a pipe under Wine. */
async function time(command: string[], env: object, folder: string): Promise<number> {
  const path = join(folder, 'output');
  const fd = openSync(path, 'w');
  const child = spawn(WINE, command, {
    env: { ...process.env, ...env },
    stdio: ['ignore', fd, fd],
  });
  closeSync(fd);
  await once(child, 'exit');
  const output = readFileSync(path, 'utf8');
  const complete = command === LOOP || (/2 shared textures/.test(output) && !/lost/.test(output));
  const ms = /"ms":([\d.]+)/.exec(output)?.[1];
  if (!ms || !complete) throw new Error(`The loop did not run, or was not traced: ${output}`);
  return Number(ms);
}

/** What tracing costs a loop of small Direct3D 11 updates and draws on shared textures. */
export const direct3d: Benchmark = async () => {
  if (ON_STAND_INS) {
    console.error('Skipped: the stand-ins do not draw. Set WINE and DXVK; see docs/evidence.md.');
    return [];
  }
  let env = {};
  const project = { provide: (_: string, given: object) => (env = given) };
  const stop = await startWine(project as unknown as TestProject);
  const folder = mkdtempSync(join(tmpdir(), 'ts-'));
  try {
    const [bare, traced]: number[][] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      // They take turns to go first, so that drift cancels out.
      for (const isTraced of round % 2 ? [true, false] : [false, true]) {
        (isTraced ? traced : bare).push(await time(isTraced ? TRACED : LOOP, env, folder));
      }
    }
    const ratio = median(traced.map((ms, round) => ms / bare[round]));
    return [
      { name: 'direct3d_loop_bare', value: median(bare), unit: 'ms' },
      { name: 'direct3d_loop_traced', value: ratio, atMost: 1.1 },
    ];
  } finally {
    await stop?.();
    rmSync(folder, { recursive: true });
  }
};
