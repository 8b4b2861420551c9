import { afterEach, beforeAll } from 'vitest';
import { type BrowserWindowOptions, openWindow, type Window } from './window';

export { openWindow, type Window };

/**
 * One window for a file's tests. A failed test leaves a picture in build/screenshots, and the
 * window's text in its error, since a CI machine may keep only the log.
 */
export function useWindow(options?: BrowserWindowOptions): () => Window {
  let window: Window;
  beforeAll(async () => {
    window = await openWindow(options);
    return window.close;
  });
  afterEach(async ({ task }) => {
    if (task.result?.state !== 'fail') return;
    await window.screenshot(`failed-${task.name.replace(/\W+/g, '-')}`);
    const [error] = task.result.errors ?? [];
    if (error) error.message += `\nThe window showed:\n${await window.shownText()}`;
    await window.page.keyboard.press('Escape');
  });
  return () => window;
}
