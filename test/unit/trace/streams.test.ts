import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Streams } from '../../../extension/engine/trace/streams';
import { record, ringFile } from './rings';

/** For each round, and each of three processes, the times of the events that it writes. */
const times = fc.array(fc.integer({ min: 0, max: 99 }), { maxLength: 400, size: 'max' });
const rounds = fc.array(fc.tuple(times, times, times), { minLength: 1, maxLength: 5 });

/** What the model is told, as [pid, number of the event or "end", time]. */
function merged(written: number[][][]) {
  const folder = mkdtempSync(join(tmpdir(), 'ts-'));
  const told: [number, number | 'end', number][] = [];
  const model = {
    begin: ({ pid }) => pid,
    lose: (_, count) => expect(count).toBe(0),
    reject: (_, count) => expect(count).toBe(0),
    apply: (pid, event, time) => event.type === 'submit' && told.push([pid, event.site, time]),
    end: (pid, time) => told.push([pid, 'end', time]),
  };
  let running = true;
  const streams = new Streams(folder, model, () => running);
  const rings = [1, 2, 3].map((pid) => [
    record(JSON.stringify({ type: 'process', pid, executable: 'a' })),
  ]);
  try {
    written.forEach((round, index) => {
      rings.forEach((records, i) => {
        for (const time of round[i]) {
          const text = JSON.stringify({ type: 'submit', site: records.length });
          records.push(record(text, 0, 100 * index + time));
        }
        writeFileSync(join(folder, `${i}.ring`), ringFile(Buffer.concat(records)));
      });
      streams.read();
      streams.deliver();
    });
    running = false;
    streams.read();
    streams.deliver(true);
    expect(streams.busy).toBe(false);
    return told;
  } finally {
    streams.close();
    rmSync(folder, { recursive: true });
  }
}

test("rings merge by time, each process's events whole, in order, and before its end", () => {
  fc.assert(
    fc.property(rounds, (written) => {
      const told = merged(written);
      const order = told.map(([, , time]) => time);
      expect(order).toEqual(order.toSorted((a, b) => a - b));
      for (const pid of [1, 2, 3]) {
        const count = written.flatMap((round) => round[pid - 1]).length;
        expect(told.filter(([from]) => from === pid).map(([, what]) => what)).toEqual([
          ...Array.from({ length: count }, (_, i) => i + 1),
          'end',
        ]);
      }
    }),
    { seed: 4711, numRuns: 20 },
  );
});
