import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { OpenPreview } from '../../extension/ui/preview/previews';
import { command, eventually, texscope, workspaceFile } from '../support/vscode/in-host';

describe('the preview', () => {
  afterEach(async () => {
    await command('workbench.action.closeAllEditors');
    await command('texscope.releaseAll');
  });

  it('draws through the socket, and reads nothing while it is hidden', async () => {
    const texture = await (await texscope()).create({ width: 8, height: 8, format: 'R8_UNORM' });
    const preview = await command<OpenPreview>('texscope.preview', texture.id);
    const metrics = () => preview.metrics()!;
    await eventually(() =>
      assert.deepEqual([metrics().transport, metrics().framesDrawn], ['socket', 1]),
    );
    await texture.write(new Uint8Array(64).fill(9));
    await command('texscope.refreshPreviews');
    await eventually(() => assert.equal(metrics().framesDrawn, 2));

    await vscode.window.showTextDocument(await vscode.workspace.openTextDocument());
    await eventually(() => assert.equal(metrics().view, undefined));
    const { readbacks } = metrics();
    await delay(700);
    assert.ok(metrics().readbacks <= readbacks + 1);
  });

  it('saves every type of file, and fills a texture from it', async () => {
    const api = await texscope();
    const shape = { width: 37, height: 21, format: 'A2B10G10R10_UNORM_PACK32' } as const;
    const source = await api.create(shape);
    for (const type of ['png', 'exr', 'ktx2', 'raw']) {
      const target = await api.create({ ...shape, pattern: 'black' });
      const file = workspaceFile(`saved frame.${type}`);
      await command('texscope.saveImage', source.id, file);
      await command('texscope.fillFromImage', target.id, file);
      assert.deepEqual((await target.read()).data, (await source.read()).data, type);
      await vscode.workspace.fs.delete(file);
    }
  });
});
