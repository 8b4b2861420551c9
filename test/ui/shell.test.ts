import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { beforeEach, beforeAll, describe, expect, test } from 'vitest';
import { driverEnv } from '../support/drivers';
import { childrenUsing } from '../support/processes';
import { eventually, fixture, ROOT, run, runCli, start } from '../support/programs';
import { useWindow, type Window } from '../support/vscode';
import { previewPicture } from '../support/vscode/picture';

const PHOTO = Object.assign(new PNG({ width: 3, height: 2 }), {
  data: Buffer.from(Array.from({ length: 24 }, (_, i) => i * 10)),
});

const current = useWindow({
  files: { 'photo.png': PNG.sync.write(PHOTO) },
  extensions: [join(ROOT, 'test', 'support', 'vscode', 'crowd')],
  viewport: { width: 1200, height: 1000 },
  // The preview has tests of its own; here it need not take the cores.
  settings: { 'texscope.preview.maxFrameRate': 2 },
});
let window: Window;
beforeAll(async () => {
  window = current();
  await window.showViews();
});

beforeEach(async () => {
  await window.command('Texscope: Release All Textures');
  await window.command('View: Close All Editors');
  await window.command('Notifications: Clear All Notifications');
  await window.view('Live Handles').getByRole('button', { name: 'Run Demo' }).waitFor();
});

const shown = (text: string | RegExp) => window.row(text).waitFor();

/** Changes one value of the open form, by choosing or by typing. */
async function edit(field: string, how: 'pick' | 'enter', answer: string) {
  await window.prompt('Press Enter to go on');
  await window.search(field);
  await window.pick(new RegExp(`^${field}`));
  await window.prompt(`: ${field}`);
  if (how === 'pick') await window.search(answer);
  await window[how](answer);
  await window.prompt('Press Enter to go on');
}

async function submit() {
  await window.prompt('Press Enter to go on');
  await window.enter();
}

async function copiedDescriptor() {
  await window.copy('');
  await window.command('Texscope: Copy Descriptor');
  return eventually(async () => JSON.parse(await window.clipboard()));
}

async function startProducer(name: string) {
  const producer = start(fixture('producer'), [name, '64', '48'], {
    env: { ...window.env, ...driverEnv('lavapipe') },
  });
  const file = join(window.env.TEXSCOPE_RUNTIME_DIR, `${name}.texscope.json`);
  const descriptor = await eventually(() => JSON.parse(readFileSync(file, 'utf8')));
  return { ...producer, descriptor };
}

async function importText(text: string) {
  await window.command('Texscope: Import Shared Texture');
  await window.prompt('Choose a source');
  await window.search(text);
  await window.pick(/^\s*Import/);
}

describe('Create Shared Texture', () => {
  test('gives a working texture for Enter alone, and the tree tells all of it', async () => {
    await window.command('Texscope: Create Shared Texture');
    await submit();
    await shown('1280x720 R8G8B8A8_UNORM');
    const { handle, allocationSize } = await copiedDescriptor();
    for (const row of [
      /^DeviceVulkan on /,
      `HandleOPAQUE_FD ${handle}`,
      'TilingOPTIMAL',
      `Allocation${Number(allocationSize).toLocaleString('en-US')} bytes`,
      /^Memory type\d/,
      /^Dedicated allocation(not )?used/,
      'Keyed mutexnone',
      /^ExporterTexscope \(pid \d+\), running/,
      'Importersnone',
    ]) {
      await shown(row);
    }
    await window.expand(/^Handle/);
    await shown('Who closes itTexscope closes its fd');
    await window.menu(window.row('1280x720 R8G8B8A8_UNORM'), 'Copy Handle');
    await eventually(async () => expect(await window.clipboard()).toBe(handle));
  });

  test('fills it from a PNG, and an unrelated program reads those pixels', async () => {
    await window.command('Texscope: Create Shared Texture');
    await edit('Name', 'enter', 'photo');
    await edit('API and device', 'pick', 'llvmpipe');
    await edit('Dedicated allocation', 'pick', 'yes');
    await window.pick(/^Pattern/);
    await window.pick('Image file');
    await window.pick('photo.png');
    await submit();
    await shown('photo3x2 R8G8B8A8_UNORM');
    await shown('Dedicated allocationused');

    const out = join(window.home, 'photo.raw');
    expect(await run(fixture('consumer'), ['photo', out], { env: window.env })).toMatchObject({
      status: 0,
    });
    expect(readFileSync(out)).toEqual(PHOTO.data);
  });

  test('offers video formats and semaphores only on the device that has them', async () => {
    await window.command('Texscope: Create Shared Texture');
    await edit('API and device', 'pick', 'SwiftShader');
    await edit('Format', 'pick', 'G8_B8R8_2PLANE_420_UNORM');
    await edit('Colour space', 'pick', 'BT601, full');
    await edit('Semaphore', 'pick', 'binary');
    await edit('Size', 'enter', '64 × 32');
    await submit();
    await shown('Semaphorebinary, OPAQUE_FD');
    expect(await copiedDescriptor()).toMatchObject({
      width: 64,
      height: 32,
      format: 'G8_B8R8_2PLANE_420_UNORM',
      colorSpace: { matrix: 'BT601', range: 'full' },
      keyedMutex: { kind: 'software' },
    });
  });
});

describe('Import Shared Texture', () => {
  test("shows another program's texture live, and notices when that program dies", async () => {
    const producer = await startProducer('camera');
    await window.row(`camera64x48 R8G8B8A8_UNORM, pid ${producer.pid}`).dblclick();
    await shown(`Exporterproducer (pid ${producer.pid}), running`);

    // Red grows to the right, green downwards, and blue with time.
    const blues = new Set<number>();
    await eventually(async () => {
      const { at } = await previewPicture(window);
      const [red, green, blue] = at(0.5, 0.5);
      expect([red, green]).toEqual([expect.closeTo(128, -1.3), expect.closeTo(128, -1.3)]);
      expect(at(0.6, 0.5)[0]).toBeGreaterThan(red);
      expect(at(0.5, 0.6)[1]).toBeGreaterThan(green);
      expect(blues.add(blue).size).toBeGreaterThan(1);
    });

    expect(await window.rows(/^camera64x48/).count()).toBe(1);
    await producer.stop('SIGKILL');
    await shown(`Exporterproducer (pid ${producer.pid}), exited`);
  });

  test('explains a false size, and lets it be corrected', async () => {
    const { descriptor, pid } = await startProducer('bare');
    await importText(`Shared texture handle: ${descriptor.handle}`);
    await window.prompt(': Process id');
    await window.enter(String(pid));
    await window.prompt(': Size');
    await window.enter('3840x2160');
    await submit();
    const error = window.notification('needs 33,177,600 bytes, but the handle holds');
    await error.getByRole('button', { name: 'Edit and Retry' }).click();
    await edit('Size', 'enter', '64x48');
    await edit('API and device', 'pick', 'OpenGL');
    await submit();
    await shown('DeviceOpenGL on llvmpipe');
    await shown('Size64x48 (declared)');
    await shown('FormatR8G8B8A8_UNORM (assumed)');
  });

  test('needs nothing but a line of a log that says it all', async () => {
    const { descriptor, pid } = await startProducer('logged');
    await importText(`pid ${pid} exported fd ${descriptor.handle}: 64x48 VK_FORMAT_R8G8B8A8_UNORM`);
    await shown(`fd ${descriptor.handle} of process ${pid}64x48`);
  });

  test('keeps a hostile name as text', async () => {
    const { descriptor } = await startProducer('hostile');
    const name = '$(bug) [x](command:workbench.action.quit) <img src=x>';
    await window.copy(JSON.stringify({ ...descriptor, name }));
    await window.command('Texscope: Import Shared Texture');
    await window.pick('Clipboard');
    await shown(name);
    await window.command('Texscope: Copy Import Code');
    await window.notification('<img src=x>').waitFor();
    await importText(JSON.stringify({ name }));
    await window.notification(/Cannot import.*<img src=x>/).waitFor();
    const markup = 'img[src="x"], a[href^="command:workbench.action.quit"], .codicon-bug';
    expect(await window.page.locator(markup).count()).toBe(0);
  });

  test('takes a descriptor file as PowerShell writes it', async () => {
    const { descriptor } = await startProducer('filed');
    const text = `\ufeff// mine\r\n${JSON.stringify({ ...descriptor, name: 'from-file' })}`;
    writeFileSync(join(window.folder, 'a.texscope.json'), Buffer.from(text, 'utf16le'));
    await window.command('Texscope: Import Shared Texture');
    await window.pick('Descriptor file');
    await window.pick('a.texscope.json');
    await shown('from-file64x48');
  });
});

test('the keyed mutex is acquired, waited for, handed on and timed out', async () => {
  await window.command('Texscope: Create Shared Texture');
  await edit('Size', 'enter', '32x32');
  await edit('Keyed mutex', 'pick', 'software');
  await submit();
  await shown('Keyed mutexfree with key 0');
  await window.command('Texscope: Acquire Keyed Mutex');
  await submit();
  await shown(/^Keyed mutexheld by Texscope \(pid \d+\), for [1-9]\d* s/);

  await window.command('Texscope: Start Renderer with Options');
  await edit('Mutex keys', 'enter', '5, 6');
  await submit();
  await window.expand(/^Keyed mutex/);
  await shown('Waiters1');
  await window.command('Texscope: Release Keyed Mutex');
  await window.prompt('Release Keyed Mutex');
  await window.enter('5');
  await shown('Keyed mutexfree with key 6');
  await window.command('Texscope: Stop Renderer');
  await shown('Importersnone');

  await window.command('Texscope: Acquire Keyed Mutex');
  await edit('Key', 'enter', '7');
  await edit('Timeout', 'enter', '50');
  await submit();
  await window.notification(/free with key 6, after 50 ms for key 7/).waitFor();
  await window.command('Texscope: Probe Keyed Mutex');
  await window.prompt('Probe Keyed Mutex');
  await window.enter('7');
  await window.notification('refused key 7').waitFor();
});

test('the Devices view lists memory types and what can be shared', async () => {
  await window.expand('OpenGLllvmpipe', 'Devices');
  await window.view('Devices').getByRole('tree').focus();
  await window.page.keyboard.press('End');
  await window.expand('Handle typesOPAQUE_FD', 'Devices');
  await window.page.keyboard.press('End');
  await window.row(/^OPAQUE_FD\d+ formats/, 'Devices').waitFor();
});

test('the tree takes 1,000 live handles, and still acts on the last', async () => {
  await window.command('Crowd: Create 1,000 Textures');
  const tab = window.page.getByRole('tab', { name: /1,000 live textures/ });
  await tab.waitFor({ timeout: 110_000 });
  // The badge is a moment ahead of the rows.
  await eventually(async () => {
    await window.view('Live Handles').getByRole('tree').focus();
    await window.page.keyboard.press('End');
    await window.row('crowd-10004x4').waitFor({ timeout: 1000 });
  });
  await window.menu(window.row('crowd-10004x4'), 'Inspect Handle');
  await eventually(async () => expect(await window.editorText()).toMatch(/^crowd-1000\b/));
});

test('reloading the window leaves no process, socket or file behind', async () => {
  const directory = window.env.TEXSCOPE_RUNTIME_DIR;
  await window.command('Texscope: Run Demo');
  await shown(/^Rendererrunning/);
  await importText('demo');
  await shown(/^demo #\d+960x540/);
  await eventually(() => expect(childrenUsing(directory)).toHaveLength(2));

  await window.command('Developer: Reload Window');
  await eventually(() => expect(childrenUsing(directory)).toEqual([]));
  await eventually(() =>
    expect(
      readdirSync(directory).filter((file) => /^(demo|loan|texture|crowd)/.test(file)),
    ).toEqual([]),
  );
  expect(await runCli(['inspect', 'demo'], { env: window.env })).toMatchObject({ status: 2 });
});
