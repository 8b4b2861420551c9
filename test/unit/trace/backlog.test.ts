import { expect, test } from 'vitest';
import type { TraceEvent } from '../../../extension/core/trace/events/events';
import { Backlog } from '../../../extension/engine/trace/backlog';

/** Each entry is an event's type and its thread. Its time is its place. */
function backlogOf(...entries: [type: string, thread: number][]) {
  const backlog = new Backlog();
  entries.forEach(([type, thread], time) => backlog.add({ type } as TraceEvent, time, thread));
  return backlog;
}

function taken(backlog: Backlog, until = Infinity) {
  const all: string[] = [];
  backlog.take(until, ({ type }, time, thread) => void all.push(`${type} ${thread} at ${time}`));
  return all;
}

test("a refused submit loses its work, and neither its objects nor another thread's work", () => {
  const backlog = backlogOf(
    ['submit', 1],
    ['access', 1],
    ['submit', 1],
    ['access', 1],
    ['sync', 1],
    ['signal', 1],
    ['submit', 2],
    ['access', 2],
  );
  backlog.retractSubmit(1);
  backlog.add({ type: 'idle' } as TraceEvent, 8, 1);
  expect(taken(backlog)).toEqual([
    'submit 1 at 0',
    'access 1 at 1',
    'sync 1 at 4',
    'submit 2 at 6',
    'access 2 at 7',
    'idle 1 at 8',
  ]);
});

test('a submit that the model has begun to see stays whole', () => {
  const backlog = backlogOf(['submit', 1], ['access', 1]);
  expect(taken(backlog, 0)).toEqual(['submit 1 at 0']);
  backlog.retractSubmit(1);
  expect(taken(backlog)).toEqual(['access 1 at 1']);
});
