import { PNG } from 'pngjs';
import type { Workbench } from './workbench';

/** What the preview has on screen. `at` takes fractions of the stage's width and height. */
export async function previewPicture(window: Workbench) {
  const stage = (await window.webview('.stage canvas')).locator('.stage');
  const { data, width, height } = PNG.sync.read(await stage.screenshot());
  return {
    data,
    at(x: number, y: number) {
      const start = 4 * (Math.floor(y * height) * width + Math.floor(x * width));
      return [...data.subarray(start, start + 3)];
    },
  };
}
