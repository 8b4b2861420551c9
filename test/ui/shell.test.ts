import { expect, test } from 'vitest';
import { useWindow } from '../support/vscode';

const window = useWindow();

test('the palette reaches the installed extension', async () => {
  await window().showViews();
  await window().command('Texscope: Show Log');
  await window().theme('light');
  await window().screenshot('first');
  expect(await window().rows().count()).toBe(0);
});
