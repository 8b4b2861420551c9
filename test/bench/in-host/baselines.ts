/** What the preview's frame rate is measured against. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Texture } from '../../../extension/api';
import { DIST } from '../../support/paths';
import { rateOf, VIEW, WARM_UP_MS } from './scene';

// Only an extension's own API posts typed arrays as bytes. This module's would post them as JSON.
const vscode: typeof import('vscode') = createRequire(join(DIST, 'extension.js'))('vscode');

/** Takes every frame whole, by postMessage, into a WebGL texture. */
const WHOLE_FRAMES = `<canvas width="${VIEW.width}" height="${VIEW.height}"></canvas><script>
  const editor = acquireVsCodeApi();
  const canvas = document.querySelector('canvas');
  const gl = canvas.getContext('webgl2', { antialias: false, depth: false });
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.bindFramebuffer(gl.READ_FRAMEBUFFER, gl.createFramebuffer());
  addEventListener('message', ({ data: { width, height, data } }) => {
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, width, height, 0, gl.RGBA, gl.UNSIGNED_BYTE, data);
    gl.framebufferTexture2D(gl.READ_FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
    gl.blitFramebuffer(0, 0, width, height, 0, canvas.height, canvas.width, 0, gl.COLOR_BUFFER_BIT, gl.NEAREST);
    editor.postMessage(data[0] + 256 * data[1]);
  });
  editor.postMessage(-1);
</script>`;

/** Puts ready pixels on a canvas as the preview does, as often as the screen takes them. */
const REPAINTS = `<body style="margin: 0; padding: 0; overflow: hidden">
<canvas width="${VIEW.width}" height="${VIEW.height}"></canvas><script>
  const editor = acquireVsCodeApi();
  const context = document.querySelector('canvas').getContext('2d', { alpha: false });
  const images = [0xff0000ff, 0xff00ff00].map((color) => {
    const image = new ImageData(${VIEW.width}, ${VIEW.height});
    new Uint32Array(image.data.buffer).fill(color);
    return image;
  });
  let count = 0;
  requestAnimationFrame(function repaint() {
    context.putImageData(images[++count % 2], 0, 0);
    if (count % 2) editor.postMessage(count);
    requestAnimationFrame(repaint);
  });
</script>`;

const newPanel = () =>
  vscode.window.createWebviewPanel('baseline', 'Baseline', vscode.ViewColumn.One, {
    enableScripts: true,
  });

/** The most that any page could draw in a second, in the preview's place. */
export async function repaintRate(seconds: number): Promise<number> {
  const panel = newPanel();
  let count = 0;
  panel.webview.onDidReceiveMessage((sofar) => (count = sofar));
  panel.webview.html = REPAINTS;
  await delay(WARM_UP_MS);
  const rate = await rateOf(() => count, seconds);
  panel.dispose();
  return rate;
}

/** Distinct frames drawn in a second. The first frame warms up, and only whole frames are timed. */
export async function wholeFrameRate(texture: Texture, seconds: number): Promise<number> {
  const panel = newPanel();
  let answer: (frame: number) => void;
  const answered = () => new Promise<number>((resolve) => (answer = resolve));
  panel.webview.onDidReceiveMessage((frame) => answer(frame));
  panel.webview.html = WHOLE_FRAMES;
  await answered();

  let into: Uint8Array | undefined;
  async function draw() {
    const { width, height, data } = await texture.read({ into });
    into = data;
    void panel.webview.postMessage({ width, height, data });
    return answered();
  }
  await draw();
  const [seen, began] = [new Set<number>(), performance.now()];
  while (performance.now() - began < 1000 * seconds) seen.add(await draw());
  const rate = (1000 * seen.size) / (performance.now() - began);
  panel.dispose();
  return rate;
}
