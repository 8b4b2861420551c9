/** A VS Code window, used as a person would use it. */
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Frame, Locator, Page } from 'playwright-core';
import { ROOT } from '../paths';

const THEMES = {
  dark: { name: 'Dark Modern', shown: '.monaco-workbench.vs-dark' },
  light: { name: 'Light Modern', shown: '.monaco-workbench.vs' },
  contrast: { name: 'Dark High Contrast', shown: '.monaco-workbench.hc-black' },
};

const PARTS = {
  'side bar': '.part.sidebar',
  editors: '.tabs-container',
  prompt: '.quick-input-widget',
  terminal: '.xterm-rows',
  notifications: '.notification-list-item',
};

export const STEP_TIMEOUT_MS = Number(process.env.TEXSCOPE_UI_TIMEOUT_MS ?? 60_000);

type Text = string | RegExp;

export class Workbench {
  readonly quickInput: Locator;

  constructor(readonly page: Page) {
    this.quickInput = page.locator('.quick-input-widget');
  }

  /** Runs a command from the palette by its full title, such as "Texscope: Run Demo". */
  async command(title: string) {
    const row = this.choices().filter({ has: this.page.getByText(title, { exact: true }) });
    // The palette lists only what was registered when it opened, and closes if an editor opens.
    for (let clicked = false; !clicked;) {
      const element = await retry(async () => {
        await this.page.locator('.part.statusbar').focus();
        await this.page.keyboard.press('F1');
        await this.input().fill(`>${title}`, { timeout: 5000 });
        await row.first().click({ timeout: 5000, trial: true });
        return (await row.first().elementHandle({ timeout: 1000 }))!;
      });
      // With no timeout: a click that only seemed to fail would run the command twice.
      clicked = await element.evaluate((shown: HTMLElement, text) => {
        const stays = shown.checkVisibility() && shown.textContent!.includes(text);
        if (stays) shown.click();
        return stays;
      }, title);
    }
  }

  /** The rows of the open quick pick. */
  choices(): Locator {
    return this.quickInput.locator('.monaco-list-row:visible');
  }

  /** Waits for the quick pick or input box whose title or placeholder has this text. */
  async prompt(text: Text) {
    const title = this.quickInput.locator('.quick-input-title', { hasText: text });
    await title
      .or(this.quickInput.getByPlaceholder(text))
      .filter({ visible: true })
      .first()
      .waitFor();
  }

  /** Clicks a row of the open quick pick. */
  async pick(text: Text) {
    await this.choices().filter({ hasText: text }).first().click();
  }

  /** Types into the open quick pick, which then lists only the rows that match. */
  async search(text: string) {
    await this.input().fill(text);
  }

  /** Types into the open quick pick or input box, and presses Enter. */
  async enter(text?: string) {
    if (text !== undefined) await this.input().fill(text);
    await this.input().press('Enter');
  }

  /** Accepts the save dialog with this title, which must suggest `file`. */
  async saveAsSuggested(title: Text, file: string) {
    await this.prompt(title);
    // The dialog fills its field some time after it opens, over whatever was typed meanwhile.
    await this.page.waitForFunction(
      ([input, path]) => (input as HTMLInputElement).value === path,
      [await this.input().elementHandle(), file],
    );
    await this.quickInput.getByRole('button', { name: 'OK' }).click();
  }

  /** Opens Texscope's side bar. */
  async showViews() {
    const tab = this.page.locator('.activitybar').getByRole('tab', { name: /^Texscope/ });
    if ((await tab.getAttribute('aria-selected')) !== 'true') await tab.click();
    await this.view('Live Handles').waitFor();
  }

  view(title: string): Locator {
    const header = this.page.locator('.pane-header', { hasText: title });
    return this.page.locator('.pane', { has: header });
  }

  /** A tree's visible rows whose label or description has this text. */
  rows(text: Text = '', view = 'Live Handles'): Locator {
    return this.view(view).getByRole('treeitem').filter({ hasText: text });
  }

  row(text: Text, view?: string): Locator {
    return this.rows(text, view).first();
  }

  async expand(text: Text, view?: string) {
    const row = this.row(text, view);
    await row.waitFor();
    // VS Code drops a click on a row that it is redrawing.
    await retry(async () => {
      if ((await row.getAttribute('aria-expanded')) === 'true') return;
      await row.locator('.monaco-tl-twistie').click();
      await row.and(this.page.locator('[aria-expanded=true]')).waitFor({ timeout: 5000 });
    });
  }

  /** Chooses from a row's context menu. */
  async menu(row: Locator, item: Text) {
    // An editor that is still opening takes the focus, which closes the menu.
    await retry(async () => {
      const entry = this.page.getByRole('menuitem', { name: item }).first();
      if (!(await entry.isVisible())) await row.click({ button: 'right', timeout: 5000 });
      await entry.hover({ timeout: 5000 });
    });
    await this.page.keyboard.press('Enter');
  }

  notification(text: Text = ''): Locator {
    return this.page.locator('.notification-list-item', { hasText: text }).first();
  }

  /** The frame that holds a visible webview's own page, once one has `selector`. */
  async webview(selector = 'body > *'): Promise<Frame> {
    // A webview that is closing stays for a moment, and several may be open, so each look is new.
    const look = async () => {
      for (const element of (await this.page.$$('iframe.webview.ready:visible')).reverse()) {
        const inner = await (await element.contentFrame())?.$('iframe#active-frame');
        const frame = await inner?.contentFrame();
        if (await frame?.$(selector)) return frame;
      }
      return undefined;
    };
    for (const deadline = Date.now() + STEP_TIMEOUT_MS; Date.now() < deadline; await delay(100)) {
      const frame = await look().catch(() => undefined);
      if (frame) return frame;
    }
    throw new Error(`No webview has ${selector}`);
  }

  /** The lines that the active editor shows. */
  async editorText(): Promise<string> {
    const lines = this.page.locator('.editor-group-container.active .view-lines').first();
    return (await lines.innerText()).replaceAll('\u00a0', ' ');
  }

  clipboard(): Promise<string> {
    return this.page.evaluate(() => navigator.clipboard.readText());
  }

  async copy(text: string) {
    await this.page.evaluate((copied) => navigator.clipboard.writeText(copied), text);
  }

  async theme(theme: keyof typeof THEMES) {
    const { name, shown } = THEMES[theme];
    await this.command('Preferences: Color Theme');
    await this.prompt(/Color Theme/);
    await this.input().fill(name);
    await this.pick(name);
    await this.page.locator(shown).waitFor();
  }

  /** Writes build/screenshots/NAME.png. */
  async screenshot(name: string): Promise<string> {
    const path = join(ROOT, 'build', 'screenshots', `${name}.png`);
    mkdirSync(join(path, '..'), { recursive: true });
    await this.page.screenshot({ path });
    return path;
  }

  /** A line for each part of the window that is open. */
  async shownText(): Promise<string> {
    const lines = [];
    for (const [name, selector] of Object.entries(PARTS)) {
      const texts = await this.page.locator(`${selector}:visible`).allInnerTexts();
      const text = texts
        .join('\n')
        .trim()
        .replace(/\s*\n\s*/g, ' | ');
      if (text) lines.push(`  ${name}: ${text.slice(0, 600)}`);
    }
    return lines.join('\n');
  }

  private input(): Locator {
    return this.quickInput.locator('.quick-input-box input');
  }
}

async function retry<T>(action: () => Promise<T>, attempts = 12): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await action();
    } catch (error) {
      if (attempt === attempts) throw error;
    }
  }
}
