/** Which frames a trace keeps, and what it says of them. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TRACE_LIMITS } from '../../../extension/core/trace/limits';
import { fingerprintOf, FrameBudget, Shot } from '../../../extension/core/trace/frames/shot';
import { frameImage, reduceImage } from '../../../extension/core/trace/report/frames';
import { frameLines } from '../../../extension/core/trace/report/report-text';
import { acquire, recording, release, sharedSync } from './recording';

function pair({ size = 4, api = 'vulkan' } = {}) {
  const trace = recording();
  const [engine, player] = [trace.program('engine', 1), trace.program('player', 2, api)];
  const shape = { width: size, height: size };
  const ids = new Map([
    [engine, engine.image(engine.exports('inode:1'), shape)],
    [player, player.image(player.imports('inode:1'), shape)],
  ]);
  let lastTicket = 0;
  /** Without a picture, the hand-off is not copied. */
  function handOff(side: typeof engine, stage: string, picture?: number) {
    const ticket = picture === undefined ? undefined : ++lastTicket;
    side.emit('hand-off', { id: ids.get(side), queue: side.queue, stage, ticket });
    if (ticket === undefined) return;
    const data = new Uint8Array(4 * size * size);
    new Uint32Array(data.buffer).fill(0xff000100 + picture!);
    const event = { type: 'frame', ticket, offset: 0, size: data.length, data } as const;
    trace.model.apply(side.process, event, ++trace.clock.now, 0);
  }
  const texture = () => trace.report().textures[0];
  return {
    ...trace,
    engine,
    player,
    ids,
    texture,
    leave: (picture?: number) => handOff(engine, 'left', picture),
    find: (picture?: number) => handOff(player, 'found', picture),
    numbers: () => [...new Set(texture().frames!.map((frame) => frame.handOff))],
  };
}

/** Hand-off `n` leaves picture `n`, and the consumer finds `seen(n)`. */
function notesOf(count: number, seen: (n: number) => (number | undefined)[]) {
  const trace = pair();
  for (let n = 1; n <= count; n++) {
    trace.leave(n);
    seen(n).forEach((picture) => trace.find(picture));
  }
  return trace.texture().frameNotes;
}

describe('the order of frames', () => {
  test('a frame seen in place of the next is told wherever it falls, and its neighbours are kept', () =>
    fc.assert(
      fc.property(fc.integer({ min: 6, max: 90 }), (stale) => {
        const trace = pair();
        for (let n = 1; n <= 100; n++) {
          trace.leave(n);
          trace.find(n === stale ? n - 1 : n);
        }
        const { frameNotes, frames, skippedFrames } = trace.texture();
        expect(frameNotes).toEqual([
          `The importer (player) saw frame ${stale - 1} twice, and never ${stale}.`,
        ]);
        const around = [stale - 2, stale - 1, stale, stale + 1];
        expect(trace.numbers()).toEqual([1, 2, 3, ...around, 97, 98, 99, 100]);
        expect(frames!.flatMap(({ verdict }) => verdict ?? [])).toEqual([
          `Frame ${stale - 1}, not ${stale}`,
        ]);
        expect(skippedFrames).toBe(200 - 22);
      }),
      { seed: 1, numRuns: 30, examples: [[16], [17], [24], [25], [32], [33]] },
    ));

  test('a consumer that is always a turn behind', () =>
    expect(notesOf(9, (n) => [Math.max(1, n - 1)])).toEqual([
      'The importer (player) saw frame 1 at hand-off 2, one turn late.',
    ]));

  test.each<[string, Parameters<typeof notesOf>[1]]>([
    ['keeps up', (n) => [n]],
    ['reads each frame three times', (n) => [n, n, n]],
    ['takes every other frame', (n) => (n % 2 ? [n] : [])],
    [
      'may have seen a frame at a hand-off that was not copied',
      (n) => (n % 2 ? [n, n] : [undefined]),
    ],
  ])('nothing is said of a consumer that %s', (_, seen) => expect(notesOf(50, seen)).toEqual([]));

  test('a still picture is no fault, but one that stands still once is told', () => {
    const [still, moving] = [pair(), pair()];
    for (const picture of [1, 2, 3, 3, 5, 6]) {
      still.leave(1);
      still.find(1);
      moving.leave(picture);
      moving.find(picture);
    }
    expect(still.texture().frameNotes).toEqual([]);
    expect(moving.texture().frameNotes).toEqual([
      'The exporter (engine) left the same picture at hand-offs 3 and 4.',
    ]);
  });

  test('a read whose wait is submitted first belongs to the frame that it waited for', () => {
    const trace = pair();
    const { engine, player } = trace;
    const [signalled, awaited] = sharedSync('timeline', engine, player);
    trace.leave(1);
    player.submit(awaited, ['wait', { value: '2' }]);
    trace.find(2);
    trace.leave(2);
    engine.submit(signalled, ['signal', { value: '2' }]);
    expect(trace.texture().frames!.map(({ stage, handOff }) => `${stage} ${handOff}`)).toEqual([
      'left 1',
      'left 2',
      'found 2',
    ]);
  });
});

test('the frames around a race outlast the later ones', () => {
  const trace = pair();
  const { engine, player, ids } = trace;
  for (let n = 1; n <= 200; n++) {
    engine.submit(ids.get(engine)!, acquire(), ['write'], release());
    trace.leave(n);
    if (n !== 77) engine.finish();
    player.submit(ids.get(player)!, acquire(), ['read'], release());
    trace.find(n);
    player.finish();
    engine.finish();
  }
  expect(trace.report().findings.map(({ rule }) => rule)).toEqual(['access-race']);
  expect(trace.numbers()).toEqual([1, 2, 3, 75, 76, 77, 78, 197, 198, 199, 200]);
});

test.each<[string, (trace: ReturnType<typeof pair>) => void]>([
  ['capture was off', (trace) => trace.model.expectAllFrames(true)],
  ['events were lost', (trace) => trace.model.lose(trace.engine.process, 1, false)],
])('a frame is not compared with one from before %s', async (_, interrupt) => {
  const trace = pair();
  trace.leave(1);
  interrupt(trace);
  trace.find(9);
  await trace.model.judgeFrames();
  expect([trace.numbers(), trace.texture().frameNotes]).toEqual([[1, 2], []]);
});

test('an API that has no capture is named', () => {
  const trace = pair({ api: 'd3d12' });
  expect(trace.texture().frameNotes).toBeUndefined();
  trace.model.expectAllFrames(true);
  expect(trace.texture().frameNotes).toEqual([
    'The importer (player) could not copy it, because Texscope captures no frames in Direct3D 12.',
  ]);
});

test('a remark on many textures is printed once', () => {
  const trace = recording();
  const program = trace.program('wpf', 1, 'd3d9');
  trace.model.expectAllFrames(true);
  for (let n = 0; n < 5; n++) program.image(program.exports(`kmt:${n}`));
  expect(frameLines(trace.report())).toEqual([expect.stringMatching(/^5 textures: The exporter/)]);
});

test('a report keeps both frames of a hand-off at one size, within its limit', () => {
  const trace = pair({ size: 1024 });
  for (let n = 1; n <= 7; n++) {
    trace.leave(n);
    trace.find(n);
  }
  const images = trace.texture().frames!.map(frameImage);
  expect(new Set(images.map(({ width }) => width))).toEqual(new Set([640]));
  expect(images.length * images[0].data.length).toBeLessThan(TRACE_LIMITS.reportedFrameBytes);
});

test('short of memory, passing frames are reduced first, and kept ones dropped last', () => {
  const image = { width: 960, height: 960, format: 'R8_UNORM', data: new Uint8Array(960 ** 2) };
  const budget = new FrameBudget(2.6 * 960 ** 2);
  const shots: Shot[] = [];
  function widthsAfter(count: number) {
    while (shots.length < count) {
      shots.push(new Shot({} as never, {} as never, 0, image as never));
      budget.add(shots.at(-1)!, { number: 0, time: 0, found: [], kept: shots.length === 1 });
    }
    return shots.map((shot) => shot.image?.width ?? 0);
  }
  expect(widthsAfter(3)).toEqual([960, 480, 960]);
  expect(widthsAfter(5)).toEqual([480, 480, 480, 480, 960]);
  expect(widthsAfter(9)).toEqual([480, 0, 0, 480, 480, 480, 480, 480, 960]);
});

test('any changed byte changes the fingerprint', () =>
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1 }), fc.nat(), fc.nat(7), (data, place, bit) => {
      const changed = data.slice();
      changed[place % data.length] ^= 1 << bit;
      expect(fingerprintOf(changed)).not.toBe(fingerprintOf(data));
    }),
    { seed: 1 },
  ));

test('a flipped frame is still flipped once both are reduced', () => {
  const data = Uint8Array.from({ length: 120 }, (_, i) => i);
  const reduced = (rows: Uint8Array) =>
    reduceImage({ width: 1, height: 120, format: 'R8_UNORM', data: rows }, 30).data;
  expect(reduced(data.toReversed())).toEqual(reduced(data).toReversed());
});
