/** Whatever a program writes and whatever a file holds: an answer or a clear refusal. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TexscopeError } from '../../../extension/core/errors';
import { findingLines } from '../../../extension/core/rules/finding-text';
import { parseEvent } from '../../../extension/core/trace/events/events';
import { TRACE_LIMITS } from '../../../extension/core/trace/limits';
import { TraceModel } from '../../../extension/core/trace/model/model';
import {
  parseReport,
  reportText,
  type TraceReport,
} from '../../../extension/core/trace/report/report';
import { caveats } from '../../../extension/core/trace/report/report-text';
import { textureText } from '../../../extension/core/trace/report/texture-text';
import { Ring } from '../../../extension/engine/trace/ring';
import { acquire, recording, release, TYPE } from './recording';
import { record, ringFile } from './rings';

const SEED = { seed: 4711, numRuns: 300 };
const RELEASED = readFileSync(
  join(import.meta.dirname, '..', 'released', 'report-1.texscope-trace.json'),
);

const shown = (report: TraceReport) =>
  [
    ...report.findings.flatMap(findingLines),
    ...caveats(report),
    ...report.textures.map((it) => textureText(it, [])),
  ].join('\n');

const odd = fc.oneof(
  fc.constantFrom(
    0,
    1,
    2,
    3,
    4,
    5,
    2 ** 32 - 1,
    2 ** 53,
    '0',
    '9'.repeat(20),
    '__proto__',
    'constructor',
    '\u001b[2J\n',
    'kmt:x',
  ),
  fc.jsonValue({ maxDepth: 1 }),
);

/** Replaces one value somewhere in `json`, chosen by `path`. */
function mutated(json, [step, ...rest]: number[], value: unknown) {
  const keys = json instanceof Object ? Object.keys(json) : [];
  if (step === undefined || keys.length === 0) return value;
  const key = keys[step % keys.length];
  return Object.assign(Array.isArray(json) ? [...json] : { ...json }, {
    [key]: mutated(json[key], rest, value),
  });
}

const path = (minLength: number) => fc.array(fc.nat(), { minLength, maxLength: 8 });

function everyKindOfEvent() {
  const { program, lines } = recording();
  for (const side of [program('a', 0), program('b', 1)]) {
    const memory = side.process.pid ? side.imports('inode:1', TYPE.d3d11) : side.exports('inode:1');
    const image = side.image(memory, { modifier: '0', planes: [{ offset: 0, rowPitch: 8 }] });
    const buffer = side.create('buffer', { size: 8 });
    const semaphore = side.create('sync', { kind: 'timeline' });
    side.emit('bind', { id: buffer, memory, offset: 0 });
    side.emit('sync-import', { id: semaphore, handleType: 1, handle: side.handle('inode:2') });
    side.emit('guard', { name: 'm', handle: side.handle('inode:1') });
    side.emit('name', { id: image, name: 'n' });
    for (const action of ['wait', 'acquired', 'release'])
      side.emit('mutex', { name: 'm', memory, action, key: '1' });
    side.submit(image, ['wait', { id: semaphore }], acquire(0, 5), ['read'], ['write'], release(), [
      'signal',
      { id: semaphore },
    ]);
    side.emit('rows', { id: buffer, vulkan: { format: 37 }, plane: 0, offset: 0, rowLength: 3 });
    side.emit('owned', { handle: '3', reason: 'failed-import', object: memory });
    side.emit('closed-after-import', { importSite: 2 });
    side.emit('failed', { id: 0, vulkan: { result: -1 } });
    side.emit('destroy', { id: 0 });
    for (const state of ['waiting', 'timeout', 'done']) {
      side.emit('host-wait', { id: semaphore, value: '2', state });
    }
    side.emit('host-signal', { id: semaphore, value: '3' });
    side.emit('flush', { queue: side.queue });
    side.finish();
    side.emit('unseen', { id: memory, reason: 'r' });
    side.emit('closed-twice', { exportSite: 2, firstSite: 2 });
    side.emit('exit');
  }
  return lines.map(([pid, text]) => [pid, JSON.parse(text)] as const);
}

describe('events', () => {
  test('in any order, with any values, give a report that reopens and stays plain text', () => {
    const events = everyKindOfEvent();
    const edits = fc.array(
      fc.tuple(fc.nat(events.length - 1), fc.nat(events.length), path(1), fc.option(odd)),
      { maxLength: 25 },
    );
    fc.assert(
      fc.property(edits, (changes) => {
        const model = new TraceModel();
        const processes = [0, 1].map((pid) =>
          model.begin({ type: 'process', pid, executable: '\u0007' }),
        );
        const list = [...events];
        for (const [from, to, where, value] of changes) {
          const [[pid, event]] = list.splice(from, 1);
          list.splice(to, 0, [pid, value === null ? event : mutated(event, where, value)]);
        }
        list.forEach(([pid, json], time) => {
          const event = parseEvent(JSON.stringify(json));
          if (event) model.apply(processes[pid], event, time, 1);
        });
        model.end(processes[0], 1e4);
        const report = parseReport(Buffer.from(reportText(model.report(1e5))));
        expect(shown(report)).not.toMatch(/[^\P{Cc}\n]/u);
        model.clear();
      }),
      SEED,
    );
  });

  function ringOf(records: Uint8Array, head = records.length) {
    const folder = mkdtempSync(join(tmpdir(), 'ts-'));
    writeFileSync(join(folder, 'a.ring'), ringFile(records, head));
    const ring = new Ring(join(folder, 'a.ring'));
    const types: string[] = [];
    try {
      return { ...ring.read(({ type }) => types.push(type)), types };
    } finally {
      ring.close();
      rmSync(folder, { recursive: true });
    }
  }

  const NONE_LOST = { activity: 0, facts: 0 };
  const EXIT = '{"type":"exit"}';

  test('that are malformed, unknown or too large are counted apart from lost ones', () => {
    const records = [
      record(EXIT),
      record(''),
      record('{"type":'),
      record('', 5),
      record('{"type":"new"}'),
      record(EXIT),
    ];
    expect(ringOf(Buffer.concat(records))).toEqual({
      ...NONE_LOST,
      unreadable: 3,
      types: ['exit', 'exit', 'exit'],
    });
    expect(ringOf(record(EXIT.padEnd(TRACE_LIMITS.messageBytes + 1)))).toEqual({
      ...NONE_LOST,
      unreadable: 1,
      types: [],
    });
    expect(ringOf(record(EXIT), TRACE_LIMITS.ringBytes + 16)).toEqual({
      ...NONE_LOST,
      unreadable: 1,
      types: [],
    });
  });

  test('survive a ring of arbitrary bytes', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 200 }), fc.nat(400), (bytes, beyond) => {
        const good = record(EXIT);
        expect(ringOf(Buffer.concat([good, bytes]), good.length + beyond).types[0]).toBe('exit');
      }),
      SEED,
    );
  });
});

describe('a report file', () => {
  test('of version 1 still opens, with nothing dropped', () => {
    expect(parseReport(RELEASED)).toEqual(JSON.parse(RELEASED.toString()));
  });

  test.each([
    [
      'UTF-16 with CRLF',
      Buffer.from(`\ufeff${RELEASED.toString().replaceAll('\n', '\r\n')}`, 'utf16le'),
    ],
    ['a byte-order mark and a comment', Buffer.from(`\ufeff// from CI\n${RELEASED}`)],
  ])('opens in %s', (_, bytes) => expect(parseReport(bytes)).toEqual(parseReport(RELEASED)));

  test.each([
    ['{"version":2,"findings":[]}', 'version 2. Update Texscope'],
    ['{"version":1,"handle":"7"}', 'not a trace report'],
    [
      '{"version":1,"findings":[{"rule":"x","severity":"bad","message":""}]}',
      'findings.0.severity',
    ],
    ['{"version":1,\n"findings":[', 'line 2'],
    ['['.repeat(100_000), 'nests'],
  ])('names what is wrong with it (%#)', (text, says) => {
    expect(() => parseReport(Buffer.from(text))).toThrow(says);
  });

  test('that is damaged anywhere opens as plain text, or is refused', () => {
    const json = JSON.parse(RELEASED.toString());
    fc.assert(
      fc.property(
        path(0),
        odd,
        fc.option(fc.nat(RELEASED.length), { freq: 2 }),
        (where, value, cut) => {
          const bytes = Buffer.from(JSON.stringify(mutated(json, where, value))).subarray(
            0,
            cut ?? undefined,
          );
          try {
            expect(shown(parseReport(bytes))).not.toMatch(/[^\P{Cc}\n]/u);
          } catch (error) {
            if (!(error instanceof TexscopeError)) throw error;
          }
        },
      ),
      SEED,
    );
  });
});
