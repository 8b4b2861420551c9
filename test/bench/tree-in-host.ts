import { monitorEventLoopDelay } from 'node:perf_hooks';
import { command, texscope } from '../support/vscode/in-host';

export interface Round {
  count: number;
  /** To create them all, and release them all. */
  milliseconds: number;
  /** Of the extension host's thread. */
  longestStall: number;
}

export async function run(counts: number[]): Promise<Round[]> {
  const api = await texscope();
  await command('texscope.handles.focus');
  const rounds: Round[] = [];
  for (const count of counts) {
    const delays = monitorEventLoopDelay({ resolution: 1 });
    delays.enable();
    const start = performance.now();
    for (let i = 0; i < count; i++) {
      await api.create({ width: 4, height: 4, pattern: 'gradient', keyedMutex: 'software' });
    }
    await command('texscope.releaseAll');
    delays.disable();
    rounds.push({ count, milliseconds: performance.now() - start, longestStall: delays.max / 1e6 });
  }
  return rounds;
}
