import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Frame } from 'playwright-core';
import { PNG } from 'pngjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { DEVICE, driverEnv } from '../support/drivers';
import { NV12, painted, patterned } from '../support/images';
import { eventually, fixture, start, startCli } from '../support/programs';
import { useWindow, type Window } from '../support/vscode';

const CARD = patterned('R8G8B8A8_UNORM', 'testcard', 1280, 720);
const pngOf = (data: Uint8Array) =>
  PNG.sync.write(Object.assign(new PNG({ width: 1280, height: 720 }), { data: Buffer.from(data) }));

const current = useWindow({
  files: {
    'swapped.png': pngOf(patterned('B8G8R8A8_UNORM', 'testcard', 1280, 720).data),
    'floats.raw': painted('R32_SFLOAT', 2000, 1000, (x, y) => [
      x === 1501 && y === 333 ? NaN : 4 + y / 250,
    ]).data,
  },
  settings: { 'texscope.preview.maxFrameRate': 5 },
});
let window: Window;
let page: Frame;

beforeAll(async () => {
  window = current();
  // No page in this file has WebGL, and a test can put the frame socket out of reach.
  await window.page.addInitScript(() => {
    const { getContext } = HTMLCanvasElement.prototype;
    HTMLCanvasElement.prototype.getContext = function (type, options) {
      return type.includes('webgl') ? null : getContext.call(this, type, options);
    };
    const { fetch } = globalThis;
    globalThis.fetch = (url, options) => {
      globalThis.refused = /\/[0-9a-f]{64}$/.test(String(url)) && 'unreachable' in localStorage;
      return globalThis.refused ? Promise.reject(new TypeError()) : fetch(url, options);
    };
  });
  await window.showViews();
});

const shows = (selector: string, text: string | RegExp) =>
  page.locator(selector, { hasText: text }).first().waitFor();
const click = (name: string) => page.getByRole('button', { name, exact: true }).click();

async function press(...keys: string[]) {
  await page.locator('canvas').focus();
  for (const key of keys) await window.page.keyboard.press(key);
}

async function opened(shape: string) {
  await eventually(async () => {
    page = await window.webview('footer .shape');
    expect(await page.locator('footer .shape').innerText({ timeout: 2000 })).toContain(shape);
  });
}

async function openPublished(name: string, shape: string) {
  await window.command('View: Close All Editors');
  await window.row(name).click();
  await opened(shape);
}

/** Each import opens its row, and the tree draws no rows below the bottom of the view. */
const releaseAll = () => window.command('Texscope: Release All Textures');

async function serve(name: string, ...flags: string[]) {
  const program = startCli(['create', '--name', name, ...flags], { env: window.env });
  await program.printed();
  return program;
}

/** The canvas's pixel at fractions of a fitted image that is wider than the view. */
const pixel = (x: number, y: number, aspect = 16 / 9) =>
  page.locator('canvas').evaluate(
    (canvas: HTMLCanvasElement, at) => {
      const top = canvas.height / 2 + ((at.y - 0.5) * canvas.width) / at.aspect;
      return [...canvas.getContext('2d')!.getImageData(at.x * canvas.width, top, 1, 1).data].slice(
        0,
        3,
      );
    },
    { x, y, aspect },
  );

const paints = (x: number, y: number, color: number[]) =>
  eventually(async () =>
    expect(await pixel(x, y)).toEqual(color.map((value) => expect.closeTo(value, -0.5))),
  );

/** How many of the canvas's pixels have this colour. */
const count = (color: number[]) =>
  page.locator('canvas').evaluate((canvas: HTMLCanvasElement, [r, g, b]) => {
    const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter(
      (each) => (each & 0xffffff) === r + 256 * g + 65_536 * b,
    ).length;
  }, color);

async function pointAt(x: number, y: number) {
  const box = (await page.locator('canvas').boundingBox())!;
  await window.page.mouse.move(box.x + x * box.width, box.y + y * box.height);
}

async function chooseFile(name: string) {
  await window.prompt(/Image/);
  await window.pick(name);
}

describe('a created test card', () => {
  beforeAll(async () => {
    await window.command('Texscope: Create Shared Texture');
    await window.prompt('Press Enter to go on');
    await window.enter();
    await opened('1280×720 R8G8B8A8_UNORM');
  });

  test('shows its channels, alpha, range and flips, by key and by control', async () => {
    await paints(0.1, 0.2, [255, 0, 0]);
    await shows('footer', /0 fps\s+no change in \d+ s\s+Not synchronised/);
    await press('Shift+R');
    await paints(0.1, 0.2, [255, 255, 255]);
    await press('Shift+R', 'v', 'h');
    await paints(0.1, 0.8, [0, 0, 255]);
    await click('Flip vertically');
    await click('Flip horizontally');
    await page.getByLabel('White point', { exact: true }).fill('2');
    await window.page.keyboard.press('Enter');
    await paints(0.1, 0.2, [128, 0, 0]);
    await press('l');
    await paints(0.1, 0.2, [188, 0, 0]);
    await press('l', '0', 'k');
    await eventually(async () => expect((await pixel(0.995, 0.95))[0]).toBeLessThan(100));
    await press('a');
    await paints(0.995, 0.95, [255, 153, 0]);
  });

  test('zooms about the pointer, and reads the same exact texel at every zoom', async () => {
    await pointAt(0.5, 0.4);
    await shows('footer .hovered', /\d+, \d+:/);
    const [x, y] = (await page.locator('footer .hovered').innerText()).match(/\d+/g)!.map(Number);
    const bytes = Buffer.from(CARD.data.subarray(4 * (1280 * y + x)).slice(0, 4)).toString('hex');
    await shows('article.hovered', bytes.replace(/..\B/g, '$& '));
    await press('Enter');
    for (let notch = 0; notch < 22; notch++) await window.page.mouse.wheel(0, -100);
    await shows('output', /^\d{4,}%$/);
    await shows('footer .hovered', `${x}, ${y}:`);
    await shows('[aria-label="Pin 1"]', `${x}, ${y}`);
    await press('q');
    await eventually(async () =>
      expect(await window.clipboard()).toContain(
        `${x}, ${y}: R ${CARD.data[4 * (1280 * y + x)]}  G`,
      ),
    );

    // In the flat red field, only the values drawn inside texels are white.
    await press('Delete', 'f');
    await pointAt(0.03, 0.32);
    await shows('footer .hovered', /R 255\s+G 0\s+B 0/);
    await window.page.mouse.wheel(0, -2200);
    await window.page.mouse.move(0, 0);
    await eventually(async () => expect(await count([255, 255, 255])).toBeGreaterThan(500));
    await press('f');
  });

  test('names a swap against a file, which another format then undoes', async () => {
    await press('c');
    await window.pick('Image file');
    await chooseFile('swapped.png');
    await shows('.verdict', 'Red and blue are swapped');
    await press('t');
    await paints(0.1, 0.2, [255, 0, 0]);
    await press('t');
    await paints(0.1, 0.2, [0, 0, 255]);
    await press('d');
    await paints(0.1, 0.2, [255, 0, 255]);
    await page.getByLabel('Format').selectOption('B8G8R8A8_UNORM');
    await shows('.verdict strong', 'Identical');
    await paints(0.1, 0.2, [0, 0, 0]);
    await press('Shift+E', 'Shift+C');
    await paints(0.1, 0.2, [255, 0, 0]);
  });

  test('is filled from a PNG, steps back, and saves the frame on show', async () => {
    await click('Fill from an image');
    await chooseFile('swapped.png');
    await paints(0.1, 0.2, [0, 0, 255]);
    await press(',');
    await shows('footer', 'Paused at frame 1, 1 back');
    await paints(0.1, 0.2, [255, 0, 0]);
    await press('s');
    const file = join(window.folder, 'Texture-1.png');
    await window.saveAsSuggested('Save as', file);
    await eventually(() =>
      expect(PNG.sync.read(readFileSync(file)).data.equals(CARD.data)).toBe(true),
    );
  });

  test('comes back as it was after being hidden, and after losing its canvas', async () => {
    await press('v');
    await window.command('File: New Untitled Text File');
    await eventually(() => expect(page.isDetached()).toBe(true));
    await window.command('View: Close Editor');
    await opened('1280×720');
    await shows('footer', 'Paused at frame 1');
    await paints(0.1, 0.8, [255, 0, 0]);
    await page.locator('canvas').evaluate((canvas: HTMLCanvasElement) => {
      canvas.getContext('2d')!.reset();
      canvas.dispatchEvent(new Event('contextrestored'));
    });
    await paints(0.1, 0.8, [255, 0, 0]);
  });

  test('gives every action its own key, and fits a narrow panel', async () => {
    await press('Shift+?');
    await shows('.keys', 'Resume');
    const keys = await page.locator('.keys kbd').allInnerTexts();
    expect(keys.length).toBeGreaterThan(50);
    expect(new Set(keys).size).toBe(keys.length);
    await press('Escape');

    const size = window.page.viewportSize()!;
    await window.page.setViewportSize({ ...size, width: 660 });
    await page.locator('aside').waitFor({ state: 'detached' });
    const cutOff = (all: Element[]) =>
      all.filter((each) => each.getBoundingClientRect().right > innerWidth).length;
    expect(await page.locator('nav button, footer > *').evaluateAll(cutOff)).toBe(0);
    await window.page.setViewportSize(size);
  });
});

test('finds a lone NaN in a reduced view, keeps a name as text, and outlasts a reload', async () => {
  const file = join(window.folder, 'floats.raw');
  const name = '<img src=x onerror=alert(1)>';
  const exporter = await serve(
    'floats',
    ...[
      '--size',
      '2000x1000',
      '--format',
      'R32_SFLOAT',
      '--mips',
      '2',
      '--layers',
      '2',
      '--from',
      file,
    ],
  );
  const published = join(window.env.TEXSCOPE_RUNTIME_DIR, 'floats.texscope.json');
  writeFileSync(
    published,
    JSON.stringify({ ...JSON.parse(readFileSync(published, 'utf8')), name }),
  );
  await openPublished(name, '2000×1000');
  await shows('footer', '1 NaN');
  await press('u', 'PageDown', 'm');
  await shows('footer .shape', '1000×500');
  await press('PageUp', 'Shift+M');
  await page.locator('footer button', { hasText: '1 NaN' }).waitFor();
  expect(await page.getByLabel('Black point', { exact: true }).inputValue()).toBe('4');
  await paints(0.2, 0.5, [128, 128, 128]);
  await press('c');
  await window.pick('This frame');
  await shows('.captions', name);
  expect(await page.locator('img').count()).toBe(0);
  const inline = () => {
    document.head.append(Object.assign(document.createElement('script'), { text: 'ran = true' }));
    return 'ran' in globalThis;
  };
  expect(await page.evaluate(inline)).toBe(false);
  await press('Shift+C', 'j');
  await eventually(async () => expect(await count([255, 0, 255])).toBeGreaterThan(5000));

  await window.command('Developer: Reload Window');
  await eventually(() => expect(page.isDetached()).toBe(true));
  await opened('2000×1000');
  await eventually(async () => expect(await count([255, 0, 255])).toBeGreaterThan(5000));
  await exporter.stop('SIGKILL');
  await shows('.banner', 'has exited');
});

test('shows NV12 converted and by plane', async () => {
  await serve('video', '--size', '1280x720', '--format', NV12, '--device', DEVICE.swiftshader);
  await openPublished('video', '1280×720 NV12');
  await paints(0.1, 0.2, [255, 0, 0]);
  await page.getByLabel('Matrix').selectOption('BT.601');
  await paints(0.1, 0.2, [233, 0, 2]);
  await press('p');
  await paints(0.1, 0.2, [63, 63, 63]);
  await press('p');
  await paints(0.1, 0.2, [102, 240, 0]);
});

test("chooses one of a texel's samples, and a cube's face", async () => {
  await releaseAll();
  await serve('smooth', '--size', '1280x720', '--samples', '4');
  await openPublished('smooth', '1280×720');
  await paints(0.1, 0.2, [255, 0, 0]);
  await page.getByLabel('Sample', { exact: true }).selectOption('Sample 3');
  await paints(0.1, 0.2, [255, 0, 0]);

  await releaseAll();
  await serve('sky', '--flags', 'CUBE_COMPATIBLE');
  await openPublished('sky', '256×256');
  await press('PageDown');
  await eventually(async () =>
    expect(await page.getByLabel('Cube face').inputValue()).toBe('Face -X'),
  );
});

test('stays live by postMessage where the socket cannot be reached', async () => {
  await window.page.evaluate(() => (localStorage.unreachable = 'yes'));
  const producer = start(fixture('producer'), ['camera', '1024', '576'], {
    env: { ...window.env, ...driverEnv('lavapipe') },
  });
  await producer.printed();
  await openPublished('camera', '1024×576');
  expect(await page.evaluate('refused')).toBe(true);
  const blues = new Set<number>();
  await eventually(async () =>
    expect(blues.add((await pixel(0.5, 0.5))[2]).size).toBeGreaterThan(2),
  );
  await shows('footer', /[1-9]\d* fps\s+changed just now\s+Synchronised by keyed mutex/);
});
