import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';
import type { StackFrame } from '../../core/rules/finding';
import { plainText } from '../../core/text';
import { columnBesideTrace } from '../host/columns';

/** The file on this machine. A report from CI has other folders, so the workspace is searched too. */
function findSource(file: string): string | undefined {
  // Merely looking at a network path would log the user in to another machine.
  if (isAbsolute(file) && !/^[\\/]{2}/.test(file) && existsSync(file)) return file;
  const parts = file.split(/[\\/]/).filter((part) => part && part !== '..');
  const folders = vscode.workspace.workspaceFolders ?? [];
  return parts
    .slice(-16)
    .flatMap((_, i, tail) => folders.map(({ uri }) => join(uri.fsPath, ...tail.slice(i))))
    .find((path) => existsSync(path));
}

export function locationOf({
  file,
  line = 1,
}: Pick<StackFrame, 'file' | 'line'>): vscode.Location | undefined {
  const path = file && findSource(file);
  const row = Math.max(0, line - 1);
  // Problems trims a range to the line's own text.
  return path
    ? new vscode.Location(vscode.Uri.file(path), new vscode.Range(row, 0, row, 1000))
    : undefined;
}

/** Shows a line. By default the focus stays in the tree or the panel that led to it. */
export async function showSource(
  place: Pick<StackFrame, 'file' | 'line'>,
  { preserveFocus = true } = {},
): Promise<void> {
  const location = locationOf(place);
  if (!location) {
    const problem = `The source file ${plainText(place.file ?? '')} is not on this machine`;
    throw new TexscopeError('file-error', problem, 'Open the folder that holds it.');
  }
  const { start } = location.range;
  await vscode.window.showTextDocument(location.uri, {
    selection: new vscode.Range(start, start),
    viewColumn: columnBesideTrace(),
    preserveFocus,
  });
}
