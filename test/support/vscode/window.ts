/** Opens real VS Code in Chromium, with the packaged VSIX installed. */
import { cpSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { extensionsOf, linkExtension, startCodeServer } from '../../../scripts/lib/code-server.mjs';
import { ROOT } from '../paths';
import { CHROMIUM_FLAGS, chromiumPath, WINDOW } from './browser';
import { FROM_CHECKOUT, INSTALLED_EXTENSIONS } from './packaged';
import { createSandbox, type WindowOptions } from './sandbox';
import { strangerCommand } from './stranger';
import { STEP_TIMEOUT_MS, Workbench } from './workbench';

export interface BrowserWindowOptions extends WindowOptions {
  /** Open the workspace in Restricted Mode. */
  untrusted?: boolean;
  fromCheckout?: boolean;
  /** Folders of further extensions to load. */
  extensions?: string[];
  viewport?: typeof WINDOW;
  deviceScaleFactor?: number;
  /** Run as another user, who cannot see the checkout. */
  stranger?: boolean;
}

const TEST_SETTINGS = {
  'workbench.colorTheme': 'Dark Modern',
  'workbench.reduceMotion': 'on',
  'editor.cursorBlinking': 'solid',
  // Otherwise a terminal is a canvas, with no text to read.
  'terminal.integrated.gpuAcceleration': 'off',
  'security.workspace.trust.startupPrompt': 'never',
};

export async function openPage({
  viewport = WINDOW,
  deviceScaleFactor,
}: BrowserWindowOptions = {}) {
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: CHROMIUM_FLAGS });
  const permissions = ['clipboard-read', 'clipboard-write'];
  const page = await browser.newPage({ viewport, deviceScaleFactor, permissions });
  page.setDefaultTimeout(STEP_TIMEOUT_MS);
  return { browser, page };
}

export async function openWindow(options: BrowserWindowOptions = {}) {
  const { home, folder, env, remove } = createSandbox(
    options,
    options.stranger ? 'ts (a b) ' : undefined,
  );
  const { fromCheckout = FROM_CHECKOUT, extensions = [] } = options;
  if (fromCheckout) linkExtension(home, ROOT);
  else {
    // Without its index, which names the old place, VS Code reads the folder anew.
    const filter = (path: string) => !path.endsWith('extensions.json');
    cpSync(INSTALLED_EXTENSIONS, extensionsOf(home), { recursive: true, filter });
  }
  for (const extension of extensions) linkExtension(home, extension);

  const [server, { browser, page }] = await Promise.all([
    startCodeServer({
      home,
      env,
      settings: { ...TEST_SETTINGS, ...options.settings },
      flags: options.untrusted ? [] : ['--disable-workspace-trust'],
      command: options.stranger ? strangerCommand(home, env) : undefined,
    }),
    openPage(options),
  ]);
  async function close() {
    await browser.close();
    await server.stop();
    await remove();
  }
  try {
    await page.goto(`${server.url}?folder=${encodeURIComponent(folder)}`);
    await page
      .locator('.activitybar')
      .getByRole('tab', { name: /^Texscope/ })
      .waitFor();
  } catch (error) {
    await close();
    throw new Error(`VS Code did not open:\n${server.log()}`, { cause: error });
  }
  return Object.assign(new Workbench(page), { home, folder, env, server, close });
}

export type Window = Awaited<ReturnType<typeof openWindow>>;
