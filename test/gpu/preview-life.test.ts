/** A preview over time: pausing, history, hiding, comparing, and other programs' failures. */
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Feed, MAX_HISTORY } from '../../extension/engine/preview/feed';
import {
  frameBefore,
  heldFrame,
  imageReference,
  textureReference,
} from '../../extension/engine/preview/reference';
import { lacksDrivers } from '../support/drivers';
import { expectSameBytes, newEngine, producer, producerFrame, useDrivers } from '../support/engine';
import { patterned } from '../support/images';
import { PreviewPage } from '../support/preview-page';
import { eventually } from '../support/programs';

useDrivers();

const SHAPE = { width: 40, height: 30, format: 'R8G8B8A8_UNORM' } as const;
/** Long enough for many frames. It can only hide a fault, never invent one. */
const A_WHILE_MS = 300;

async function live() {
  const program = await producer('live', 40, 30);
  const engine = newEngine();
  const [descriptor] = await engine.published();
  const texture = await engine.import(descriptor);
  const page = new PreviewPage(engine, texture);
  const moreFrames = (count = 2, from = page.frame?.number ?? 0) =>
    eventually(() => expect(page.frame.number).toBeGreaterThanOrEqual(from + count));
  await moreFrames();
  return { program, engine, texture, page, moreFrames };
}

async function still(historyBytes?: number) {
  const engine = newEngine();
  const texture = await engine.create({ ...SHAPE, keyedMutex: true });
  const page = new PreviewPage(engine, texture, {}, historyBytes);
  await eventually(() => expect(page.frame).toBeDefined());
  const paint = async (level: number) => {
    await texture.write(new Uint8Array(4800).fill(level));
    await eventually(() => expect(page.tile[0]).toBe(level));
  };
  const verdict = (summary: string) =>
    eventually(() => expect(page.news.verdict?.verdict?.summary).toBe(summary));
  return { engine, texture, page, paint, verdict };
}

describe.skipIf(lacksDrivers())('a preview', () => {
  test("follows another program's frames, whole and under its mutex", async () => {
    const { page } = await live();
    await eventually(() => expect(page.frame.synchronisation).toEqual({ by: 'keyed mutex' }));
    expectSameBytes(page.tile, producerFrame(page.tile[2], 40, 30));
  });

  test('has one frame in flight, and reads no further ahead', async () => {
    const { page, moreFrames } = await live();
    page.acknowledges = false;
    await moreFrames(1);
    const [sent, { readbacks }] = [page.frames.length, page.preview.feed];
    const newest = page.frame.number;
    await delay(A_WHILE_MS);
    expect(page.frames.length).toBe(sent);
    expect(page.preview.feed.entry()!.number, `after ${readbacks} reads`).toBeLessThanOrEqual(
      newest + 2,
    );
  });

  test('reads nothing while hidden, and sends a whole frame to a new page', async () => {
    const { page, moreFrames } = await live();
    page.preview.setVisible(false);
    const { readbacks } = page.preview.metrics;
    await delay(A_WHILE_MS);
    expect(page.preview.metrics.readbacks).toBeLessThanOrEqual(readbacks + 1);
    page.preview.resetPage();
    page.tile.fill(0);
    page.preview.setVisible(true);
    page.look({});
    await moreFrames();
    expect(page.tile.filter((_, i) => i % 4 === 3).every((alpha) => alpha === 255)).toBe(true);
  });

  test('steps back through a bounded history, and reads once when asked', async () => {
    const { texture, page, paint } = await still(3 * 4800);
    for (const level of [1, 2, 3, 4]) await paint(level);
    page.preview.control((feed) => feed.seek(99));
    await eventually(() =>
      expect([page.tile[0], page.frame.history]).toEqual([2, { back: 2, count: 3 }]),
    );
    await texture.write(new Uint8Array(4800).fill(5));
    await delay(A_WHILE_MS);
    expect([page.tile[0], (await page.preview.image()).data[0]]).toEqual([2, 2]);
    page.preview.control((feed) => feed.refresh());
    await eventually(() => expect([page.tile[0], page.state.paused]).toEqual([5, true]));
  });

  test('keeps no more than its limit of small frames', async () => {
    const { page, moreFrames } = await live();
    await moreFrames(MAX_HISTORY + 3);
    expect(page.frame.history.count).toBe(MAX_HISTORY);
  });

  test('compares with an image, a kept frame, the frame before and a live texture', async () => {
    const { engine, page, paint, verdict } = await still();
    const { preview } = page;
    const card = patterned(SHAPE.format, 'testcard', 40, 30);
    preview.compareWith(
      await imageReference('card', engine.addon.gpu, { ...card, format: 'B8G8R8A8_UNORM' }),
    );
    await verdict('Red and blue are swapped');
    preview.compareWith(heldFrame(preview.feed));
    await verdict('Identical');
    await paint(0);
    await verdict('All black');
    preview.compareWith(frameBefore(preview.feed));
    await paint(9);
    await verdict('1,200 of 1,200 texels differ');

    const other = await engine.create({ ...SHAPE, pattern: 'gradient' });
    preview.compareWith(textureReference(new Feed(other, preview.feed.settings)));
    await other.write(new Uint8Array(4800).fill(9));
    await verdict('Identical');
    await other.release();
    await eventually(() =>
      expect([page.state.reference, page.frame.panes.length]).toEqual([undefined, 1]),
    );
  });

  test('says who keeps the mutex, and still shows the pixels', async () => {
    const { engine, texture, page } = await still();
    const holder = await engine.import(texture.record.descriptor);
    await holder.acquireMutex(0n, 10_000);
    await holder.write(new Uint8Array(4800).fill(7));
    await eventually(() => expect(page.tile[0]).toBe(7));
    expect(page.frame.synchronisation.reason).toMatch(/keyed mutex is held by .*pid \d+/);
    await holder.releaseMutex(0n);
    await eventually(() => expect(page.frame.synchronisation.by).toBe('keyed mutex'));
  });

  test('says that the exporter has died, and keeps its last frame', async () => {
    const { program, page } = await live();
    await program.stop('SIGKILL');
    await eventually(() => expect(page.state.notice).toContain(`(pid ${program.pid}), has exited`));
    expect((await page.preview.image()).data[3]).toBe(255);
  });

  test('carries on after the importer process is killed', async () => {
    const { engine, page, moreFrames } = await live();
    page.preview.compareWith(heldFrame(page.preview.feed));
    process.kill(engine.importer.pid!, 'SIGKILL');
    await moreFrames(5);
    await eventually(() => {
      expect(page.state).toMatchObject({ problem: undefined, reference: undefined });
      expectSameBytes(page.tile, producerFrame(page.tile[2], 40, 30));
    });
  });

  test('says so while the importer process is stopped', async () => {
    const { engine, page, moreFrames } = await live();
    process.kill(engine.importer.pid!, 'SIGSTOP');
    await eventually(() => expect(page.state.problem).toContain('Still waiting'));
    process.kill(engine.importer.pid!, 'SIGCONT');
    await moreFrames();
    await eventually(() => expect(page.state.problem).toBeUndefined());
  });

  test('ends when the texture is released', async () => {
    const { texture, page } = await live();
    await texture.release();
    expect(page.state).toMatchObject({ ended: true, problem: 'The texture has been released.' });
  });
});
