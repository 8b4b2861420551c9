/** From a report's timelines to bars, arrows, marks and rows, and moving about among them. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseReport } from '../../../extension/core/trace/report/report';
import { buildChart, describeTime } from '../../../extension/core/trace/view/chart';
import { timelineData } from '../../../extension/core/trace/view/timeline-data';
import { Scene, scopesOf } from '../../../webview/trace/scene';
import { ENTRIES_PER_FRAME, madeUpReport, ORIGIN } from '../../support/trace/made-up-report';

const chartOf = (report, only?: number[]) =>
  buildChart(timelineData(report), only && new Set(only));
const spans = (report) =>
  chartOf(report).bars.map(({ type, first, end, lasting }) => [
    type,
    first.time,
    lasting ? 'lasting' : end,
  ]);

/** Each texture is a list of [time, pid, kind, further fields]. */
function reportOf(...textures) {
  const report = madeUpReport({ textures: textures.length });
  const entry = ([time, pid, kind, more]) => ({
    time: ORIGIN + time,
    pid,
    thread: 1,
    kind,
    text: kind,
    ...more,
  });
  return {
    ...report,
    findings: [],
    textures: textures.map((entries, i) => ({
      ...report.textures[i],
      timeline: entries.map(entry),
    })),
  };
}

describe('a chart', () => {
  test('has bars for waits, holds, ownership and accesses, with ownership until the work ends', () => {
    expect(spans(madeUpReport({ frames: 1 }))).toEqual([
      ['waiting', 0, 0.5],
      ['mutex', 0.5, 5.5],
      ['ownership', 1, 5],
      ['write', 1, 5],
      ['ownership', 6, 10],
      ['read', 6, 10],
    ]);
  });

  test('draws an arrow to each wait, even one submitted before its signal, and to the next holder', () => {
    const report = reportOf([
      [0, 200, 'wait', { link: 'a' }],
      [1, 100, 'signal', { link: 'a' }],
      [2, 300, 'wait', { link: 'a' }],
      [3, 200, 'wait', { link: 'unsignalled' }],
      [4, 100, 'signal'],
      [5, 200, 'wait'],
      [6, 100, 'mutex-release'],
      [7, 200, 'mutex-acquired'],
      [8, 200, 'mutex-release'],
      [9, 200, 'mutex-acquired'],
    ]);
    expect(chartOf(report).arrows.map(({ from, to }) => [from.time, to.time])).toEqual([
      [1, 0],
      [1, 2],
      [6, 7],
    ]);
  });

  test('lets a wait that never ends last, but guesses nothing across entries that were not kept', () => {
    const report = reportOf([
      [0, 100, 'mutex-acquired'],
      [1, 200, 'read'],
      [50, 100, 'mutex-release'],
      [51, 200, 'mutex-wait'],
    ]);
    report.textures[0].gaps = [{ from: ORIGIN + 1, to: ORIGIN + 50, entries: 9 }];
    expect(spans(report)).toEqual([
      ['mutex', 0, undefined],
      ['read', 1, undefined],
      ['waiting', 51, 'lasting'],
    ]);
  });

  test('shows a submit once, however many textures list it', () => {
    const entries = [
      [0, 100, 'submit'],
      [0, 100, 'write'],
    ];
    const kinds = (only?: number[]) =>
      chartOf(reportOf(entries, entries), only).steps.map(({ kind }) => kind);
    expect(kinds()).toEqual(['submit', 'write', 'write']);
    expect(kinds([1])).toEqual(['submit', 'write']);
  });

  test('marks a race on its two accesses', () => {
    const [{ rule, steps }, ...others] = chartOf(madeUpReport({ textures: 2 })).marks;
    expect([rule, steps.map(({ kind, time }) => [kind, time]), others]).toEqual([
      'access-race',
      [
        ['write', 33],
        ['read', 34],
      ],
      [],
    ]);
  });

  test('marks another finding only where its call was made once', () => {
    const { findings } = madeUpReport();
    const create = (time) => [time, 200, 'create', { site: findings[1].sites[0] }];
    const marked = (...entries) =>
      chartOf({ ...reportOf(entries), findings: findings.slice(1) }).marks.map(
        ({ steps }) => steps[0].time,
      );
    expect(marked([0, 100, 'create'], create(3))).toEqual([3]);
    expect(marked(create(0), create(3))).toEqual([]);
  });

  test('can be made of a released report', () => {
    const file = join(import.meta.dirname, '..', 'released', 'report-1.texscope-trace.json');
    const { steps } = chartOf(parseReport(readFileSync(file)));
    expect(steps.map(({ kind }) => kind)).toEqual(['create', 'allocate', 'free']);
  });

  test.each([
    [0.0425, 0.001, '43 µs'],
    [12.3456, 0.1, '12.3 ms'],
    [3204.5, 10, '3.2 s'],
    [3204.5, 0.1, '3.2045 s'],
    [0, 5, '0 ms'],
  ])('writes %d ms to within %d as %s', (time, resolution, text) => {
    expect(describeTime(time, resolution)).toBe(text);
  });
});

describe('the timeline', () => {
  const sceneOf = (options) => new Scene(timelineData(madeUpReport(options)));

  test('has a lane for each process and queue, exporter first', () => {
    const titles = sceneOf({ captured: 1 }).layout.rows.flatMap(({ title }) => title ?? []);
    expect(titles).toEqual([
      'engine (pid 100), exporter',
      'Frames',
      'CPU',
      'queue 0',
      'player (pid 200), importer',
      'Frames',
      'queue 0',
    ]);
  });

  test.each(['order', 'time'] as const)(
    'lets the keys reach every entry and frame, spaced by %s',
    (spacing) => {
      const scene = sceneOf({ frames: 3, captured: 2 });
      scene.setSpacing(spacing);
      scene.zoom(8);
      scene.select(scene.layout.sequence.spans[0]);
      const seen = new Set();
      for (let i = 0; i < 100; i++) {
        const { from, to } = scene.selected!;
        expect(to >= scene.view.from && from <= scene.view.to).toBe(true);
        seen.add(scene.selected);
        scene.selectNext(1);
      }
      expect(seen.size).toBe(3 * ENTRIES_PER_FRAME + 4);
    },
  );

  test('goes to a finding, even one of a texture that is not on show', () => {
    const scene = sceneOf({ frames: 300, textures: 3 });
    scene.setScope(scopesOf(scene.data).find(({ label }) => label === 'scene #1')!);
    expect(scene.layout.marks).toEqual([]);
    scene.showFinding(0);
    expect(scene.selected?.step).toMatchObject({ kind: 'read', time: 34 });
    expect(scene.width).toBeLessThan(30);
  });

  test('keeps its place and selection as a live trace grows, or follows its end', () => {
    const scene = sceneOf({ frames: 10 });
    scene.showFinding(0);
    const { view } = scene;
    for (const frames of [20, 30, 40]) scene.update(timelineData(madeUpReport({ frames })));
    expect(scene.view.from).toBeCloseTo(view.from);
    expect(scene.view.to).toBeCloseTo(view.to);
    expect(scene.selected?.step).toMatchObject({ kind: 'read', time: 34 });
    scene.pan(1e6);
    scene.update(timelineData(madeUpReport({ frames: 50 })));
    expect(scene.view.to).toBeGreaterThan(50 * ENTRIES_PER_FRAME);
    expect(scene.width).toBeCloseTo(view.to - view.from);
  });

  test('keeps a finite view within its bounds, whatever is done to it', () => {
    const moves = [
      (scene, n) => scene.zoom(2 ** n),
      (scene, n) => scene.pan(n * scene.width),
      (scene, n) => scene.setSpacing(n > 0 ? 'time' : 'order'),
      (scene, n) => scene.selectNext(n > 0 ? 1 : -1),
      (scene, n) => scene.selectAcross(n > 0 ? 1 : -1),
      (scene, n) => scene.showNextMark(n > 0 ? 1 : -1),
      (scene, n) =>
        scene.update(
          timelineData(madeUpReport({ frames: Math.abs(n) % 5, textures: Math.abs(n) % 3 })),
        ),
      (scene, n) => scene.setScope(scopesOf(scene.data).at(n % 2) ?? scene.scope),
    ];
    const move = fc.tuple(fc.constantFrom(...moves), fc.integer({ min: -30, max: 30 }));
    fc.assert(
      fc.property(fc.array(move, { maxLength: 12 }), (steps) => {
        const scene = sceneOf({});
        for (const [act, n] of steps) {
          act(scene, n);
          const { view, whole } = scene;
          expect(
            view.from >= whole.from - 1e-9 && view.from < view.to && view.to <= whole.to + 1e-9,
          ).toBe(true);
        }
      }),
      { seed: 4711, numRuns: 150 },
    );
  });
});
