import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';

/** Call before anything that starts a process, or that hands a workspace's data to a driver. */
export function requireTrust(): void {
  if (vscode.workspace.isTrusted) return;
  const problem = 'Texscope starts no process and imports no texture in Restricted Mode';
  throw new TexscopeError('untrusted', problem);
}
