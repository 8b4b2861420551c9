/** Resident memory over 10,000 create-import-release cycles, here and in the importer. */
import { readFileSync } from 'node:fs';
import { Engine } from '../../extension/engine/engine';
import { DIST } from '../support/paths';
import type { Benchmark } from './benchmark';

const residentPages = (pid?: number) =>
  Number(readFileSync(`/proc/${pid}/statm`, 'utf8').split(' ')[1]);

export const cycles: Benchmark = async () => {
  const engine = new Engine({ distDirectory: DIST });
  async function residentAfter(count: number): Promise<number> {
    for (let i = 0; i < count; i++) {
      const created = await engine.create({ width: 16, height: 16, keyedMutex: true });
      await (await engine.import(created.record.descriptor)).release();
      await created.release();
    }
    return residentPages(process.pid) + residentPages(engine.importer.pid);
  }
  try {
    // The importer's JavaScript heap takes this long to reach its full size.
    const settled = await residentAfter(10_000);
    return [{ name: 'cycleMemory', value: (await residentAfter(10_000)) / settled, atMost: 1.05 }];
  } finally {
    await engine.dispose();
  }
};
