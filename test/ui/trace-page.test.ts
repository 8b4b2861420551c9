/** The page that "--html" writes, in a plain browser. It has the panel's own timeline. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { REPORT_FILES } from '../../extension/engine/files/report-files';
import { DIST, eventually, temporaryFolder } from '../support/programs';
import { madeUpReport } from '../support/trace/made-up-report';
import { openPage } from '../support/vscode/window';

const NAME = '</script><b>x</b><img src=x onerror=alert(1)>';

test('loads nothing, keeps a name as text, and its timeline answers the pointer and the keys', async () => {
  const file = join(temporaryFolder(), 'report.html');
  const report = madeUpReport({ frames: 40, captured: 3, name: NAME });
  writeFileSync(file, await REPORT_FILES.html.text(report, { distDirectory: DIST, ignore: [] }));
  const { browser, page } = await openPage();
  onTestFinished(() => browser.close());
  const trouble: string[] = [];
  page.on(
    'request',
    (request) => request.url().endsWith('report.html') || trouble.push(request.url()),
  );
  page.on('console', (message) => trouble.push(message.text()));
  page.on('pageerror', (error) => trouble.push(error.message));
  await page.goto(pathToFileURL(file).href);
  await page.getByRole('heading', { name: NAME }).waitFor();
  expect(await page.locator('b, img:not([data-frame])').count()).toBe(0);

  const canvas = page.locator('canvas');
  const selected = (text: RegExp) => page.locator('.selection', { hasText: text }).waitFor();
  await canvas.press('n');
  await selected(/Reads.*player\.cpp:40.*access-race.*at 34 ms · in flight for 4 ms/s);
  await canvas.press('ArrowRight');
  await selected(/Releases in GENERAL/);

  // The race is the only red at the middle of the view, and its upper bar is the write.
  const topmostRed = () =>
    canvas.evaluate((element: HTMLCanvasElement) => {
      const { width, height } = element;
      const { data } = element.getContext('2d')!.getImageData(width / 2, 0, 1, height);
      return Array.from({ length: height }, (_, y) => y).find(
        (y) => y > 140 && data[4 * y] > 200 && data[4 * y + 1] < 40 && data[4 * y + 3] === 255,
      );
    });
  const box = (await canvas.boundingBox())!;
  const position = { x: box.width / 2, y: (await topmostRed())! + 8 };
  await canvas.click({ position });
  await selected(/Writes.*engine\.cpp:20/s);

  const tooltip = async () => {
    await canvas.hover({ position: { ...position, x: position.x + 1 } });
    await canvas.hover({ position });
    return page.locator('.tooltip:visible').allInnerTexts();
  };
  await page.keyboard.down('Control');
  await page.mouse.wheel(0, 300);
  await page.keyboard.up('Control');
  await eventually(async () =>
    expect(await tooltip()).toEqual([expect.stringContaining('at 33 ms')]),
  );
  await page.mouse.down();
  await page.mouse.move(box.x + 200, box.y + position.y, { steps: 2 });
  await page.mouse.up();
  await eventually(async () => expect((await tooltip()).join()).not.toContain('at 33 ms'));
  expect(trouble).toEqual([]);
});
