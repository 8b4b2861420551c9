/** Where the rules on lifetimes draw the line between a fault and a correct program. */
import { describe, expect, test } from 'vitest';
import { acquire, matching, recording, release } from './recording';

function stream() {
  const trace = recording();
  const [a, b] = [trace.program('a', 1), trace.program('b', 2)];
  let made = 0;
  function produce(writes = true) {
    const identity = `inode:${++made}`;
    const memory = a.exports(identity);
    const image = a.image(memory, { name: `frame ${made}` });
    a.submit(image, ...(writes ? [['write'] as [string]] : []), release());
    a.finish();
    return { identity, memory, free: () => a.emit('destroy', { id: memory }) };
  }
  function open({ identity }) {
    const memory = b.imports(identity);
    const image = b.image(memory);
    const read = () => (b.submit(image, acquire(), ['read'], release()), b.finish());
    return { read, free: () => b.emit('destroy', { id: memory }) };
  }
  return { ...trace, a, b, produce, open };
}

const times = <Item>(count: number, make: () => Item) => Array.from({ length: count }, make);

describe('import-leak', () => {
  test('counts the imports of one texture, and their bytes', () => {
    const { b, produce, open, findings } = stream();
    const texture = produce();
    times(100, () => open(texture).free());
    expect(findings()).toEqual([]);
    times(100, () => open(texture));
    b.end();
    expect(findings()).toEqual(
      matching(/import-leak.*100 imports from vkCall \(100.* MiB\).*the same texture/),
    );
  });

  test('counts imports that outlive their textures, but not those of an exporter that exits', () => {
    for (const frees of [true, false]) {
      const { a, b, produce, open, findings } = stream();
      times(40, () => {
        const texture = produce();
        open(texture);
        if (frees) texture.free();
      });
      a.end();
      b.end();
      expect(findings()).toEqual(frees ? matching(/import-leak.*40 imports.*has freed/) : []);
    }
  });
});

describe('stale-import', () => {
  function resized() {
    const trace = stream();
    const old = trace.produce();
    const kept = trace.open(old);
    old.free();
    return { ...trace, kept };
  }

  test('names the texture that is read, and those that were missed', () => {
    const { b, produce, kept, findings } = resized();
    times(2, () => (produce(), kept.read()));
    b.end();
    expect(findings()).toEqual(
      matching(/stale-import.*reading "frame 1".*"frame 2" and "frame 3"/),
    );
  });

  test('lets a consumer hold its last frame, or catch up late', () => {
    const { b, produce, open, kept, findings } = resized();
    times(10, kept.read);
    expect(findings()).toEqual([]);
    produce();
    times(10, kept.read);
    open(produce()).read();
    b.end();
    expect(findings()).toEqual([]);
  });
});

describe('never-written', () => {
  test('is a warning, and only a note where a writer could be unseen', () => {
    const { a, produce, open, findings } = stream();
    const texture = produce(false);
    open(texture).read();
    expect(findings()).toEqual(matching(/^warning never-written.*importer \(b\) reads it/));
    a.emit('export', { id: texture.memory, handleType: 1, handle: a.handle(texture.identity) });
    expect(findings()).toEqual(matching(/^info never-written.*not traced/));
  });
});
