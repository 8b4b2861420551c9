/** Tracing and debugging, as a person does them. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findProgram } from '../../scripts/lib/run.mjs';
import { driverEnv, lacks } from '../support/drivers';
import { eventually, fixture, ROOT } from '../support/programs';
import { madeUpReport } from '../support/trace/made-up-report';
import { useWindow } from '../support/vscode';
import { previewPicture } from '../support/vscode/picture';

const SHARE = fixture('trace_share');
const NAME = '$(bug)[x](command:a)<b>';

const LAUNCH = {
  name: 'share',
  type: 'lldb-dap',
  request: 'launch',
  program: SHARE,
  args: ['mutex=m', 'refill=1', 'device=Swift'],
  // With lavapipe, the debugger would spend its time on LLVM's symbols.
  env: Object.entries(driverEnv('swiftshader')).map((variable) => variable.join('=')),
  // Without this, lldb-dap 19 sometimes reports the stop at the entry anyway.
  stopOnEntry: true,
  initCommands: ['settings set target.preload-symbols false'],
  preRunCommands: [
    'breakpoint set --file share.cpp --source-pattern-regexp "a debugger stops here|// and here"',
  ],
};

const window = useWindow({
  extensions: [join(ROOT, 'test', 'support', 'trace', 'lldb-extension')],
  files: {
    '.vscode/launch.json': JSON.stringify({ configurations: [LAUNCH] }),
    'ci.json': JSON.stringify(madeUpReport({ textures: 3, captured: 3, name: NAME })),
    'player.cpp': Array.from({ length: 50 }, (_, i) => `line ${i + 1};`).join('\n'),
  },
  settings: { 'texscope.preview.maxFrameRate': 5, 'debug.openDebug': 'openOnSessionStart' },
  env: { DEBUGINFOD_URLS: '' },
});

const centre = async () => (await previewPicture(window())).at(0.5, 0.5);

test('Trace a Program names the fault, marks the field, and previews with one click', async () => {
  await window().command('Texscope: Trace a Program');
  await window().prompt('Trace a Program');
  await window().enter(`'${SHARE}' 'name=${NAME}' importer.format=44 mutex=m to=6 pause=imported`);
  await window()
    .row(/^Trace1 error/)
    .waitFor();
  await window()
    .row(/^FormatR8G8B8A8_UNORM ≠ B8G8R8A8_UNORM/)
    .waitFor();

  await window()
    .row(/^format-mismatch/)
    .click();
  await eventually(async () => expect(await window().editorText()).toContain('vkCreateImage('));
  await window().row(`${NAME}250x250`).click();
  await window().webview('.stage canvas');
  await window().row(`${NAME} (traced)`).waitFor();

  await window().command('Terminal: Kill All Terminals');
  await window().row(`${NAME} (traced)`).waitFor({ state: 'detached' });
  await window().command('Texscope: Stop Tracing');
  await window().command('Texscope: Clear Trace');
  await window().command('View: Close All Editors');
});

test('a texture with no mutex is previewed from inside, and from outside only on request', async () => {
  const pairs = fixture('trace_pairs');
  await window().command('Texscope: Trace a Program');
  await window().prompt('Trace a Program');
  await window().enter(
    `sh -c "'${pairs}' frames name=moving count=100000 rest=50 & '${SHARE}' name=still pause=imported"`,
  );
  await window().row('moving250x250').click();
  const live = await window().webview('.stage canvas');
  await live.getByText('Captured').waitFor();
  const before = await centre();
  await eventually(async () => expect(await centre()).not.toEqual(before));

  // Its import would be read from outside, whichever way leads to it.
  const asked = window().notification('belongs to a running program');
  const canvas = live.locator('.stage canvas');
  await canvas.press('c');
  await window().pick('moving (traced)');
  await asked.waitFor();
  await window().command('Notifications: Clear All Notifications');
  await asked.waitFor({ state: 'detached' });
  await window().command('Texscope: Save as Image');
  await asked.waitFor();
  await window().command('Notifications: Clear All Notifications');
  await asked.waitFor({ state: 'detached' });
  await canvas.press('Shift+T');
  await asked.getByRole('button', { name: 'Read from Outside' }).click();
  await live.getByText('Not synchronised').waitFor();
  await window().command('View: Close All Editors');

  await window().row('still250x250').click();
  const question = window().notification('opens at its next hand-off');
  await question.getByRole('button', { name: 'Read from Outside' }).click();
  await (await window().webview('.stage canvas')).getByText('Not synchronised').waitFor();

  await window().command('Terminal: Kill All Terminals');
  await window().command('Texscope: Stop Tracing');
  await window().command('Texscope: Clear Trace');
  await window().command('View: Close All Editors');
});

test("a report's panel leads to the source and to the frames, and a quick fix ignores a finding", async () => {
  const { page, folder } = window();
  await window().command('Texscope: Open Trace Report...');
  await window().pick('ci.json');
  await window().row(`3 × ${NAME}`).waitFor();
  const panel = await window().webview('.hand-offs img');
  expect(await panel.locator('b, a').count()).toBe(0);

  await panel.locator('canvas').press('n');
  await panel.locator('.selection', { hasText: /Reads.*access-race/s }).waitFor();
  await panel.locator('canvas').press('Enter');
  await page.locator('.active-line-number', { hasText: /^40$/ }).waitFor();

  await page.locator('.view-line', { hasText: /^line.40;/ }).click();
  await window().command('Quick Fix...');
  await page.locator('.action-widget', { hasText: 'Ignore access-race in player' }).waitFor();
  await page.keyboard.press('Enter');
  await window().row('1 warning, 1 ignored').waitFor();
  await panel.getByText('ignored by access-race:player').waitFor();
  const settings = JSON.parse(readFileSync(join(folder, '.vscode', 'settings.json'), 'utf8'));
  expect(settings).toEqual({ 'texscope.trace.ignore': ['access-race:player'] });

  await panel.getByRole('button', { name: /^What player found/ }).click();
  const preview = await window().webview('.verdict');
  await preview.locator('.verdict', { hasText: 'Red and blue are swapped' }).waitFor();
  await window().command('View: Close All Editors');
});

test('the report outlasts a reload, is exported, and has its finding back', async () => {
  const { page, folder } = window();
  await window().command('Texscope: Open Trace Panel');
  await window().webview('.hand-offs img');
  await window().command('Developer: Reload Window');
  await page.waitForEvent('load');
  const panel = await window().webview('.hand-offs img');
  await panel.getByText('ignored by access-race:player').waitFor();

  await window().command('Texscope: Export Trace...');
  await window().pick('SARIF');
  const file = join(folder, 'report.sarif');
  await window().saveAsSuggested('Save SARIF', file);
  const { runs } = await eventually(() => JSON.parse(readFileSync(file, 'utf8')));
  expect(runs[0].results.filter(({ suppressions }) => suppressions?.length)).toMatchObject([
    { ruleId: 'access-race' },
  ]);

  await window().expand(/^Ignored/);
  await window().menu(window().row(/^access-race/), 'Stop Ignoring');
  await window().row('1 error, 1 warning').waitFor();
  expect(JSON.parse(readFileSync(join(folder, '.vscode', 'settings.json'), 'utf8'))).toEqual({});
  await window().menu(window().row(/^ci\.json/), 'Close Report');
});

const noDebugger = lacks('lldb-dap-19', findProgram('lldb-dap-19'));

async function importFd() {
  await window().command('Debug: Start Debugging');
  // For a moment the view still shows the session before, whose stack also ends in _start.
  await eventually(async () => {
    const stack = await window().view('Call Stack').innerText();
    expect(stack).toContain('_start');
    expect(stack).not.toContain('exportOnce');
  });
  await window().command('Debug: Continue');
  await window()
    .view('Call Stack')
    .getByText(/exportOnce/)
    .waitFor();
  const rows = window().view('Variables').locator('.monaco-list-row');
  const locals = rows.filter({ hasText: 'Locals' });
  await eventually(async () => {
    if ((await locals.getAttribute('aria-expanded')) !== 'true') await locals.click();
    await rows.filter({ hasText: /^fd\b/ }).waitFor({ timeout: 2000 });
  });
  await window().menu(rows.filter({ hasText: /^fd\b/ }), 'Import as Shared Texture');
}

test.skipIf(noDebugger)(
  'a variable of an untraced program asks only for what is missing',
  async () => {
    await importFd();
    await window().prompt(/size/i);
    await window().enter('250x250');
    await window().pick(/Import\s*handle .+ of process \d+/);
    await window().webview('.stage canvas');
    await window().command('Debug: Stop');
    await window().command('Texscope: Release All Textures');
    await window().command('View: Close All Editors');
  },
);

test.skipIf(noDebugger)(
  'under a traced launch it asks nothing, and a paused preview follows each stop',
  async () => {
    await window().command('Texscope: Toggle Tracing of Debug Launches');
    await window().page.getByText('Debug launches will be traced').first().waitFor();
    await importFd();
    // The program is stopped inside its turn at the mutex.
    const page = await window().webview('.stage canvas');
    await page
      .getByText(/held by trace_share/)
      .first()
      .waitFor({ state: 'attached' });
    await page.getByRole('button', { name: /^Pause/ }).click();
    await window().command('View: Move Editor into Next Group');
    await window().command('View: Focus First Editor Group');
    const before = await centre();

    await window().command('Debug: Continue');
    await eventually(async () => expect(await centre()).not.toEqual(before));
    await window().command('Debug: Stop');
  },
);
