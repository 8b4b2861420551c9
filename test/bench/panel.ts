import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { timelineData } from '../../extension/core/trace/view/timeline-data';
import { REPORT_FILES } from '../../extension/engine/files/report-files';
import { DIST } from '../support/paths';
import { ENTRIES_PER_FRAME, madeUpReport } from '../support/trace/made-up-report';
import { openPage } from '../support/vscode/window';
import { type Benchmark, median } from './benchmark';

const reportOf = (entries: number) =>
  madeUpReport({ frames: Math.ceil(entries / ENTRIES_PER_FRAME), textures: 3, captured: 6 });

const FRAMES = 60;

/** Zooms in by some octaves and back, panning as it goes, and draws each frame. */
const sweep = (page: Page, octaves: number) =>
  page.locator('canvas').evaluate(
    async (canvas: HTMLCanvasElement, [depth, frames]) => {
      const { x, y, width } = canvas.getBoundingClientRect();
      const at = { clientX: x + width / 2, clientY: y + 99 };
      for (let frame = 0; frame < frames; frame++) {
        const deltaY = ((frame < frames / 2 ? -500 : 500) * depth) / frames;
        canvas.dispatchEvent(new WheelEvent('wheel', { ...at, ctrlKey: true, deltaY }));
        canvas.dispatchEvent(new WheelEvent('wheel', { ...at, deltaX: 7 }));
        await new Promise(requestAnimationFrame);
        // Reading a pixel makes the canvas do the painting that it has put off.
        canvas.getContext('2d')!.getImageData(0, 0, 1, 1);
      }
    },
    [octaves, FRAMES],
  );

/** The processor time that the page's own thread spends on `work`, in milliseconds. */
async function pageTime(page: Page, work: () => Promise<unknown>): Promise<number> {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const read = async () =>
    (await session.send('Performance.getMetrics')).metrics.find(
      ({ name }) => name === 'ThreadTime',
    )!.value;
  const before = await read();
  await work();
  const spent = (await read()) - before;
  await session.detach();
  return 1000 * spent;
}

/** Whether the timeline stays smooth as a trace grows. The HTML page has the panel's own timeline. */
export const panel: Benchmark = async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ts-'));
  const { browser, page } = await openPage();
  async function measure(entries: number) {
    const report = reportOf(entries);
    const file = join(folder, `${entries}.html`);
    writeFileSync(file, await REPORT_FILES.html.text(report, { distDirectory: DIST, ignore: [] }));
    const packings = [0, 1, 2].map(() => {
      const before = process.cpuUsage();
      JSON.stringify(timelineData(report));
      return process.cpuUsage(before).user / 1000;
    });
    await page.goto(pathToFileURL(file).href);
    const opening = await pageTime(page, () => page.reload());
    const frames = [];
    // The dearest view is the one in which every pixel has an entry, which both sizes begin with.
    for (const key of ['o', 't']) {
      await page.locator('canvas').press(key);
      for (const octaves of [1, Math.log2(entries / 30)])
        frames.push((await pageTime(page, () => sweep(page, octaves))) / FRAMES);
    }
    return { packing: median(packings), opening, frame: Math.max(...frames) };
  }
  try {
    const [small, large] = [await measure(10_000), await measure(100_000)];
    return [
      { name: 'panel_frame_100k_vs_10k', value: large.frame / small.frame, atMost: 1.5 },
      { name: 'panel_frame_100k', value: large.frame, unit: 'ms', atMost: 16 },
      { name: 'panel_opening_100k', value: large.opening, unit: 'ms' },
      { name: 'panel_packing_100k', value: large.packing, unit: 'ms' },
    ];
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
};
