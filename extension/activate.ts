import type { ExtensionContext } from 'vscode';
import type { TexscopeApi } from './api';
import { createApi } from './ui/api/create-api';
import { registerCreateCommand } from './ui/create/commands';
import { registerTracedLaunches } from './ui/debug/launches';
import { registerDebugSessions } from './ui/debug/sessions';
import { registerDemoCommand } from './ui/demo/commands';
import { registerFaultDemo } from './ui/demo/fault-demo';
import { DeviceTree } from './ui/devices/device-tree';
import { registerFindings } from './ui/findings/register';
import { registerHandleCommands } from './ui/handles/commands';
import { HandleTree } from './ui/handles/handle-tree';
import { reportChanges } from './ui/handles/report-changes';
import { UiHost } from './ui/host/ui-host';
import { registerImportCommands } from './ui/import/commands';
import { registerMutexCommands } from './ui/mutex/commands';
import { Previews } from './ui/preview/previews';
import { registerRendererCommands } from './ui/renderer/commands';
import { registerSelfTestCommand } from './ui/selftest/commands';
import { registerSpoutCommands } from './ui/spout/commands';
import { registerTracing } from './ui/trace/register';

let active: UiHost | undefined;

export function activate(context: ExtensionContext): TexscopeApi {
  const host = (active = new UiHost(context));
  const tree = new HandleTree(host);
  new DeviceTree(host, tree.view);
  const previews = new Previews(host);
  reportChanges(host);
  registerHandleCommands(host);
  registerCreateCommand(host, tree);
  registerImportCommands(host, tree);
  registerMutexCommands(host);
  registerRendererCommands(host);
  registerSelfTestCommand(host);
  registerDemoCommand(host, tree);
  registerSpoutCommands(host, tree);
  const traces = registerTracing(host, tree, registerFindings(host, tree), previews);
  registerFaultDemo(host, traces);
  registerTracedLaunches(host, traces.live);
  registerDebugSessions(host, traces);
  host.command('texscope.showLog', () => host.log.show());
  return createApi(host.engine);
}

export async function deactivate(): Promise<void> {
  await active?.engine.dispose();
}
