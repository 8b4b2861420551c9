import { expect, test } from 'vitest';
import { chooseStages, runStages, totalLine, skippedStages } from '../../scripts/lib/schedule.mjs';
import { countTests } from '../../scripts/lib/vitest-stage.mjs';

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

test.each([
  ['passed failed skipped', 'passed passed skipped', '3 passed, 0 failed, 1 skipped, 1 flaky'],
  ['skipped skipped', 'passed passed', '2 passed, 0 failed, 0 skipped, 2 flaky'],
  ['passed passed', 'passed passed', '3 passed, 0 failed, 0 skipped, 1 flaky'],
  ['failed failed', 'passed failed', '2 passed, 1 failed, 0 skipped, 1 flaky'],
  ['passed failed', 'passed failed', '3 passed, 1 failed'],
])('a failed file of "%s" that runs again as "%s" ends in "%s"', (first, again, line) => {
  const file = (name: string, tests: string) => ({
    name,
    status: tests.includes('failed') ? 'failed' : 'passed',
    assertionResults: tests.split(' ').map((status) => ({ fullName: '', status })),
  });
  const files = [file('a', 'passed passed'), file('b', again)];
  expect(totalLine([countTests(files, file('b', first))], 0)).toBe(line);
});
