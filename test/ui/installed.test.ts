/** The VSIX alone: no checkout, no compiler, no root, and spaces in every path. */
import { chownSync, copyFileSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lacks } from '../support/drivers';
import { childrenUsing } from '../support/processes';
import { eventually, fixture, ROOT } from '../support/programs';
import { useWindow } from '../support/vscode';
import { VSIX } from '../support/vscode/packaged';
import { previewPicture } from '../support/vscode/picture';
import { canBeStranger, STRANGER_UID } from '../support/vscode/stranger';

test('the VSIX is small', () => {
  expect(statSync(VSIX).size).toBeLessThan(2 * 2 ** 20);
});

describe.skipIf(lacks('root with mount namespaces', canBeStranger()))('for a stranger', () => {
  const window = useWindow({ stranger: true, settings: { 'texscope.preview.maxFrameRate': 5 } });
  const renderers = () => childrenUsing(window().env.TEXSCOPE_RUNTIME_DIR);

  async function expectMotion() {
    const pictures = new Set<string>();
    await eventually(async () => {
      pictures.add((await previewPicture(window())).data.toString('base64'));
      // The empty stage and the test card are two.
      expect(pictures.size).toBeGreaterThan(3);
    });
  }

  test('the C header is at hand', async () => {
    await window().command('Texscope: Open C Header (texscope.h)');
    await eventually(async () => expect(await window().editorText()).toContain('texscope'));
  });

  test('the demo runs, and its renderer restarts under the same preview', async () => {
    await window().showViews();
    await window().view('Live Handles').getByRole('button', { name: 'Run Demo' }).click();
    await window()
      .row(/^Rendererrunning/)
      .waitFor();
    await expectMotion();
    const [first] = renderers();
    expect(first.uid).toBe(STRANGER_UID);
    expect(existsSync(`/proc/${first.pid}/root${ROOT}/package.json`)).toBe(false);

    await window().command('Texscope: Stop Renderer');
    await eventually(() => expect(renderers()).toEqual([]));
    await window().command('Texscope: Start Renderer');
    await window()
      .row(/^Rendererrunning/)
      .waitFor();
    await expectMotion();
    await window().command('Texscope: Release Texture');
  });

  test('the fault demo ends on its marked line, with the panel beside it', async () => {
    await window().command('Texscope: Run Fault Demo');
    const panel = await window().webview('.timeline canvas');
    await panel.locator('.selection', { hasText: /Reads.*consumer\.cpp.*access-race/s }).waitFor();
    await panel.locator('.differs', { hasText: 'B8G8R8A8_UNORM' }).waitFor();
    await panel.locator('figcaption', { hasText: 'Red and blue are swapped' }).first().waitFor();
    await window().page.locator('.editor-group-container.active .squiggly-error').first().waitFor();
    expect(await window().editorText()).toContain('FAULT');
    await window().command('Texscope: Clear Trace');
    await window().command('View: Close All Editors');
  });

  test('a trace names the fault in a program', async () => {
    await window().showViews();
    const program = join(window().folder, 'my program');
    copyFileSync(fixture('trace_share'), program);
    chownSync(program, STRANGER_UID, STRANGER_UID);
    await window().command('Texscope: Trace a Program');
    await window().prompt('Trace a Program');
    await window().enter(`'./my program' importer.format=44`);
    await window()
      .row(/^format-mismatch/)
      .waitFor();
  });
});
