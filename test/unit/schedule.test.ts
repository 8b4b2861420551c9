import { expect, test } from 'vitest';
import { chooseStages, runStages, skippedStages } from '../../scripts/lib/schedule.mjs';

const fine = async () => undefined;
const STAGES = {
  build: { run: () => Promise.reject(new Error('no compiler')) },
  gpu: { after: ['build'], run: fine },
  unit: { run: async ({ count }) => count({ passed: 3, failed: 0, skipped: 1 }) },
};

test('a stage brings the stages that it builds on', () => {
  expect([...chooseStages(STAGES, ['gpu']).keys()]).toEqual(['build', 'gpu']);
  expect(() => chooseStages(STAGES, ['toString'])).toThrow('Use build, gpu, unit');
});

test('a failed build counts as a failure, blocks its dependants and spares the rest', async () => {
  const outcomes = await runStages(chooseStages(STAGES, []), 2, fine);
  expect(Object.fromEntries(outcomes.map((outcome) => [outcome.name, outcome]))).toMatchObject({
    build: { ok: false, failed: 1, log: expect.stringContaining('no compiler') },
    gpu: { ok: false, failed: 1, log: expect.stringContaining('because build failed') },
    unit: { ok: true, passed: 3, failed: 0, skipped: 1 },
  });
});

test('a stage that this machine cannot run is skipped with its reason, and so are its dependants', () => {
  const stages = {
    build: { needs: ['build'], run: fine },
    wine: { needs: ['build', 'wine'], run: fine },
    selftest: { after: ['build'], run: fine },
    sanitized: { runsHere: false, run: fine },
    lint: { needs: ['format'], run: fine },
  };
  const reasons = { build: 'it needs CMake', wine: 'it runs only on Linux' };
  expect([...skippedStages(chooseStages(stages, []), (need) => reasons[need])]).toEqual([
    ['build', 'it needs CMake'],
    ['wine', 'it runs only on Linux'],
    ['selftest', 'it needs the stage build'],
    ['sanitized', 'it does not run on this system'],
  ]);
});
