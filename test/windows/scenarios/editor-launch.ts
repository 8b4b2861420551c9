/** The extension's own code for Trace a Program and debug launches, on a stand-in for VS Code. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { type Scenario, until } from '../../support/wine/inside';
import * as vscode from '../../support/wine/vscode';

const program = (name: string) => join(dirname(process.env.PEER!), `${name}.exe`);

/** Loaded late, since this file is also read on Linux, where nothing stands in for VS Code. */
async function openWindow() {
  const { UiHost } = await import('../../../extension/ui/host/ui-host');
  const { LiveTrace } = await import('../../../extension/ui/trace/live-trace');
  const { TracedTerminals } = await import('../../../extension/ui/trace/terminals');
  const { registerTracedLaunches } = await import('../../../extension/ui/debug/launches');
  const host = new UiHost({
    subscriptions: [],
    asAbsolutePath: () => process.argv[2],
    workspaceState: { get: () => [], update() {} },
  } as never);
  const trace = new LiveTrace(host);
  registerTracedLaunches(host, trace);
  vscode.settings.set('texscope.trace.debugLaunches', true);
  vscode.messages.length = 0;
  return { host, trace, terminals: new TracedTerminals(host, trace) };
}

type Window = Awaited<ReturnType<typeof openWindow>>;

const inWindow =
  (scenario: (window: Window) => Promise<void>): Scenario =>
  async () => {
    const window = await openWindow();
    try {
      await scenario(window);
    } finally {
      for (const shell of vscode.shells.splice(0)) shell.kill();
      window.trace.dispose();
      await window.host.engine.dispose();
    }
  };

/** What the pair that forgets its Flush must come to. */
async function expectUnflushed({ trace }: Window) {
  const ended = () => trace.report!.processes.filter(({ running }) => !running).length;
  await until(() => (trace.flush(), ended() === 2));
  assert.deepEqual(
    trace.report!.findings.map(({ rule }) => rule),
    ['unflushed-write'],
  );
  assert.deepEqual(vscode.messages, []);
}

const registered = (name: string) =>
  vscode.registered.get(name) as Record<string, CallableFunction>;

const resolveLaunch = (launch: object) =>
  registered(
    'registerDebugConfigurationProvider cppvsdbg',
  ).resolveDebugConfigurationWithSubstitutedVariables(undefined, {
    name: 'Player',
    request: 'launch',
    program: program('trace_d3d11'),
    ...launch,
  });

export const fromTheEditor: Record<string, Scenario> = {
  'Trace a Program follows its command from the shell': inWindow(async (window) => {
    await window.terminals.run(`"${program('trace_d3d11')}" finish=none`);
    await expectUnflushed(window);
  }),

  'a debug launch is entered at its first stop, and goes on': inWindow(async (window) => {
    const configuration = await resolveLaunch({});
    assert.equal(configuration.stopAtEntry, true);
    const variables = configuration.environment.map(({ name, value }) => [name, value]);
    const env = { ...process.env, ...Object.fromEntries(variables) };
    const adapter = spawn(program('trace_entered'), ['debug-main', 'finish=none'], {
      env: { ...env, CHILD_PROGRAM: configuration.program },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const tracker = registered('registerDebugAdapterTrackerFactory *').createDebugAdapterTracker({
      configuration,
      async customRequest(command: string) {
        tracker.onWillReceiveMessage({ command });
        adapter.stdin.end();
      },
    });
    createInterface(adapter.stdout).on('line', (line) => {
      const systemProcessId = Number(/^stopped (\d+)/.exec(line)?.[1]);
      if (!systemProcessId) return;
      tracker.onDidSendMessage({ event: 'process', body: { systemProcessId } });
      tracker.onDidSendMessage({ event: 'stopped', body: { reason: 'entry', threadId: 1 } });
    });
    await once(adapter, 'close');
    tracker.onDidSendMessage({ event: 'exited' });
    await expectUnflushed(window);
  }),

  'a way in that cannot work says so at once': inWindow(async ({ terminals }) => {
    await resolveLaunch({ noDebug: true });
    assert.match(vscode.messages.join(), /in Player.* Start debugging instead/);
    const { shell } = vscode.env;
    vscode.env.shell = 'C:\\Windows\\System32\\wsl.exe';
    await terminals.run('rem').finally(() => (vscode.env.shell = shell));
    assert.match(vscode.messages[1], /WSL.* default terminal profile/);
  }),
};
