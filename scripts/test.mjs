/** npm test [-- STAGE...] */
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { whyUnmet } from './lib/prerequisites.mjs';
import { main, Refusal } from './lib/run.mjs';
import { chooseStages, runStages, skippedStages, totalLine } from './lib/schedule.mjs';
import { setUp } from './lib/set-up.mjs';
import { STAGES } from './lib/stages.mjs';

/** @import { Outcome } from './lib/schedule.mjs' */

/** @param {Outcome} outcome */
function summary({ name, ok, seconds, passed, flaky }) {
  const tests = passed > 0 ? `  ${passed} tests${flaky > 0 ? `, ${flaky} flaky` : ''}` : '';
  return `${ok ? 'ok    ' : 'FAILED'} ${name.padEnd(16)}${seconds.toFixed(0).padStart(5)} s${tests}`;
}

await main(async () => {
  const start = performance.now();
  const stages = chooseStages(STAGES, parseArgs({ allowPositionals: true }).positionals);
  const leftOut = skippedStages(stages, whyUnmet);
  const skipLines = [...leftOut].map(([name, why]) => `Skipped ${name}: ${why}.`);
  for (const line of skipLines) console.log(line);
  for (const name of leftOut.keys()) stages.delete(name);
  if (stages.size === 0) throw new Refusal('None of these stages can run on this machine.');
  await setUp([...stages.values()].flatMap((stage) => stage.needs ?? []));

  console.log(`Running ${[...stages.keys()].join(', ')}`);
  const lanes = Math.min(availableParallelism(), 3);
  const outcomes = await runStages(stages, lanes, (outcome) => {
    const worthReading = !outcome.ok || outcome.passed + outcome.skipped > 0;
    console.log(`${worthReading ? outcome.log : ''}${summary(outcome)}`);
  });

  console.log(`\n${[...outcomes.map(summary), ...skipLines].join('\n')}`);
  console.log(`${((performance.now() - start) / 1000).toFixed(0)} s in all\n`);
  console.log(totalLine(outcomes, leftOut.size));
  if (outcomes.some(({ failed }) => failed > 0)) process.exitCode = 1;
});
