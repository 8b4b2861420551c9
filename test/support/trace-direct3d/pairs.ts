/** Scenarios that trace a producer and its consumer: faulty pairs, and their correct twins. */
import assert from 'node:assert/strict';
import { isFault } from '../../../extension/core/rules/finding';
import type { Scenario } from '../wine/inside';
import { sourceLineOf, traceFixture, type World } from '.';

export interface Fault {
  readonly rule: string;
  readonly options: string;
  readonly says: RegExp;
  /** The source line of each of its first sites. */
  readonly at: readonly RegExp[];
  readonly output?: string;
  readonly standInsOnly?: boolean;
}

/** A pair's options, what its consumer must then see, and the one note that it may get. */
export type Twin = readonly [options: string, output?: string, note?: RegExp];

export const fault = (rule: string, options: string, says: RegExp, ...at: RegExp[]): Fault => ({
  rule,
  options,
  says,
  at,
});

export const onStandIns = (it: Fault): Fault => ({ ...it, standInsOnly: true });

/** The options may begin with a producer other than the usual one. */
const commandOf = (program: string, options: string) =>
  options.startsWith('trace_') ? options : `${program} ${options}`;

async function expectFault(world: World, program: string, { rule, says, ...expected }: Fault) {
  const report = await traceFixture(world, commandOf(program, expected.options));
  // The stand-ins object to most of these mistakes too.
  world.takeViolations();
  const faults = report.findings.filter(isFault);
  assert.deepEqual(
    faults.map((it) => it.rule),
    [rule],
    JSON.stringify([report.output, ...report.findings.map((it) => `${it.rule}: ${it.message}`)]),
  );
  assert.match(faults[0].message, says);
  expected.at.forEach((line, i) => assert.match(sourceLineOf(faults[0].sites[i]), line));
  if (expected.output) assert.equal(report.output, expected.output);
}

async function expectNoFault(world: World, program: string, [options, output, note]: Twin) {
  const { findings, textures, ...report } = await traceFixture(world, commandOf(program, options));
  const notes = findings.map(({ severity, message }) => `${severity}: ${message}`).join('\n');
  assert.ok(!findings.some(isFault), notes);
  assert.match(notes, note ?? /^$/);
  // A note may be about a call that the stand-ins refused.
  if (note) world.takeViolations();
  assert.equal(textures.length, 1);
  assert.equal(new Set(textures[0].sides.map(({ pid }) => pid)).size, 2);
  if (output) assert.equal(report.output, output);
}

export const pairScenarios = (
  program: string,
  faults: readonly Fault[],
  twins: Readonly<Record<string, Twin>>,
): Record<string, Scenario> =>
  Object.fromEntries([
    ...faults
      .filter(({ standInsOnly }) => !standInsOnly || !process.env.DXVK)
      .map((it) => [
        `${it.rule}: ${it.options}`,
        (world: World) => expectFault(world, program, it),
      ]),
    ...Object.entries(twins).map(([name, twin]) => [
      `correct: ${name}`,
      (world: World) => expectNoFault(world, program, twin),
    ]),
  ]);
