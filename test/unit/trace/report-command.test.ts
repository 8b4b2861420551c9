/** texscope report, which needs no driver. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, temporaryFolder } from '../../support/programs';
import { madeUpReport } from '../../support/trace/made-up-report';

const RELEASED = join(import.meta.dirname, '..', 'released', 'report-1.texscope-trace.json');

const report = (flags: string, changes = {}) =>
  runCli(['report', '-', ...flags.split(' ').filter(Boolean)], {
    input: JSON.stringify({ ...madeUpReport(), ...changes }),
  });

test('prints a released report, and writes it in every format', async () => {
  const cwd = temporaryFolder();
  const flags = ['--sarif', 'a b', '--html', 'b', '--timeline', 'c', '--report', 'd'];
  const { status, stdout, stderr } = await runCli(['report', RELEASED, ...flags], { cwd });
  expect(stderr).toBe('texscope: Traced 2 processes and 1 shared texture: 1 error.\n');
  expect(stdout).toMatch(/^\/home\/dev\/.*vulkan_side\.h:112: error: .* \[format-mismatch\]$/m);
  expect(status).toBe(1);
  const text = (name: string) => readFileSync(join(cwd, name), 'utf8');
  expect(JSON.parse(text('a b')).runs[0].results).toMatchObject([{ ruleId: 'format-mismatch' }]);
  expect(text('b')).toContain('Red and blue will swap.');
  expect(text('b').match(/<\/script/g)).toHaveLength(2);
  expect(JSON.parse(text('c')).traceEvents.length).toBeGreaterThan(5);
  expect(JSON.parse(text('d'))).toEqual(JSON.parse(readFileSync(RELEASED, 'utf8')));
});

test.each([
  ['--ignore access-race', {}, 1, '1 warning, 1 ignored.'],
  ['--ignore access-race:player --fail-on error', {}, 0, '1 warning, 1 ignored.'],
  ['--ignore access-race:engine --fail-on error', {}, 1, '1 error, 1 warning.'],
  [
    '--ignore access-race --ignore usage-mismatch',
    { exitStatus: undefined },
    0,
    'no faults, 2 ignored.',
  ],
  ['--fail-on never', {}, 0, '1 error, 1 warning.'],
  ['--fail-on never', { exitStatus: undefined, signal: 'SIGSEGV' }, 2, 'ended by SIGSEGV'],
  ['--fail-on note', {}, 2, 'error, warning, never'],
  ['--ignore usage-mismatc', {}, 2, 'Did you mean usage-mismatch?'],
  ['', { version: 2 }, 2, 'Update Texscope'],
])('with "%s" and %j, exits with %i', async (flags, changes, status, says) => {
  expect(await report(flags, changes)).toMatchObject({
    status,
    stderr: expect.stringContaining(says),
  });
});

test('does not overwrite the report that it reads', async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'r'), readFileSync(RELEASED));
  const { status, stderr } = await runCli(['report', 'r', '--html', './r'], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining('would overwrite ./r')]);
  expect(readFileSync(join(cwd, 'r'))).toEqual(readFileSync(RELEASED));
});
