/** Looking at a traced pair while it stands still, as a user at a breakpoint does. */
import assert from 'node:assert/strict';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { until } from '../wine/inside';
import { startFixture, type World } from '.';

/**
 * Runs a pair bare and then traced, which must print the same. While it pauses, its texture must
 * preview as the test picture. Returns that texture, as it was then and at the end.
 */
export async function inspectPair({ engine }: World, commandLine: string) {
  const command = `${commandLine} pause=1 counts=1`;
  const bare = startFixture(command);
  bare.resume();
  const hub = new TraceHub(engine);
  const program = startFixture(command, hub);
  try {
    await until(() => program.output().includes('paused'));
    hub.flush();
    const [paused] = hub.report().textures;
    const frame = await (await engine.import(hub.descriptorOf(paused.id))).read();
    const texels = new Uint32Array(Uint8Array.from(frame.data).buffer);
    assert.ok(texels.every((texel, i) => (texel & 0xffffff) === 1 + ((7919 * i) % 0xffffff)));

    program.resume();
    assert.equal(await program.ended, await bare.ended);
    assert.match(program.output(), /^pattern\npaused\n(references: \d+\n)+$/);
    await until(() => (hub.flush(), hub.running === 0));
    return { paused, ended: hub.report().textures[0] };
  } finally {
    program.resume();
    await program.ended.finally(() => hub.dispose());
  }
}
