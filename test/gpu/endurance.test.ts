/** Long and rough use leaves no process, socket, fd, thread or mapping behind. */
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TexscopeError } from '../../extension/core/errors';
import { marker } from '../../extension/core/marker';
import { DEVICE, lacksDrivers } from '../support/drivers';
import {
  expectSameBytes,
  newEngine,
  producer,
  producerFrame,
  runtimeFiles,
  useDrivers,
} from '../support/engine';
import { eventually } from '../support/programs';

const SHAPE = { width: 16, height: 16, format: 'R8G8B8A8_UNORM' } as const;
const PIXELS = marker(SHAPE, 1);

function holdings(pid = process.pid) {
  const maps = readFileSync(`/proc/${pid}/maps`, 'utf8');
  return {
    fds: readdirSync(`/proc/${pid}/fd`).length,
    threads: readdirSync(`/proc/${pid}/task`).length,
    sharedMappings: maps.split('\n').filter((line) => / rw-s /.test(line)).length,
  };
}

const children = () => readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim();

function signal(pid: number | undefined, name: string): void {
  try {
    if (pid) process.kill(pid, name);
  } catch {
    // It has ended already.
  }
}

describe.skipIf(lacksDrivers())('endurance', () => {
  useDrivers();

  // The counts are exact, so one leak in any kind of cycle shows. The benchmark `cycles` runs long.
  test('create-import-release cycles leak nothing', async () => {
    const engine = newEngine();
    const devices = Object.values(DEVICE);
    async function cycle(i: number) {
      const options = { device: devices[i % 2], keyedMutex: i % 3 === 0, pixels: PIXELS };
      const created = await engine.create({ ...SHAPE, ...options });
      const imported = await engine.import(created.record.descriptor, { isolate: i % 10 < 2 });
      if (i % 101 === 0) expectSameBytes((await imported.read()).data, PIXELS);
      await imported.release();
      await created.release();
    }
    const both = () => [holdings(), holdings(engine.importer.pid)];
    for (let i = 0; i < 10; i++) await cycle(i);
    const before = both();
    for (let i = 0; i < 600; i++) await cycle(i);
    await eventually(() => {
      for (const [i, now] of both().entries()) {
        for (const kind in now) expect(now[kind], kind).toBeLessThanOrEqual(before[i][kind]);
      }
    });
    expect(runtimeFiles()).toEqual([]);
    expect(engine.session.textures).toEqual([]);
  });

  test('killing and stopping the other processes at random loses no created texture', async () => {
    const warmUp = newEngine();
    await (await warmUp.create(SHAPE)).release();
    await warmUp.dispose();
    const before = holdings();

    const engine = newEngine();
    const still = await engine.create({ ...SHAPE, pixels: PIXELS, keyedMutex: true });
    const drawn = await engine.create({ ...SHAPE, keyedMutex: true });
    let exporter = await producer('life-0', 16, 16);
    let imported = await engine.import({ name: 'life-0' });
    const blows = fc.record({
      victim: fc.constantFrom('exporter', 'renderer', 'importer'),
      name: fc.constantFrom('SIGKILL', 'SIGSTOP'),
      afterMs: fc.nat(15),
    });
    for (const [i, blow] of fc.sample(blows, { seed: 2, numRuns: 30 }).entries()) {
      if (!drawn.record.renderer) await drawn.startRenderer({ fps: 500 });
      const pids = { renderer: drawn.record.renderer?.pid, importer: engine.importer.pid };
      const pid = { ...pids, exporter: exporter.pid }[blow.victim];
      let striking = true;
      const strike = sleep(blow.afterMs).then(async () => {
        signal(pid, blow.name);
        await sleep(30);
        signal(pid, 'SIGCONT');
        striking = false;
      });
      while (striking) {
        const turn = { timeoutMs: 10 };
        for (const read of await Promise.allSettled([imported.read(turn), drawn.read(turn)])) {
          if (read.status === 'rejected') expect(read.reason).toBeInstanceOf(TexscopeError);
        }
      }
      await strike;
      if (blow.victim === 'exporter' && blow.name === 'SIGKILL') {
        await imported.release();
        exporter = await producer(`life-${i + 1}`, 16, 16);
        imported = await engine.import({ name: `life-${i + 1}` });
      }
      const { data } = await imported.read({ timeoutMs: 30_000 });
      expectSameBytes(data, producerFrame(data[2], 16, 16));
      expectSameBytes((await still.read()).data, PIXELS);
      expect(drawn.record.failure).toBeUndefined();
    }

    await exporter.stop();
    await engine.dispose();
    await engine.published();
    expect(runtimeFiles()).toEqual([]);
    expect(children()).toBe('');
    await eventually(() => expect(holdings().fds).toBeLessThanOrEqual(before.fds));
  });
});
