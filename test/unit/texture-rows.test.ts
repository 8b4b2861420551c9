import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { TextureRows } from '../../extension/ui/handles/texture-rows';

const RECORD = {
  id: '1',
  label: 'one',
  origin: 'created',
  holdsMutex: false,
  sources: {},
  memory: {},
  notes: [],
  device: { api: 'vulkan', name: 'GPU', driver: 'driver', memoryTypes: [] },
  descriptor: { handleType: 'OPAQUE_FD', width: 4, height: 4, format: 'R8_UNORM', usage: [] },
  mutex: { kind: 'software', state: 'free', key: 0n, since: 0, waiters: [] },
};

beforeEach(() => void vi.useFakeTimers({ now: 5000 }));
afterEach(() => void vi.useRealTimers());

test('a change redraws only the rows that show it, as the same objects', () => {
  const rows = new TextureRows(RECORD, () => []);
  const mutex = rows.root.children().find(({ label }) => label === 'Keyed mutex');
  expect(rows.update()).toEqual([]);

  vi.setSystemTime(6000);
  expect(rows.update()).toEqual([mutex]);
  expect(mutex.description).toBe('free with key 0, for 6 s');

  rows.record = { ...RECORD, mutex: { ...RECORD.mutex, waiters: [{ pid: 7, key: 0n, since: 0 }] } };
  expect(rows.update()[0]).toBe(mutex);
});

test('a new row, or a new state of the texture, redraws the texture', () => {
  const rows = new TextureRows(RECORD, () => []);
  rows.root.children();
  rows.record = { ...RECORD, renderer: { pid: 9 } };
  expect(rows.update()).toEqual([rows.root]);
  expect(rows.root.traits).toContain('rendering');

  rows.record = RECORD;
  rows.update();
  expect(rows.root).not.toHaveProperty('iconColor');
});

test('a busy mutex leaves a collapsed row alone', () => {
  const rows = new TextureRows(RECORD, () => []);
  rows.record = { ...RECORD, mutex: { ...RECORD.mutex, state: 'held' } };
  expect(rows.update()).toEqual([]);
  expect(rows.root.children().map(({ description }) => description)).toContain(
    'held by another process, for 5 s',
  );
});

test('a row that starts expanded stays so through its redraws', () => {
  const rows = new TextureRows(RECORD, () => []);
  rows.startExpanded();
  rows.record = { ...RECORD, renderer: { pid: 9 } };
  expect(rows.update()).toEqual([expect.objectContaining({ expanded: true })]);
});
