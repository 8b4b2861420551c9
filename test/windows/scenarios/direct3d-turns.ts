/** Two devices of one process over several frames. The steps are those of trace-direct3d/turns.cpp. */
import assert from 'node:assert/strict';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { startFixture, traceFixture } from '../../support/trace-direct3d';
import { type Scenario, until } from '../../support/wine/inside';

const KEYED = 'misc=0x100 a:acquire:0 a:write:1 a:release:1';

/** `steps` for each of three frames, whose number stands for N. */
export const frames = (steps: string) =>
  [1, 2, 3].map((n) => steps.replaceAll('N', `${n}`)).join(' ');

/** The script must get one finding that matches, or none. */
const gets =
  (script: string, finding = /^$/): Scenario =>
  async (world) => {
    const { findings } = await traceFixture(world, `trace_d3d11_turns ${script}`);
    const lines = findings.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`);
    assert.ok(lines.length <= 1, lines.join('\n'));
    assert.match(lines.join(), finding);
  };

export const direct3dTurns: Record<string, Scenario> = {
  'a read between a write and its Present gets the frame before, which is a note': gets(
    frames('a:write:N b:read a:present'),
    /^info unflushed-write: .* gets the frame before/,
  ),
  'a Flush that always comes after the read is too late': gets(
    frames('a:write:N b:read a:flush'),
    /^error unflushed-write/,
  ),
  'two devices of one process can wait for the wrong key': gets(
    `${KEYED} b:try:2 a:try:0`,
    /^error keyed-mutex-deadlock: .* with key 1, but .* for key 2/,
  ),
  async 'a mutex shows its holder and its waiter, with their keys and times'({ engine }) {
    const hub = new TraceHub(engine);
    const script = `pause=1 ${KEYED} b:acquire:1 a:try:0 b:pause b:release:0`;
    const program = startFixture(`trace_d3d11_turns ${script}`, hub);
    try {
      await until(() => program.output().includes('paused'));
      hub.flush();
      assert.match(
        hub.report().textures[0].mutex!,
        /^native, held by .* with key 1 for .* s; .* waited .* s for key 0$/,
      );
    } finally {
      program.resume();
      await program.ended.finally(() => hub.dispose());
    }
  },
  'two devices can poll for their turns, until both stop': gets(
    `${KEYED} a:try:0 b:acquire:1 b:read b:release:0 b:try:1 a:acquire:0 a:release:1`,
  ),
};
