/** Races and semaphores, in the cases that no driver here can stage or that need a clock. */
import { describe, expect, test } from 'vitest';
import { acquire, box, layers, matching, recording, release, sharedSync, TYPE } from './recording';

function sides(apis = ['vulkan', 'vulkan'], handleType = TYPE.fd, image = {}) {
  const trace = recording();
  const [a, b] = apis.map((api, i) => trace.program('ab'[i], i + 1, api));
  const theirs = a.image(a.exports('inode:1', handleType), image);
  const ours = b.image(b.imports('inode:1', handleType), image);
  const write = (more = {}, ...after) =>
    a.submit(theirs, acquire(), ['write', more], release(), ...after);
  const read = (more = {}, ...before) =>
    b.submit(ours, ...before, acquire(), ['read', more], release());
  return { ...trace, a, b, theirs, ours, write, read };
}

describe('a race', () => {
  test('names the semaphore that was imported and not waited for', () => {
    const { a, b, write, read, report } = sides();
    const [signalled] = sharedSync('binary', a, b);
    write({}, ['signal', { id: signalled }]);
    read();
    expect(report().findings).toMatchObject([
      {
        severity: 'error',
        message: expect.stringMatching(/^Read after write.*importer \(b\) does not wait for it/),
        fix: expect.stringContaining('pWaitSemaphores'),
        moments: [{ pid: 1 }, { pid: 2 }],
      },
    ]);
  });

  test('blames a reader that gives its turn back before its read has finished', () => {
    const { a, write, read, report } = sides();
    write();
    a.finish();
    read();
    write();
    const [{ message, fix, sites }, ...more] = report().findings;
    expect([message, fix]).toEqual(
      matching(/^Write after read/, /importer \(b\) wait until its read/),
    );
    expect([sites[0].pid, more]).toEqual([2, []]);
  });

  test.each([
    ['other layers', { range: layers(0) }, { range: layers(1) }, []],
    ['other regions', { box: box(0, 100) }, { box: box(100, 100) }, []],
    ['regions that meet', { box: box(0, 101) }, { box: box(100, 100) }, [/^error/]],
    ['a shader that may keep to its layer', { range: layers(0) }, { shader: true }, [/^info/]],
    ['a shader on a wholly written image', {}, { shader: true }, [/^error/]],
    ['a storage binding', {}, { possible: 'storage' }, [/^warning/]],
    ['an element of an array', {}, { possible: 'array' }, [/^info/]],
  ])('is weighed by what is certain: %s', (_, written, wasRead, says) => {
    const { write, read, findings } = sides(undefined, TYPE.fd, { layers: 2 });
    write(written);
    read(wasRead);
    expect(findings()).toEqual(matching(...says));
  });

  test('is none for OpenGL on a dma-buf, and is one on an opaque fd', () => {
    for (const [type, says] of [
      [TYPE.dmaBuf, []],
      [TYPE.fd, [/access-race/]],
    ] as const) {
      const { write, read, findings } = sides(['vulkan', 'opengl'], type);
      write();
      read();
      expect(findings()).toEqual(matching(...says));
    }
  });

  test('is none where a side that is not traced may have passed the signal on', () => {
    const { a, b, write, read, findings } = sides();
    const [[toCuda], [fromCuda]] = [sharedSync('timeline', a), sharedSync('timeline', b)];
    read({}, ['wait', { id: fromCuda, value: '1' }]);
    write({}, ['signal', { id: toCuda, value: '1' }]);
    b.finish();
    expect(findings()).toEqual([]);
  });

  test('is a note behind a sync file, and none once that is waited for', () => {
    for (const waits of [false, true]) {
      const { a, b, write, read, findings } = sides();
      const [theirs, ours] = [a, b].map((it) => it.create('sync', { kind: 'binary' }));
      write({}, ['signal', { id: theirs }]);
      a.emit('export', { id: theirs, handleType: 0x10, handle: a.handle() });
      b.emit('sync-import', { id: ours, handleType: 0x10, handle: b.handle(), temporary: true });
      read({}, ...(waits ? [['wait', { id: ours }]] : []));
      expect(findings()).toEqual(waits ? [] : matching(/^info.*sync file/));
    }
  });

  test('is none after the writer has exited, or has lost events', () => {
    for (const excuse of ['exit', 'loss']) {
      const { a, model, write, read, findings } = sides();
      write();
      if (excuse === 'exit') a.emit('exit');
      else model.lose(a.process, 1, false);
      read();
      expect(findings()).toEqual([]);
    }
  });

  test("is a read between the writer's acquire and release, though each has finished", () => {
    const { a, b, theirs, read, findings } = sides();
    a.submit(theirs, acquire(), ['write']);
    a.finish();
    read();
    b.finish();
    expect(findings()).toEqual(matching(/ownership-not-transferred/));
    a.submit(theirs, release());
    expect(findings()).toEqual(matching(/^error access-race.*between the acquire and the release/));
  });

  test('gives the timeline each end, and links a wait to its signal', () => {
    const { a, b, write, read, report, clock } = sides();
    const [signalled, awaited] = sharedSync('binary', a, b);
    write({}, ['signal', { id: signalled }]);
    read({}, ['wait', { id: awaited }]);
    b.finish();
    const entry = (kind: string) => report().textures[0].timeline.find((it) => it.kind === kind)!;
    expect([entry('write').end, entry('read').end]).toEqual([clock.now, clock.now]);
    expect([entry('signal').link, entry('wait').link, entry('read').queue]).toEqual([
      '1',
      '1',
      'queue 0',
    ]);
  });
});

describe('a shared semaphore', () => {
  function timeline() {
    const trace = sides();
    const { a, b } = trace;
    const [theirs, ours] = sharedSync('timeline', a, b);
    return {
      ...trace,
      signal: (value: number) => a.submit(0, ['signal', { id: theirs, value: `${value}` }]),
      queueWait: (value: number) => b.submit(0, ['wait', { id: ours, value: `${value}` }]),
      hostWait: (value: number, state: string) =>
        b.emit('host-wait', { id: ours, value: `${value}`, state }),
    };
  }

  test('deadlocks after two seconds, and no longer once the value comes', () => {
    const { signal, queueWait, clock, findings } = timeline();
    signal(1);
    queueWait(5);
    expect(findings()).toEqual([]);
    clock.now += 3000;
    expect(findings()).toEqual(
      matching(/^error.*queue of b \(pid 2\) waits for value 5.*by a \(pid 1\), was 1/),
    );
    signal(5);
    expect(findings()).toEqual([]);
  });

  test('deadlocks when its process ends on a wait that nobody ever signalled', () => {
    const { b, queueWait, findings } = timeline();
    queueWait(1);
    b.end();
    expect(findings()).toEqual(matching(/^error.*no side has ever signalled it/));
  });

  test('is no fault for a consumer that polls an idle or finished producer', () => {
    const { a, b, signal, hostWait, clock, findings } = timeline();
    signal(1);
    hostWait(1, 'done');
    hostWait(2, 'timeout');
    a.end();
    clock.now += 5000;
    b.end();
    expect(findings()).toEqual(matching(/^info/));
  });

  test('hangs a queue whose producer has ended', () => {
    const { a, signal, queueWait, clock, findings } = timeline();
    signal(1);
    queueWait(1);
    queueWait(2);
    clock.now += 5000;
    expect(findings()).toEqual(matching(/^info/));
    a.end();
    clock.now += 5000;
    expect(findings()).toEqual(matching(/^error.*The other side has ended/));
  });

  test('must not go backwards', () => {
    const { signal, findings } = timeline();
    signal(2);
    signal(1);
    expect(findings()).toEqual(
      matching(/^error semaphore-deadlock.*with 1, although .* signalled 2/),
    );
  });

  test('has one type on both sides, which then explains a failed import', () => {
    const { a, b, findings } = sides();
    const fails = (kind: string, identity: string) => {
      a.emit('export', {
        id: a.create('sync', { kind: 'timeline' }),
        handleType: 1,
        handle: a.handle(identity),
      });
      const id = b.create('sync', { kind });
      b.emit('sync-import', { id, handleType: 1, handle: b.handle(identity) });
      b.emit('failed', { id, vulkan: { result: -1000072003 } });
    };
    fails('binary', 'inode:2');
    expect(findings()).toEqual(matching(/semaphore-mismatch.*a timeline.*a binary/));
    fails('timeline', 'inode:3');
    expect(findings()[1]).toMatch(
      /^warning import-failed.*semaphore, with VK_ERROR_INVALID_EXTERNAL_HANDLE/,
    );
  });
});
