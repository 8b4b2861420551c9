import { expect, onTestFinished, test } from 'vitest';
import { serveDemo } from '../../scripts/lib/demo-server.mjs';
import { childrenUsing } from '../support/processes';
import { eventually } from '../support/programs';
import { recordFailure } from '../support/vscode';
import { createSandbox } from '../support/vscode/sandbox';
import { openPage } from '../support/vscode/window';
import { Workbench } from '../support/vscode/workbench';

test("npm start's server asks for its password, and then shows the running demo", async () => {
  const { env, remove } = createSandbox({});
  const [server, { browser, page }] = await Promise.all([serveDemo({ env }), openPage()]);
  const window = new Workbench(page);
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') await recordFailure(window, task);
    await browser.close();
    await server.stop();
    await remove();
  });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  async function logIn(password: string) {
    await page.getByPlaceholder('PASSWORD').fill(password);
    await page.keyboard.press('Enter');
  }
  await page.goto(server.url);
  await logIn('a guess');
  await page.getByText('Incorrect password').waitFor();
  await logIn(server.password);

  await window.row(/^Rendererrunning/).waitFor();
  await window.webview('.stage canvas');
  await server.stop();
  await eventually(() => expect(childrenUsing(env.TEXSCOPE_RUNTIME_DIR)).toEqual([]));
});
