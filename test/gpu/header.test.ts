/** texscope.h between real processes, under AddressSanitizer and UBSan. */
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runtimeFiles, useDrivers } from '../support/engine';
import { headerUser } from '../support/header-user';
import { eventually } from '../support/programs';

const LARGEST_KEY = 2n ** 64n - 1n;

async function participants(count: number) {
  const all = Array.from({ length: count }, () => headerUser('shared'));
  expect(await all[0].call('publish')).toBe('ok');
  for (const one of all) expect(await one.call('open')).toBe('ok');
  return all;
}

describe.runIf(process.platform === 'linux')('texscope.h', () => {
  useDrivers({});

  test('only key 0 acquires a new mutex, and then only the key of the last release', async () => {
    const [a, b] = await participants(2);
    expect(await b.call('acquire 1 20')).toBe('timeout');
    expect(await a.call('acquire 0 0')).toBe('ok');
    expect(await b.call('acquire 0 20')).toBe('timeout');
    expect(await a.call(`release ${LARGEST_KEY}`)).toBe('ok');
    expect(await b.call(`acquire ${2n ** 32n - 1n} 0`)).toBe('timeout');
    expect(await b.call(`acquire ${LARGEST_KEY} 0`)).toBe('ok');
  });

  test('it is not recursive, and only its holder releases it', async () => {
    const [a, b] = await participants(2);
    expect(await a.call('release 0')).toBe('misuse');
    await a.call('acquire 0 0');
    expect(await a.call('acquire 0 0')).toBe('misuse');
    expect(await b.call('release 0')).toBe('misuse');
    expect(await b.call('reset')).toBe('misuse');
  });

  test('a waiter is seen, and woken by its key alone', async () => {
    const [a, b] = await participants(2);
    const waited = b.call('acquire 2 60000');
    const waiter = `waiter ${b.pid} wants 2`;
    await eventually(async () => expect(await a.call('query')).toContain(waiter));
    await a.call('acquire 0 0');
    await a.call('release 1');
    expect(await a.call('query')).toBe(`key 1 holder 0 abandoned 0 ${waiter}`);
    await a.call('acquire 1 0');
    await a.call('release 2');
    expect(await waited).toBe('ok');
    expect(await a.call('query')).toBe(`key 2 holder ${b.pid} abandoned 0`);
  });

  test('a holder that dies abandons it, until it is reset', async () => {
    const [a, b] = await participants(2);
    await b.call('acquire 0 0');
    const waited = a.call('acquire 0 60000');
    await b.stop('SIGKILL');
    expect(await waited).toBe('abandoned');
    expect(await a.call('query')).toBe(`key 0 holder ${b.pid} abandoned 1`);
    expect(await a.call('reset')).toBe('ok');
    expect(await a.call('acquire 0 0')).toBe('ok');
  });

  test('a paused holder has not abandoned it, and blocks no query', async () => {
    const [a, b] = await participants(2);
    await b.call('acquire 0 0');
    b.child.kill('SIGSTOP');
    expect(await a.call('acquire 0 150')).toBe('timeout');
    expect(await a.call('query')).toBe(`key 0 holder ${b.pid} abandoned 0`);
  });

  test('a borrower that dies leaves it free with its key', async () => {
    const [a, b] = await participants(2);
    await a.call('acquire 0 0');
    await a.call('release 5');
    expect(await b.call('borrow')).toBe('ok');
    await b.stop('SIGKILL');
    expect(await a.call('acquire 5 60000')).toBe('ok');
  });

  test('no two turns overlap', async () => {
    const all = await participants(4);
    await Promise.all(all.map((one) => one.call('count 5000')));
    expect(await all[0].call('query')).toBe('key 20000 holder 0 abandoned 0');
  });

  test("a name has one owner, and a dead owner's is free", async () => {
    const [owner] = await participants(1);
    const other = headerUser('shared');
    expect(await other.call('publish')).toBe('name-in-use');
    expect(await other.call('connect 60000')).toBe('ok');
    await owner.stop('SIGKILL');
    expect(await other.call('connect 60000')).toBe('not-found');
    expect(await other.call('publish')).toBe('ok');
    other.child.stdin?.end();
    expect(await other.ended).toMatchObject({ status: 0, stderr: '' });
    expect(runtimeFiles()).toEqual([]);
  });

  test.each(['../up', '.hidden', 'a b', 'x'.repeat(49)])('%s is no name', async (name) => {
    expect(await headerUser(name).call('publish')).toBe('bad-name');
  });

  test('a directory that others can enter is refused', async () => {
    chmodSync(process.env.TEXSCOPE_RUNTIME_DIR!, 0o755);
    expect(await headerUser('shared').call('publish')).toBe('denied');
  });

  test('another file is not taken for a mutex', async () => {
    const file = join(process.env.TEXSCOPE_RUNTIME_DIR!, 'notes.txt');
    writeFileSync(file, 'text');
    expect(await headerUser(file).call('open')).toBe('bad-data');
  });

  test('damaged socket messages are refused or made safe, and leak no fd', async () => {
    const answer = await headerUser('unused').call('fuzz 1 5000');
    expect(answer).toMatch(/^accepted [1-4]?\d{3} wrong 0 leaked 0$/);
  });
});
