import { afterEach, beforeAll, type TestContext } from 'vitest';
import { type BrowserWindowOptions, openWindow, type Window } from './window';
import type { Workbench } from './workbench';

export { openWindow, type Window };

/**
 * Leaves a picture in build/screenshots, and the window's text in the test's error, since a CI
 * machine may keep only the log.
 */
export async function recordFailure(window: Workbench, task: TestContext['task']) {
  await window.screenshot(`failed-${task.name.replace(/\W+/g, '-')}`);
  const [error] = task.result?.errors ?? [];
  if (error) error.message += `\nThe window showed:\n${await window.shownText()}`;
}

/** One window for a file's tests. */
export function useWindow(options?: BrowserWindowOptions): () => Window {
  let window: Window;
  beforeAll(async () => {
    window = await openWindow(options);
    return window.close;
  });
  afterEach(async ({ task }) => {
    if (task.result?.state !== 'fail') return;
    await recordFailure(window, task);
    await window.page.keyboard.press('Escape');
  });
  return () => window;
}
