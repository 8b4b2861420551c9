/** npm test [-- STAGE...] */
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { main } from './lib/run.mjs';
import { chooseStages, runStages } from './lib/schedule.mjs';
import { setUp } from './lib/set-up.mjs';
import { STAGES } from './lib/stages.mjs';

/** @import { Outcome } from './lib/schedule.mjs' */

/** @param {Outcome} outcome */
function summary({ name, ok, seconds, passed }) {
  const tests = passed > 0 ? `  ${passed} tests` : '';
  return `${ok ? 'ok    ' : 'FAILED'} ${name.padEnd(16)}${seconds.toFixed(0).padStart(5)} s${tests}`;
}

await main(async () => {
  const start = performance.now();
  const stages = chooseStages(STAGES, parseArgs({ allowPositionals: true }).positionals);
  for (const [name, stage] of stages) {
    if (stage.runsHere !== false) continue;
    console.log(`Skipped: ${name} does not run on this system.`);
    stages.delete(name);
  }
  await setUp([...stages.values()].flatMap((stage) => stage.needs ?? []));

  console.log(`Running ${[...stages.keys()].join(', ')}`);
  const lanes = Math.min(availableParallelism(), 3);
  const outcomes = await runStages(stages, lanes, (outcome) => {
    const worthReading = !outcome.ok || outcome.passed + outcome.skipped > 0;
    console.log(`${worthReading ? outcome.log : ''}${summary(outcome)}`);
  });

  const sum = (/** @type {'passed' | 'failed' | 'skipped'} */ key) =>
    outcomes.reduce((total, outcome) => total + outcome[key], 0);
  console.log(`\n${outcomes.map(summary).join('\n')}`);
  console.log(`${((performance.now() - start) / 1000).toFixed(0)} s in all\n`);
  const skipped = sum('skipped') > 0 ? `, ${sum('skipped')} skipped` : '';
  console.log(`${sum('passed')} passed, ${sum('failed')} failed${skipped}`);
  if (sum('failed') > 0) process.exitCode = 1;
});
