import { expect, test } from 'vitest';
import { recording } from './recording';

test.each([
  [true, /^(error|warning) never-written: .*no side ever writes it/],
  [false, /^info never-written: .*LD_PRELOAD did not reach engine/],
])('a texture that nobody is seen to write, where preloaded is %s', (preloaded, says) => {
  const { program, findings } = recording();
  const [engine, player] = [program('engine', 1), program('player', 2, 'opengl')];
  Object.assign(engine.process, { preloaded });
  engine.image(engine.exports('a'));
  player.submit(player.image(player.imports('a')), ['read']);
  expect(findings()).toEqual([expect.stringMatching(says)]);
});

test('a refused texture is blamed on the call that placed it, and then on the import', () => {
  const { program, report } = recording();
  const [engine, player] = [program('engine', 1), program('player', 2, 'opengl')];
  engine.image(engine.exports('a'));
  player.emit('site', { id: 900, call: 'glTexStorageMem', stack: [] });
  player.emit('failed', { id: player.image(player.imports('a'), { site: 900 }) });
  expect(report().findings).toMatchObject([
    { rule: 'import-failed', sites: [{ call: 'glTexStorageMem' }, { call: 'vkCall' }] },
  ]);
});
