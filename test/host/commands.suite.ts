import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { command, eventually, extension, texscope, workspaceFile } from '../support/vscode/in-host';

const activeText = () => vscode.window.activeTextEditor?.document.getText() ?? '';

async function openFile(name: string, text: string) {
  const uri = workspaceFile(name);
  await vscode.workspace.fs.writeFile(uri, Buffer.from(text));
  await vscode.window.showTextDocument(uri);
  return uri;
}

describe('the commands', () => {
  before(texscope);
  afterEach(async () => {
    await command('texscope.releaseAll');
    await command('workbench.action.closeAllEditors');
  });

  it('are all registered, and the walkthrough has its pages', async () => {
    const { extensionPath, packageJSON } = extension();
    const { commands, walkthroughs } = packageJSON.contributes;
    const registered = await vscode.commands.getCommands();
    const ids = commands.map(({ command }) => command);
    assert.deepEqual(
      ids.filter((id) => !registered.includes(id)),
      [],
    );
    for (const { media, description } of walkthroughs[0].steps) {
      assert.ok(existsSync(join(extensionPath, media.markdown)));
      assert.ok(ids.includes(/command:([\w.]+)/.exec(description)?.[1]));
    }
  });

  it('keep an inspected handle up to date', async () => {
    const texture = await (
      await texscope()
    ).create({ width: 8, height: 8, keyedMutex: 'software' });
    await command('texscope.inspect', texture.id);
    assert.match(activeText(), /Keyed mutex +free with key 0/);
    await texture.acquireMutex(0n, 1000);
    await texture.releaseMutex(2n ** 63n);
    await eventually(() => assert.match(activeText(), /free with key 9223372036854775808/));
    await command('texscope.release', texture.id);
    await eventually(() => assert.match(activeText(), /\(released\)/));
  });

  it('import a copied descriptor from a file, and copy code for that very texture', async () => {
    const api = await texscope();
    const { id } = await api.create({ width: 123, height: 45, pattern: 'gradient' });
    const uri = await openFile(
      'copied.texscope.json',
      await command('texscope.copyDescriptor', id),
    );
    await command('texscope.import', uri);
    const [created, imported] = await Promise.all(api.textures().map((texture) => texture.read()));
    assert.deepEqual(imported.data, created.data);
    assert.match(await command('texscope.copyImportCode', id), /\b123\b[^]*\b45\b/);
  });

  it('run one demo however often they are asked', async () => {
    const ids = await Promise.all([command('texscope.runDemo'), command('texscope.runDemo')]);
    ids.push(await command('texscope.runDemo'));
    const [demo, ...others] = (await texscope()).textures();
    assert.deepEqual([ids, others], [[demo.id, demo.id, demo.id], []]);
    const first = Buffer.from((await demo.read()).data);
    await eventually(async () => assert.ok(!first.equals((await demo.read()).data)));
  });

  it('run the self-test and show its summary', async () => {
    await command('texscope.runSelfTest', 'R32_SFLOAT');
    assert.match(activeText(), /^Self-test: [1-9]\d* passed, 0 failed/);
    assert.match(activeText(), /^vulkan:0 to vulkan:0: OPAQUE_FD +[1-9]/m);
  });

  it('copy a bug report, and show what was copied', async () => {
    const copied = await command('texscope.copyBugReport', 'R32_SFLOAT');
    assert.equal(activeText(), copied);
    assert.match(activeText(), /^Texscope [\d.]+, in VS Code \d[^]*OPAQUE_FD +[1-9]/m);
  });
});

describe('a descriptor file in the editor', () => {
  after(() => command('workbench.action.closeAllEditors'));

  it('is checked and completed, and may have comments', async () => {
    const lines = ['{ // mine', '"dedicated": [],', '"handleType": "",', '"handle": "0x7",', '}'];
    const uri = await openFile('typed.texscope.json', lines.join('\n'));
    await eventually(() => {
      const flagged = vscode.languages.getDiagnostics(uri).map(({ range }) => range.start.line);
      assert.ok(flagged.includes(1));
      assert.deepEqual(
        flagged.filter((line) => line !== 1 && line !== 2),
        [],
      );
    });
    const { items } = await command<vscode.CompletionList>(
      'vscode.executeCompletionItemProvider',
      uri,
      new vscode.Position(2, 15),
    );
    assert.ok(items.some(({ label }) => label === '"D3D11_TEXTURE_KMT"'));
  });
});
