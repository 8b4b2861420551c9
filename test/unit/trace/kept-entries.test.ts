/** What a long trace keeps for its panel, and what it calls the sides. */
import { expect, test } from 'vitest';
import { TRACE_LIMITS } from '../../../extension/core/trace/limits';
import { buildChart } from '../../../extension/core/trace/view/chart';
import { timelineData } from '../../../extension/core/trace/view/timeline-data';
import { acquire, recording, release } from './recording';

test('a race in the middle of a long run stays on the timeline, with the frames around it', () => {
  const { program, report } = recording();
  const [a, b] = [program('a', 1), program('b', 2)];
  const [theirs, ours] = [a.image(a.exports('inode:1')), b.image(b.imports('inode:1'))];
  for (let frame = 0; frame < 1500; frame++) {
    a.submit(theirs, acquire(), ['write'], release());
    if (frame !== 500) a.finish();
    b.submit(ours, acquire(), ['read'], release());
    b.finish();
    a.finish();
  }
  const { marks, gaps, steps } = buildChart(timelineData(report()));
  const race = marks.find(({ rule }) => rule === 'access-race')!;
  expect(race.steps.map(({ kind }) => kind).sort()).toEqual(['read', 'write']);
  expect(gaps).toHaveLength(2);
  const around = steps.filter(({ time }) => time >= gaps[0].to && time <= gaps[1].from);
  expect(around.length).toBeGreaterThan(90);
  expect(around).toEqual(expect.arrayContaining([...race.steps]));
});

test('many busy textures share one budget, and a quiet one keeps all that it has', () => {
  const { program, report } = recording();
  const a = program('a', 1);
  const [quiet, ...busy] = Array.from({ length: 17 }, (_, i) => a.image(a.exports(`inode:${i}`)));
  for (let frame = 0; frame < 100; frame++) a.submit(quiet, acquire(), ['write'], release());
  for (let frame = 0; frame < 800; frame++) {
    for (const image of busy) a.submit(image, acquire(), ['write'], release());
  }
  const { textures } = report();
  const kept = textures.map(({ timeline }) => timeline.length);
  expect(kept.reduce((sum, count) => sum + count)).toBeLessThan(TRACE_LIMITS.allSurplus + 17 * 140);
  expect(Math.min(...kept.slice(1))).toBeGreaterThan(1000);
  expect(textures[0].skippedEntries).toBe(0);
  expect(new Set(textures.slice(1).map((it, i) => it.skippedEntries + kept[i + 1])).size).toBe(1);
});

test.each([
  ['other', 'The exporter (peer) uses R8G8B8A8_UNORM, but the importer (other) uses'],
  ['peer', 'The exporter (peer, pid 1) uses R8G8B8A8_UNORM, but the importer (peer, pid 2) uses'],
  [undefined, 'The exporter (peer) uses R8G8B8A8_UNORM, but the importer (the same process) uses'],
])('a finding tells an exporter from an importer called %s', (name, message) => {
  const { program, findings } = recording();
  const exporter = program('peer', 1);
  const importer = name ? program(name, 2) : exporter;
  exporter.image(exporter.exports('inode:1'));
  importer.image(importer.imports('inode:1'), { format: 44 });
  expect(findings()).toEqual([expect.stringContaining(message)]);
});
