/** Walks through the interface in each theme, for people to look at. */
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { driverEnv } from '../support/drivers';
import { ROOT } from '../support/paths';
import { openWindow } from '../support/vscode/window';

const window = await openWindow({
  fromCheckout: true,
  env: driverEnv('lavapipe'),
  viewport: { width: 1440, height: 860 },
  settings: {
    'window.title': 'Texscope',
    'editor.minimap.enabled': false,
    'breadcrumbs.enabled': false,
    'editor.stickyScroll.enabled': false,
  },
});
const { page } = window;

async function widenSideBar(width: number) {
  const { x, y, width: now } = (await page.locator('.part.sidebar').boundingBox())!;
  await page.mouse.move(x + now + 1, y + 300);
  await page.mouse.down();
  await page.mouse.move(x + width, y + 300);
  await page.mouse.up();
}

/** At the side bar's own width, as a new user has it. */
async function faultDemo(theme: 'light' | 'dark' | 'contrast') {
  await window.theme(theme);
  await window.command('Texscope: Run Fault Demo');
  await window.webview('.selection strong');
  await page.locator('.squiggly-error').first().waitFor();
  await page.mouse.move(0, 0);
  await delay(2000);
  const picture = await window.screenshot(`fault-demo-${theme}`);
  await window.command('Texscope: Stop Tracing');
  await window.command('Texscope: Clear Trace');
  await window.command('View: Close All Editors');
  return picture;
}

async function tour(theme: 'light' | 'dark') {
  async function shoot(name: string) {
    // Animations end, and the preview's rate settles.
    await delay(1500);
    return window.screenshot(`${name}-${theme}`);
  }
  await window.theme(theme);
  await page.mouse.move(0, 0);
  await window.command('Texscope: Create Shared Texture');
  await window.prompt('Press Enter to go on');
  await shoot('create');
  await window.enter();
  await window.webview('.stage canvas');
  await window.row('1280x720').click({ button: 'right' });
  await shoot('menu');
  await page.keyboard.press('Escape');

  await window.command('Texscope: Inspect Handle');
  await window.command('Texscope: Copy Descriptor');
  await window.command('Texscope: Import Shared Texture with Options');
  await window.prompt('Choose a source');
  await shoot('import');
  await window.pick('Clipboard');
  await window.prompt('Press Enter to go on');
  await shoot('import-form');
  await page.keyboard.press('Escape');
  await window.command('Texscope: Release All Textures');
  await window.command('View: Close All Editors');

  await window.command('Texscope: Run Demo');
  await window.row(/^Rendererrunning/).waitFor();
  await window.expand(/^Memory type/);
  await window.expand(/^Keyed mutex/);
  const stage = (await window.webview('.stage canvas')).locator('.stage');
  await stage.click();
  await stage.hover({ position: { x: 300, y: 340 } });
  await delay(2000);
  await shoot('demo');
  await window.command('Texscope: Release All Textures');
  await window.command('View: Close All Editors');

  await window.command('Welcome: Open Walkthrough...');
  await window.search('Texscope');
  await window.pick('Get Started with Texscope');
  await window.expand(/^Vulkan/, 'Devices');
  await shoot('welcome');
  await window.row(/^Vulkan/, 'Devices').click();
  await window.command('View: Close All Editors');
}

try {
  await window.showViews();
  copyFileSync(await faultDemo('dark'), join(ROOT, 'media', 'screenshot.png'));
  await faultDemo('light');
  await faultDemo('contrast');
  if (!process.argv.includes('--fault-demo')) {
    await widenSideBar(400);
    await tour('dark');
    await tour('light');
  }
} finally {
  await window.close();
}
