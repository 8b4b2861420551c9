/** For suites that run inside the extension host. */
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { TexscopeApi } from '../../../extension/api';

export { fixture } from '../paths';

export const extension = () => vscode.extensions.getExtension<TexscopeApi>('texscope.texscope')!;

export const texscope = async () => extension().activate();

export const command = <T>(id: string, ...args: unknown[]) =>
  vscode.commands.executeCommand<T>(id, ...args);

export const workspaceFile = (name: string) =>
  vscode.Uri.joinPath(vscode.workspace.workspaceFolders![0]!.uri, name);

/** Retries `check` until it no longer throws. */
export async function eventually<T>(check: () => T | PromiseLike<T>): Promise<T> {
  for (const deadline = Date.now() + 60_000; ; await delay(25)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
