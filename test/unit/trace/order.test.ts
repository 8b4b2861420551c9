/** The ordering, against an oracle that searches the whole graph of what comes before what. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { acquire, layers, recording, release, sharedSync } from './recording';

const HAND_OFFS = ['idle', 'fence', 'binary', 'timeline', 'wait-first', 'host-timeline'] as const;

const turn = fc.record({
  side: fc.nat(2),
  mode: fc.constantFrom('read', 'write'),
  layer: fc.constantFrom(undefined, undefined, 0, 1),
  /** How it waits for the turn before it. */
  after: fc.constantFrom(...HAND_OFFS),
});

/** One call. `sync` names a sync object, and a queue's operation has no `host`. */
interface Op {
  side: number;
  does: 'access' | 'signal' | 'wait' | 'idle';
  host?: boolean;
  sync?: string;
  value?: number;
  mode?: string;
  layer?: number;
}

/** A correct program: every turn waits for the one before it. */
function schedule(turns, sides: number): Op[] {
  const hosts: Op[][] = turns.map(() => []);
  const queues: Op[][] = turns.map(({ side, mode, layer }) => [
    { side: side % sides, does: 'access', mode, layer },
  ]);
  const early = new Set<number>();
  turns.forEach(({ after }, i: number) => {
    const [from, to] = [turns[i - 1]?.side % sides, turns[i].side % sides];
    if (i === 0 || from === to) return;
    if (after === 'idle') return hosts[i].push({ side: from, does: 'idle', host: true });
    const sync = { fence: `fence ${from}`, binary: `binary ${i}` }[after] ?? `timeline ${from}`;
    const turnOn = { sync, value: sync.startsWith('timeline') ? i : undefined };
    queues[i - 1].push({ side: from, does: 'signal', ...turnOn });
    if (after === 'fence') hosts[i].push({ side: from, does: 'wait', host: true, ...turnOn });
    else if (after === 'host-timeline')
      hosts[i].push({ side: to, does: 'wait', host: true, ...turnOn });
    else queues[i].unshift({ side: to, does: 'wait', ...turnOn });
    if (after === 'wait-first' && !early.has(i - 1)) early.add(i);
  });
  return turns.flatMap((_, i: number) => {
    if (early.has(i)) return [];
    return [...hosts[i], ...(early.has(i + 1) ? queues[i + 1] : []), ...queues[i]];
  });
}

/** Every pair of conflicting accesses with no path between them, as "earlier index, later index". */
function oracle(ops: Op[]): Set<string> {
  const leadsTo = (a: number, b: number) => {
    const [from, to] = [ops[a], ops[b]];
    if (from.host) return a < b;
    if (from.side === to.side && a < b && (!to.host || to.does === 'idle')) return true;
    if (from.does !== 'signal' || to.does !== 'wait' || from.sync !== to.sync) return false;
    // A fence stands for its latest signal, and so for the earlier ones on the same queue.
    return from.sync!.startsWith('fence') ? a < b : from.value === to.value;
  };
  const reached = ops.map((_, start) => {
    const seen = new Set([start]);
    for (const a of seen) ops.forEach((_, b) => leadsTo(a, b) && seen.add(b));
    return seen;
  });
  const races = new Set<string>();
  ops.forEach((a, i) =>
    ops.forEach((b, j) => {
      const conflict =
        a.does === 'access' &&
        b.does === 'access' &&
        (a.mode === 'write' || b.mode === 'write') &&
        (a.layer === undefined || b.layer === undefined || a.layer === b.layer);
      if (i < j && conflict && !reached[i].has(j) && !reached[j].has(i)) races.add(`${i},${j}`);
    }),
  );
  return races;
}

const FIRST_SITE = 1000;

/** The pairs that the model reports, in the oracle's form, and the other faults that it finds. */
function traced(ops: Op[], sides: number) {
  const { program, report } = recording();
  const programs = ['a', 'b', 'c'].slice(0, sides).map((name, i) => program(name, i + 1));
  const images = programs.map((it, i) =>
    it.image(i ? it.imports('inode:1') : it.exports('inode:1'), { layers: 2 }),
  );
  const syncs = new Map<string, number[]>();
  for (const { sync } of ops) {
    if (!sync || syncs.has(sync)) continue;
    const [kind] = sync.split(' ');
    const own = () => programs.map((it) => it.create('sync', { kind }));
    syncs.set(sync, kind === 'fence' ? own() : sharedSync(kind, ...programs));
  }
  ops.forEach(({ side, does, host, sync, value, mode, layer }, index) => {
    const it = programs[side];
    const turnOn = { id: syncs.get(sync!)?.[side], value: value?.toString() };
    const site = FIRST_SITE + index;
    const range = layer === undefined ? undefined : layers(layer);
    it.emit('site', { id: site, call: `access ${index}`, stack: [{ module: 'm', offset: index }] });
    if (does === 'idle') it.finish();
    else if (host) it.emit('host-wait', { ...turnOn, state: 'done' });
    else if (does !== 'access') it.submit(0, [does, turnOn]);
    else it.submit(images[side], acquire(), [mode!, { site, range }], release());
  });
  const { findings } = report();
  const races = findings.filter(({ rule }) => rule === 'access-race');
  expect(races.filter(({ severity }) => severity !== 'error')).toEqual([]);
  expect(findings.filter(({ rule }) => !/access-race|never-written/.test(rule))).toEqual([]);
  return races.map(({ sites }) =>
    sites
      .flatMap(({ call }) => (call.startsWith('access') ? Number(call.slice(7)) : []))
      .sort((a, b) => a - b)
      .join(),
  );
}

const programs = fc.tuple(fc.array(turn, { minLength: 2, maxLength: 10 }), fc.constantFrom(2, 3));

test('a schedule in which every turn waits for the last has no race', () => {
  fc.assert(
    fc.property(programs, ([turns, sides]) => {
      const ops = schedule(turns, sides);
      expect([...oracle(ops)]).toEqual([]);
      expect(traced(ops, sides)).toEqual([]);
    }),
    { seed: 4711, numRuns: 300 },
  );
});

test('with one wait removed, a race is reported exactly when the oracle finds one', () => {
  const outcomes = { raced: 0, stillOrdered: 0 };
  fc.assert(
    fc.property(programs, fc.nat(), ([turns, sides], choice) => {
      const whole = schedule(turns, sides);
      const waits = whole.filter(({ does }) => does === 'wait' || does === 'idle');
      fc.pre(waits.length > 0);
      const ops = whole.filter((op) => op !== waits[choice % waits.length]);
      const [real, reported] = [oracle(ops), traced(ops, sides)];
      expect(reported.filter((pair) => !real.has(pair))).toEqual([]);
      expect(reported.length > 0).toBe(real.size > 0);
      outcomes[real.size > 0 ? 'raced' : 'stillOrdered']++;
    }),
    { seed: 4711, numRuns: 600 },
  );
  expect(Math.min(outcomes.raced, outcomes.stillOrdered)).toBeGreaterThan(100);
});
