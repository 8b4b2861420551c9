import { join } from 'node:path';
import { ROOT } from '../support/paths';
import { runInExtensionHost } from '../support/vscode/extension-host';
import { type Benchmark, median } from './benchmark';
import type { Round } from './tree-in-host';

/** Whether the cost of a live handle grows with their number, while the tree is on screen. */
export const tree: Benchmark = async () => {
  const rounds = await runInExtensionHost<Round[]>(join(ROOT, 'test', 'bench', 'tree-in-host.ts'), {
    argument: [250, 250, 1000, 250, 1000, 250, 1000],
  });
  // The first round loads the drivers.
  const of = (count: number, key: keyof Round) =>
    median(
      rounds
        .slice(1)
        .filter((round) => round.count === count)
        .map((round) => round[key]),
    );
  const each = (count: number) => of(count, 'milliseconds') / count;
  return [
    { name: 'tree_cost_1000_vs_250', value: each(1000) / each(250), atMost: 1.25 },
    { name: 'tree_cost_per_handle', value: each(1000), unit: 'ms' },
    { name: 'tree_longest_stall_1000', value: of(1000, 'longestStall'), unit: 'ms' },
  ];
};
