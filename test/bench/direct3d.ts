import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { parseReport } from '../../extension/core/trace/report/report';
import { DIST, fixture } from '../support/paths';
import startWine from '../support/wine/global-setup';
import { NODE_EXE, ON_STAND_INS, WINE, windowsPath } from '../support/wine/stack';
import { type Benchmark, type Measurement, median } from './benchmark';

const PROGRAM = windowsPath(fixture('trace_d3d11_timed.exe', 'win32-x64'));
const TRACE = [NODE_EXE, windowsPath(join(DIST, 'cli.js')), 'trace'];

/** Runs a command, whose output must match `expected`, and gives the time that it reports. */
type Timer = (command: string[], expected?: RegExp) => Promise<number>;

async function onDxvk(measure: (time: Timer, folder: string) => Promise<Measurement[]>) {
  if (ON_STAND_INS) {
    console.error('Skipped: the stand-ins do not draw. Set WINE and DXVK; see docs/evidence.md.');
    return [];
  }
  let env = {};
  const project = { provide: (_: string, given: object) => (env = given) };
  const stop = await startWine(project as unknown as TestProject);
  const folder = mkdtempSync(join(tmpdir(), 'ts-'));
  const time: Timer = async (command, expected = /^/) => {
    // Node cannot write to a pipe under Wine.
    const path = join(folder, 'output');
    const fd = openSync(path, 'w');
    const child = spawn(WINE, command, {
      env: { ...process.env, ...env },
      stdio: ['ignore', fd, fd],
    });
    closeSync(fd);
    await once(child, 'exit');
    const output = readFileSync(path, 'utf8');
    const ms = /"ms":([\d.]+)/.exec(output)?.[1];
    if (ms && expected.test(output) && !/lost/.test(output)) return Number(ms);
    throw new Error(`The program did not run, or was not traced: ${output}`);
  };
  try {
    return await measure(time, folder);
  } finally {
    await stop?.();
    rmSync(folder, { recursive: true });
  }
}

/** What tracing costs a loop of small Direct3D 11 updates and draws on shared textures. */
export const direct3d: Benchmark = () =>
  onDxvk(async (time) => {
    const loop = [PROGRAM, 'loop=10000'];
    const [bare, traced]: number[][] = [[], []];
    for (let round = 0; round < 15; round++) {
      // They take turns to go first, so that drift cancels out.
      for (const isTraced of round % 2 ? [true, false] : [false, true]) {
        if (isTraced) traced.push(await time([...TRACE, ...loop], /2 shared textures/));
        else bare.push(await time(loop));
      }
    }
    const ratio = median(traced.map((ms, round) => ms / bare[round]));
    return [
      { name: 'direct3d_loop_bare', value: median(bare), unit: 'ms' },
      { name: 'direct3d_loop_traced', value: ratio, atMost: 1.1 },
    ];
  });

/** What capture adds to a 1080p hand-off, over what one bare copy of the frame adds. */
export const direct3dCapture: Benchmark = () =>
  onDxvk(async (time, folder) => {
    const handOffs = [PROGRAM, 'width=1920', 'height=1080', 'handOffs=21', 'rest=70'];
    const report = join(folder, 'report.json');
    const capture = [...TRACE, '--capture', '--report', windowsPath(report), ...handOffs];
    const idle = await time(handOffs);
    const [bare, captured]: number[][] = [[], []];
    for (let round = 0; round < 5; round++) {
      bare.push((await time([...handOffs, 'copy=1'])) - idle);
      captured.push((await time(capture)) - idle);
      // A hand-off that is skipped costs nothing, so the latest must all have been copied.
      const [{ frames = [] }] = parseReport(readFileSync(report)).textures;
      const latest = frames.slice(-4).map(({ handOff }) => handOff);
      if (latest.join() !== '18,19,20,21') throw new Error(`Copied only ${latest.join()}`);
    }
    const ratio = median(captured.map((ms, round) => ms / bare[round]));
    return [
      { name: 'captureDirect3d11_bare_copy', value: median(bare), unit: 'ms' },
      { name: 'captureDirect3d11', value: ratio, atMost: 1.5 },
    ];
  });
