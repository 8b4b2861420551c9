import { afterEach, beforeAll } from 'vitest';
import { type BrowserWindowOptions, openWindow, type Window } from './window';

export { openWindow, type Window };

/** One window for a file's tests. A failed test leaves a picture in build/screenshots. */
export function useWindow(options?: BrowserWindowOptions): () => Window {
  let window: Window;
  beforeAll(async () => {
    window = await openWindow(options);
    return window.close;
  });
  afterEach(async ({ task }) => {
    if (task.result?.state !== 'fail') return;
    await window.screenshot(`failed-${task.name.replace(/\W+/g, '-')}`);
    await window.page.keyboard.press('Escape');
  });
  return () => window;
}
