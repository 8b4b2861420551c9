import { describe, expect, test } from 'vitest';
import { TRACE_LIMITS } from '../../../extension/core/trace/limits';
import { caveats } from '../../../extension/core/trace/report/report-text';
import {
  acquire,
  barrier,
  box,
  matching,
  mips,
  recording,
  release,
  sharedSync,
  TYPE,
} from './recording';

/** An exporter that has filled and released its image, and an importer of it. */
function pair(image = {}) {
  const trace = recording();
  const [a, b] = [trace.program('a', 1), trace.program('b', 2)];
  const theirs = a.image(a.exports('inode:1'), image);
  const ours = b.image(b.imports('inode:1'), image);
  a.submit(theirs, ['write'], release());
  a.finish();
  return { ...trace, a, b, theirs, ours };
}

describe('a Direct3D 11 texture imported by Vulkan', () => {
  function imported(handleType = TYPE.d3d11, kind = 'nt', dedicated = true) {
    const trace = recording();
    const app = trace.program('app.exe', 1);
    const memory = app.imports('object:1', handleType, kind, { dedicated });
    const image = app.image(memory, { vulkan: { dedicatedOnly: 0x18, importable: 0x1e } });
    const mutex = (action: string, key: number) =>
      app.emit('mutex', { memory, action, key: `${key}` });
    return { ...trace, app, memory, image, mutex };
  }

  test('is clean when it is dedicated, guarded and met in GENERAL', () => {
    const { app, image, mutex, findings } = imported();
    mutex('acquired', 1);
    app.submit(image, acquire(1, 6), ['read'], release(6, 1));
    mutex('release', 0);
    app.end();
    expect(findings()).toEqual([]);
  });

  test('needs dedicated info', () => {
    expect(imported(TYPE.d3d11, 'nt', false).findings()).toEqual(
      matching(/dedicated-required.*driver reports it as dedicated-only/),
    );
  });

  test.each([
    [TYPE.d3d11, 'kmt', /declares D3D11_TEXTURE,.* is a KMT handle/, 'D3D11_TEXTURE_KMT'],
    [TYPE.d3d11Kmt, 'nt', /declares D3D11_TEXTURE_KMT,.* is an NT handle/, 'D3D11_TEXTURE'],
    [TYPE.d3d11, 'closed', /not open in its process/, undefined],
    [
      0x40,
      'nt',
      /imports D3D12_RESOURCE, but its device cannot/,
      'OPAQUE_WIN32, OPAQUE_WIN32_KMT, D3D11_TEXTURE or D3D11_TEXTURE_KMT',
    ],
  ])('declared as type %i when it is %s says what would work', (type, kind, says, works) => {
    const [finding, ...more] = imported(type, kind).report().findings;
    expect([finding.rule, finding.message, finding.expected, more]).toEqual([
      'handle-type-mismatch',
      ...matching(says),
      works,
      [],
    ]);
  });

  test('must be released in GENERAL', () => {
    const { app, image, report } = imported();
    app.submit(image, acquire(1, 6), ['read'], release(6));
    expect(report().findings).toMatchObject([
      { rule: 'layout-mismatch', vuid: expect.stringContaining('12331') },
    ]);
  });

  test('is blamed for an unguarded use only once it is known to have a mutex', () => {
    const { app, image, mutex, findings } = imported();
    app.submit(image, acquire(), ['read'], release());
    expect(findings()).toEqual([]);
    mutex('acquired', 0);
    expect(findings()).toEqual(matching(/keyed-mutex-unused: The importer \(app.exe\) uses/));
  });

  test('leaks its NT handle if it is still open at the exit, but not if the program is killed', () => {
    for (const exits of [true, false]) {
      const { app, memory, findings } = imported();
      app.emit('owned', { handle: '532', reason: 'import', object: memory });
      if (exits) app.emit('exit');
      app.end();
      expect(findings()).toEqual(
        exits ? matching(/handle-leak: 1 NT handle that vkCall imported was never closed/) : [],
      );
    }
  });
});

describe('pairing', () => {
  test('never guesses where identity is unknown', () => {
    const { program, report } = recording();
    const [a, b] = [program('a', 1), program('b', 2)];
    a.image(a.exports(undefined));
    b.image(b.imports(undefined), { format: 44 });
    expect(report().findings).toEqual([]);
    expect(report().textures.map(({ identity }) => identity)).toEqual(['unknown', 'unknown']);
    expect(caveats(report())).toEqual(matching(/identity of 2 textures is unknown/));
  });

  test('finds the image that was meant, in a block of several', () => {
    const { program, findings } = recording();
    const [a, b] = [program('a', 1), program('b', 2)];
    const block = a.exports('inode:1');
    a.image(block, { width: 64, format: 9 });
    a.image(block, {}, 131072);
    b.image(b.imports('inode:1'));
    expect(findings()).toEqual(matching(/offset-mismatch.*131,072.*offset 0/));
  });

  test('compares the rows of host buffers between devices, and not within one', () => {
    const { program, findings } = recording();
    const [a, b] = [program('a', 1), program('b', 2)];
    const copies = (side, rowLength: number) => {
      const buffer = side.buffer(side.imports('inode:1', 0x80, 'pointer'));
      side.submit(buffer, ['rows', { plane: 0, offset: 0, rowLength, vulkan: { format: 37 } }]);
    };
    copies(a, 16);
    copies(a, 8);
    expect(findings()).toEqual([]);
    copies(b, 8);
    expect(findings()).toEqual(matching(/pitch-mismatch.*64 bytes.*32 bytes/));
  });

  test('allows the importer to bind before the exporter does', () => {
    const { program, findings, report } = recording();
    const [a, b] = [program('a', 1), program('b', 2)];
    const block = a.exports('inode:1');
    b.image(b.imports('inode:1'), {}, 4096);
    a.image(block);
    a.image(block, {}, 4096);
    expect(findings()).toEqual([]);
    expect(report().textures.map(({ sides }) => sides.length)).toEqual([1, 2]);
  });

  test('takes R8 and RG8 images as the planes of NV12', () => {
    const { program, findings } = recording();
    const [a, b] = [program('a', 1), program('b', 2)];
    const planes = [
      { offset: 0, rowPitch: 256 },
      { offset: 65536, rowPitch: 256 },
    ];
    a.image(a.exports('inode:1', TYPE.dmaBuf), { format: 1000156003, modifier: '0', planes });
    const view = (format: number, size: number, plane: object) =>
      b.image(b.imports('inode:1', TYPE.dmaBuf), {
        format,
        width: size,
        height: size,
        modifier: '0',
        planes: [plane],
      });
    view(9, 250, planes[0]);
    view(16, 125, planes[1]);
    expect(findings()).toEqual([]);
    view(16, 125, { offset: 65536, rowPitch: 128 });
    expect(findings()).toEqual(matching(/pitch-mismatch.*256 bytes.*128 bytes.*in texels/));
  });

  test('compares samples, and does not take a reused KMT number for the old texture', () => {
    const { program, findings } = recording();
    const [a, b] = [program('a', 1), program('b', 2)];
    const memory = a.exports('kmt:1');
    a.image(memory);
    const first = b.imports('kmt:1');
    b.image(first, { samples: 4 });
    a.emit('destroy', { id: memory });
    b.emit('destroy', { id: first });
    b.image(b.imports('kmt:1'), { format: 44 });
    expect(findings()).toEqual(matching(/extent-mismatch.*1 sample.*4 samples/));
  });
});

describe('the order of use', () => {
  test('lets an importer discard the mip levels that it generates', () => {
    const { b, ours, findings } = pair({ mips: 4 });
    const [top, rest] = [{ range: mips(0, 1) }, { range: mips(1, 3) }];
    b.submit(ours, acquire(1, 6, top), barrier(0, 7, rest), ['read', top]);
    expect(findings()).toEqual([]);
    b.submit(ours, ['read', rest]);
    expect(findings()).toEqual(matching(/error contents-discarded/));
  });

  test('does not take a partial write for a whole one', () => {
    const { b, ours, findings } = pair();
    b.submit(ours, acquire(0, 1), ['write', { box: box(0, 10) }], ['read', { box: box(0, 10) }]);
    expect(findings()).toEqual([]);
    b.submit(ours, ['read']);
    expect(findings()).toEqual(matching(/contents-discarded/));
  });

  test('suspects a move from UNDEFINED to a read-only layout, until the exporter writes again', () => {
    const { a, b, theirs, ours, findings } = pair();
    b.submit(ours, acquire(0, 5));
    expect(findings()).toEqual(matching(/warning contents-discarded.*SHADER_READ_ONLY/));
    a.submit(theirs, acquire(), ['write'], release());
    expect(findings()).toEqual([]);
  });

  test('excuses an acquire that waits on a timeline for a later release', () => {
    const { a, b, theirs, ours, findings } = pair();
    const [signalled, awaited] = sharedSync('timeline', a, b);
    b.submit(ours, ['wait', { id: awaited, value: '2' }], acquire(5), ['read']);
    a.submit(theirs, acquire(), ['write'], release(1, 5), [
      'signal',
      { id: signalled, value: '2' },
    ]);
    expect(findings()).toEqual([]);
  });

  test('blames nobody for a release that may have been lost', () => {
    const { a, b, theirs, ours, model, findings } = pair();
    a.submit(theirs, acquire(), ['write']);
    model.lose(a.process, 1, false);
    b.submit(ours, acquire(6), ['read']);
    expect(findings()).toEqual([]);
  });
});

describe('a keyed mutex', () => {
  function guarded() {
    const trace = pair();
    trace.a.emit('guard', { name: 'm', handle: trace.a.handle('inode:1') });
    const turn = (side, action: string, key: number) =>
      side.emit('mutex', { name: '/run/m.mutex', action, key: `${key}` });
    turn(trace.a, 'acquired', 0);
    return { ...trace, turn };
  }

  test('is no fault when one side only waits for a peer that has not come', () => {
    const { a, turn, clock, findings } = guarded();
    turn(a, 'release', 1);
    turn(a, 'wait', 0);
    clock.now += 60_000;
    expect(findings()).toEqual(matching(/^info/));
  });

  test('is a deadlock after two seconds, and no longer once it moves', () => {
    const { a, b, turn, clock, findings } = guarded();
    turn(a, 'release', 1);
    turn(b, 'wait', 2);
    expect(findings()).toEqual([]);
    clock.now += 5000;
    expect(findings()).toEqual(
      matching(
        /^error keyed-mutex-deadlock: a \(pid 1\) released .* key 1, but b \(pid 2\) has waited 5 s for key 2/,
      ),
    );
    turn(a, 'acquired', 1);
    turn(a, 'release', 2);
    expect(findings()).toEqual([]);
  });

  test('starves a waiter whose key never comes, though it keeps moving', () => {
    const { a, b, turn, clock, findings } = guarded();
    turn(b, 'wait', 2);
    for (let frame = 0; frame < 200; frame++) {
      if (frame === 150) {
        turn(b, 'timeout', 2);
        b.end();
      }
      turn(a, 'release', 0);
      clock.now += 16;
      turn(a, 'acquired', 0);
    }
    expect(findings()).toEqual(
      matching(/^error .*b \(pid 2\) has waited 2 s for key 2.*last with key 0, by a/),
    );
  });

  test('is one fault when a side goes on after its wait for the wrong key', () => {
    const { a, b, ours, turn, findings } = guarded();
    turn(a, 'release', 1);
    turn(b, 'timeout', 2);
    b.submit(ours, acquire(), ['read'], release());
    turn(b, 'timeout', 2);
    b.end();
    expect(findings().filter((line) => line.includes('keyed-mutex'))).toEqual(
      matching(/^error keyed-mutex-unused: .*with key 2, did not succeed.* key 1/),
    );
  });

  test('is no fault when two consumers poll until their producer has finished', () => {
    const { a, b, program, turn, findings } = guarded();
    const c = program('c', 3);
    turn(a, 'release', 1);
    turn(b, 'acquired', 1);
    turn(b, 'release', 0);
    for (const consumer of [b, c]) turn(consumer, 'timeout', 1);
    for (const side of [a, b, c]) side.end();
    expect(findings()).toEqual([]);
  });

  test('is no fault when both sides are killed in mid-frame', () => {
    const { a, b, turn, findings } = guarded();
    turn(b, 'wait', 1);
    a.end();
    b.end();
    expect(findings()).toEqual(matching(/^info/));
  });
});

describe('a long run', () => {
  test('keeps the beginning and the end of a timeline, in order', () => {
    const { a, theirs, report, clock } = pair();
    for (let frame = 0; frame < 3000; frame++) a.submit(theirs, acquire(), ['write'], release());
    const [{ timeline, skippedEntries, gaps }] = report().textures;
    const times = timeline.map(({ time }) => time);
    expect(times).toEqual(times.toSorted((x, y) => x - y));
    expect([timeline[0].kind, times.at(-1)]).toEqual(['allocate', clock.now]);
    expect(timeline.length + skippedEntries).toBe(12_000 + 11);
    expect(timeline.length).toBeLessThan(TRACE_LIMITS.timelineSurplus + 140);
    const after = times.findIndex((time) => time > gaps![0].from);
    expect(gaps).toEqual([{ from: times[after - 1], to: times[after], entries: skippedEntries }]);
  });

  test('counts a mistake that is made every frame, and keeps little of the frames', () => {
    const { a, b, report } = pair();
    const frames = TRACE_LIMITS.endedPayloads + 500;
    for (let frame = 0; frame < frames; frame++) {
      const fresh = a.exports(`inode:new${frame}`);
      const ids = [
        [a, a.image(fresh)],
        [a, fresh],
      ] as const;
      const imports = [b.imports('inode:1'), b.imports(`inode:new${frame}`)];
      for (const memory of imports) {
        for (const id of [b.image(memory, { format: 44 }), memory]) b.emit('destroy', { id });
      }
      for (const [side, id] of ids) side.emit('destroy', { id });
    }
    const { findings, textures } = report();
    expect(findings).toMatchObject([{ rule: 'format-mismatch', count: 2 * frames }]);
    expect(textures).toHaveLength(TRACE_LIMITS.endedPayloads + 1);
    expect(textures[0].sides.length).toBeLessThanOrEqual(TRACE_LIMITS.endedSides + 3);
  });
});
