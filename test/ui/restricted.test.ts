import { expect, test } from 'vitest';
import { childrenUsing } from '../support/processes';
import { useWindow } from '../support/vscode';

const NO_DRIVER = { VK_ICD_FILENAMES: '/nonexistent.json', VK_DRIVER_FILES: '/nonexistent.json' };
const window = useWindow({ untrusted: true, env: NO_DRIVER });

test('with no Vulkan driver, it activates and says what to install', async () => {
  await window().showViews();
  for (const view of ['Live Handles', 'Devices']) {
    await window().view(view).getByText('mesa-vulkan-drivers').first().waitFor();
  }
  await window().command('Texscope: Create Shared Texture');
  expect(await window().notification('Vulkan').innerText()).toContain('mesa-vulkan-drivers');
});

test.each([
  'Run Demo',
  'Run Fault Demo',
  'Import Shared Texture',
  'Run Self-Test',
  'Start Renderer',
  'Trace a Program',
  'Open Traced Terminal',
])('in Restricted Mode, %s refuses and starts nothing', async (title) => {
  await window().command('Notifications: Clear All Notifications');
  await window().notification().waitFor({ state: 'detached' });
  await window().command(`Texscope: ${title}`);
  const refusal = window().notification('Restricted Mode');
  await refusal.getByRole('button', { name: 'Manage Workspace Trust' }).waitFor();
  expect(childrenUsing(window().env.TEXSCOPE_RUNTIME_DIR)).toEqual([]);
});
