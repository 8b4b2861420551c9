/** How a reader's reads fall among a Direct3D writer's flushes, and what that is called. */
import { expect, test } from 'vitest';
import { matching, recording, TYPE } from './recording';

/** w writes, f flushes, p presents and i waits until the writer is idle; r reads, and waits. */
function play(script: string, reader = 'd3d11') {
  const trace = recording();
  const [a, b] = [trace.program('a', 1, 'd3d11'), trace.program('b', 2, reader)];
  const block = { direct3d: { format: 28 } };
  const theirs = a.image(a.exports('kmt:1', TYPE.d3d11Kmt), block);
  const ours = b.image(b.imports('kmt:1', TYPE.d3d11Kmt, 'kmt'), block);
  const steps = {
    w: () => a.submit(theirs, ['write']),
    f: () => a.emit('flush', { queue: a.queue }),
    p: () => a.emit('flush', { queue: a.queue, presents: true }),
    i: () => a.finish(),
    r: () => (b.submit(ours, ['read']), b.finish()),
  };
  for (const step of script.replaceAll(' ', '')) steps[step]();
  return trace.findings().filter((line) => /unflushed-write|access-race/.test(line));
}

test.each([
  ['is never flushed', 'wr wr wr'],
  ['is flushed only as the writer ends', 'wr wr f'],
  ['is presented only after the one read', 'wr p'],
  ['is flushed after each read', 'wrf wrf wrf'],
  ['is waited for after each read', 'wri wri wri'],
  ['is not flushed, though earlier ones were', `${'wfr '.repeat(20)} wr`],
])('a write that %s is an error', (_, script) => {
  for (const reader of ['d3d11', 'd3d12']) {
    expect(play(script, reader)).toEqual(matching(/^error unflushed-write: .* reads the texture/));
  }
});

test.each([
  ['before each Present', 'wrp wrp wrp'],
  ['before each Present, until the writer is killed', 'wrp wrp wr'],
  ['once, by chance, before a Flush', 'wfr wrf wfr'],
  ['before the first Flush alone', 'wrf wfr wfr'],
  ['before the last Flush alone', `${'wfr '.repeat(20)} wrf`],
  ['while the next frame is being drawn', 'wf wrf wrf wrf'],
])('a read %s is a note', (_, script) => {
  expect(play(script)).toEqual(matching(/^info unflushed-write: .* gets the frame before/));
});

test.each(['wfr wfr', 'wpr wpr', 'wir wir'])('%s is correct', (script) => {
  expect(play(script)).toEqual([]);
});
