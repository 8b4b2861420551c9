import type { ExtensionContext } from 'vscode';
import type { TexscopeApi } from './api';
import { HandleTree } from './ui/handles/handle-tree';
import { UiHost } from './ui/host/ui-host';
import { Previews } from './ui/preview/previews';

let active: UiHost | undefined;

export function activate(context: ExtensionContext): TexscopeApi {
  const host = (active = new UiHost(context));
  new HandleTree(host);
  new Previews(host);
  host.command('texscope.showLog', () => host.log.show());
  return { create: async (options) => ({ id: (await host.engine.create(options)).id }) };
}

export async function deactivate(): Promise<void> {
  await active?.engine.dispose();
}
