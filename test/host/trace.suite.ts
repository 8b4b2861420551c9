import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import type { OpenPreview } from '../../extension/ui/preview/previews';
import { command, eventually, fixture, texscope, workspaceFile } from '../support/vscode/in-host';
import { sharedPattern } from '../support/trace/pattern';

const SHARE = fixture('trace_share');

const problems = () =>
  vscode.languages
    .getDiagnostics()
    .flatMap(([uri, list]) =>
      list.filter(({ source }) => source === 'Texscope').map((problem) => ({ uri, problem })),
    );

const expectProblems = (...rules: string[]) =>
  eventually(() => {
    assert.deepEqual(
      problems().map(({ problem }) => problem.code),
      rules,
    );
    return problems();
  });

(process.platform === 'linux' ? describe : describe.skip)('tracing', () => {
  before(texscope);
  afterEach(async () => {
    for (const terminal of vscode.window.terminals) terminal.dispose();
    for (const id of ['stopTracing', 'clearTrace', 'closeTraceReport', 'releaseAll'])
      await command(`texscope.${id}`);
    await command('workbench.action.closeAllEditors');
    await expectProblems();
  });

  it('puts a fault in Problems at its source line, saves it, and reopens it', async () => {
    await command('texscope.traceProgram', `'${SHARE}' closeFd=1`);
    const lineOf = async ({ uri, range }) =>
      (await vscode.workspace.openTextDocument(uri)).lineAt(range.start).text;
    await eventually(async () => {
      const [{ uri, problem }] = await expectProblems('closed-after-import');
      assert.match(await lineOf({ uri, ...problem }), /close\(fd\)/);
      const other = problem.relatedInformation!.find(({ message }) =>
        message.startsWith('vkAllocateMemory'),
      );
      assert.match(await lineOf(other!.location), /vkAllocateMemory\(/);
    });

    const file = workspaceFile('saved.texscope-trace.json');
    await command('texscope.saveTraceReport', file);
    await command('texscope.stopTracing');
    await command('texscope.clearTrace');
    await expectProblems();
    await command('texscope.openTraceReport', file);
    const [{ uri }] = await expectProblems('closed-after-import');
    assert.match(uri.path, /share\.cpp$/);
  });

  it("finds a report's source files in the workspace, wherever CI had them", async () => {
    const source = workspaceFile('player.cpp');
    const site = {
      call: 'vkCreateImage',
      pid: 1,
      process: 'player',
      file: 'D:\\ci\\player.cpp',
      line: 2,
    };
    const findings = [{ rule: 'format-mismatch', severity: 'error', message: 'm', sites: [site] }];
    await vscode.workspace.fs.writeFile(source, Buffer.from('one\ntwo\n'));
    await vscode.workspace.fs.writeFile(
      workspaceFile('ci.json'),
      Buffer.from(JSON.stringify({ version: 1, findings })),
    );
    await command('texscope.openTraceReport', workspaceFile('ci.json'));
    const [{ uri, problem }] = await expectProblems('format-mismatch');
    assert.deepEqual([uri.fsPath, problem.range.start.line], [source.fsPath, 1]);
  });

  it('lists what is below the level of failOn as information', async () => {
    const findings = ['error', 'warning'].map((severity) => ({
      rule: 'format-mismatch',
      severity,
      message: severity,
      sites: [],
    }));
    const file = workspaceFile('levels.json');
    await vscode.workspace.fs.writeFile(
      file,
      Buffer.from(JSON.stringify({ version: 1, findings })),
    );
    await command('texscope.openTraceReport', file);
    for (const [level, ...expected] of [
      ['error', 'Error', 'Information'],
      ['never', 'Information', 'Information'],
      [undefined, 'Error', 'Warning'],
    ]) {
      await vscode.workspace.getConfiguration().update('texscope.trace.failOn', level);
      const shown = () =>
        problems().map(({ problem }) => vscode.DiagnosticSeverity[problem.severity]);
      await eventually(() => assert.deepEqual(shown(), expected));
    }
  });

  it('previews a texture from a traced terminal, and lets go when the program frees it', async () => {
    await command('texscope.openTracedTerminal');
    const terminal = vscode.window.terminals.at(-1)!;
    terminal.sendText(`'${SHARE}' name=scene pause=imported importer.format=43`);
    await expectProblems('srgb-mismatch');
    await command('texscope.previewTraced');
    const api = await texscope();
    assert.deepEqual(
      api.textures().map(({ label }) => label),
      ['scene (traced)'],
    );
    assert.ok(Buffer.from(sharedPattern(0)).equals((await api.textures()[0].read()).data));

    await command('texscope.showTimeline');
    assert.match(
      vscode.window.activeTextEditor!.document.getText(),
      /≠ Format +│ R8G8B8A8_UNORM +│ R8G8B8A8_SRGB/,
    );
    terminal.sendText('');
    await eventually(() => assert.deepEqual(api.textures(), []));
  });

  it('previews a running texture from its own frames, and a still one only if allowed', async () => {
    const tabs = () =>
      vscode.window.tabGroups.all.flatMap((it) => it.tabs.map(({ label }) => label));
    const trace = async (line: string) => {
      await command('texscope.openTracedTerminal');
      vscode.window.terminals.at(-1)!.sendText(`${line} name=scene importer.format=43`);
      await expectProblems('srgb-mismatch');
    };
    // Capture begins while the producer lingers, so the first frame is the consumer's, in sRGB.
    await trace(`'${fixture('trace_pairs')}' frames count=100000 rest=0 linger=100`);
    await command('texscope.previewTraced');
    const live = await eventually(async () => {
      assert.deepEqual(tabs(), ['scene (live)']);
      return (await command('texscope.previewTraced')) as OpenPreview;
    });
    await eventually(() => assert.ok(live.metrics()!.framesDrawn > 3));
    assert.equal(live.metrics()!.readbacks, 0);

    vscode.window.terminals.at(-1)!.dispose();
    const api = await texscope();
    await eventually(() => assert.deepEqual(api.textures(), []));
    await command('workbench.action.closeAllEditors');
    await command('texscope.clearTrace');
    await expectProblems();
    await trace(`'${SHARE}' pause=imported`);
    await command('texscope.previewTraced');
    await command('texscope.preview', api.textures()[0].id);
    assert.deepEqual(tabs(), []);
    const settings = vscode.workspace.getConfiguration('texscope.trace');
    await settings.update('alwaysReadFromOutside', true, true);
    try {
      await command('texscope.previewTraced');
      await eventually(() => assert.deepEqual(tabs(), ['scene (traced)']));
    } finally {
      await settings.update('alwaysReadFromOutside', undefined, true);
    }
  });

  it('follows a Node debug launch to its children, while the switch is on', async () => {
    const script = workspaceFile('launch.cjs');
    const code = `require('child_process').spawnSync(${JSON.stringify(SHARE)}, [process.env.MISTAKE]);`;
    await vscode.workspace.fs.writeFile(script, Buffer.from(code));
    await command('texscope.toggleDebugTracing');
    try {
      const launch = {
        type: 'node',
        request: 'launch',
        name: 'launch',
        program: script.fsPath,
        runtimeExecutable: process.execPath,
      };
      const env = { MISTAKE: 'importer.tiling=1', ELECTRON_RUN_AS_NODE: '1' };
      assert.ok(await vscode.debug.startDebugging(undefined, { ...launch, env }));
      await expectProblems('tiling-mismatch');
      await eventually(() => assert.equal(vscode.debug.activeDebugSession, undefined));
    } finally {
      await command('texscope.toggleDebugTracing');
    }
  });

  it('judges a texture that was imported by hand', async () => {
    const api = await texscope();
    const created = await api.create({ width: 8, height: 8 });
    const imported = await api.import({ ...created.descriptor(), miscFlags: 0x102 });
    const [{ uri }] = await expectProblems('sharing-flags');
    assert.match(
      (await vscode.workspace.openTextDocument(uri)).getText(),
      /SHARED with SHARED_KEYEDMUTEX/,
    );
    await imported.release();
    await expectProblems();
  });
});
