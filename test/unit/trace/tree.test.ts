/** A trace's rows in the tree. */
import { expect, test } from 'vitest';
import { sift } from '../../../extension/core/trace/report/ignore';
import { wrapped } from '../../../extension/ui/findings/finding-nodes';
import { SectionRows } from '../../../extension/ui/handles/section-rows';
import { traceNode } from '../../../extension/ui/trace/trace-nodes';
import { madeUpReport } from '../../support/trace/made-up-report';

const rootOf = (report, ignore: string[] = []) =>
  traceNode({ id: 't', title: 'Trace', state: 'saved', report: sift(report, ignore) });
const childrenOf = async (node) => [...((await node.children?.()) ?? [])];
const labelsOf = async (node) => (await childrenOf(node)).map(({ label }) => label);

test('a finding is open, with its whole message in rows that fit a new side bar', async () => {
  const report = madeUpReport();
  const [race] = await childrenOf(rootOf(report));
  expect(race).toMatchObject({
    label: 'access-race',
    description: 'player.cpp:40',
    expanded: true,
  });
  const labels = await labelsOf(race);
  expect(labels.slice(0, labels.indexOf('Symptom')).join(' ')).toBe(report.findings[0].message);
  expect(Math.max(...labels.map(({ length }) => length))).toBeLessThanOrEqual(34);
});

test('a long name is broken where it has a joint, and nothing is lost', () => {
  const name = 'G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16';
  expect(wrapped(`Uses ${name}.`)).toEqual(['Uses G10X6_B10X6R10X6_', '2PLANE_420_UNORM_3PACK16.']);
  expect(wrapped('x'.repeat(90)).join('')).toBe('x'.repeat(90));
});

test.each([
  [
    () => 'vk_image_collection image',
    '14 × vk_image_collection image',
    'vk_image_collection image #1',
  ],
  [(i) => `eye[${i}]`, '14 × eye', 'eye[0]'],
  [(i) => `Texture ${i + 1}`, '14 × Traced texture', 'Traced texture 1'],
])('a swap chain is one group (%#)', async (name, label, first) => {
  const report = madeUpReport({ textures: 15 });
  const textures = report.textures.map((texture, i) => ({
    ...texture,
    name: i < 14 ? name(i) : 'overlay',
  }));
  const [group, ...rest] = await childrenOf(rootOf({ ...report, findings: [], textures }));
  expect([group, ...rest].map((row) => row.label)).toEqual([label, 'overlay', 'Processes']);
  expect(group.description).toBe('freed, 320x180 R8G8B8A8_UNORM, engine → player');
  expect((await labelsOf(group))[0]).toBe(first);
});

test('no two rows under one parent share a label, and no two rows an id', async () => {
  const made = madeUpReport({ textures: 4 });
  const report = JSON.parse(JSON.stringify(made).replace(/engine|player/g, 'peer'));
  for (const texture of report.textures.slice(2)) texture.sides[0].values.size = '8x8';
  report.textures[0].sides.push(report.textures[0].sides[1]);
  report.textures[0].semaphores = ['binary', 'binary'];
  report.findings.push(...report.findings);
  const ids: string[] = [];
  async function walk(node) {
    const children = await childrenOf(node);
    // The values of one field stand under it, a row for each side.
    if (!node.copyText)
      expect(new Set(children.map(({ label }) => label)).size).toBe(children.length);
    ids.push(node.id);
    for (const child of children) await walk(child);
  }
  const root = rootOf(report, ['usage-mismatch']);
  await walk(root);
  expect(new Set(ids).size).toBe(ids.length);
  expect(root.description).toBe('2 errors, 2 ignored');
  const [group] = (await childrenOf(root)).filter(({ members }) => members);
  expect(group.description).toContain('peer (pid 100) → peer (pid 200)');
});

test('a busy trace redraws only the rows that look different, and the others stay current', async () => {
  let report = madeUpReport();
  const later = (count: number, mutex: string) => {
    const findings = report.findings.map((finding) => ({ ...finding, count }));
    report = { ...report, findings, textures: [{ ...report.textures[0], mutex }] };
  };
  later(20, 'free');
  const rows = new SectionRows(() => [
    traceNode({ id: 't', title: 'Trace', state: 'listening', report: sift(report, []) }),
  ]);
  const [root] = rows.newRoots();
  const [race, usage, texture] = await rows.childrenOf(root);
  const mutex = (await rows.childrenOf(texture)).find(({ label }) => label === 'Keyed mutex');
  const updated = async () =>
    (await rows.update())?.map((row) => [root, race, usage, mutex].indexOf(row));

  later(80, 'free');
  expect(await updated()).toEqual([]);
  expect(race).toMatchObject({ description: 'player.cpp:40, 10+ times', finding: { count: 80 } });
  later(80, 'held');
  expect(await updated()).toEqual([3]);
  later(100, 'held');
  expect(await updated()).toEqual([1, 2]);
  report = {
    ...report,
    textures: [...report.textures, { ...report.textures[0], id: '2', name: 'new' }],
  };
  expect(await updated()).toEqual([0]);
});
