import * as vscode from 'vscode';

export const TRACE_PANEL = 'texscope.trace';

/** VS Code puts a prefix of its own before a tab's view type. */
const showsTrace = ({ activeTab }: vscode.TabGroup) =>
  activeTab?.input instanceof vscode.TabInputWebview &&
  activeTab.input.viewType.endsWith(TRACE_PANEL);

/** Where an editor can open without covering a trace panel. */
export function columnBesideTrace(): vscode.ViewColumn {
  const { all, activeTabGroup } = vscode.window.tabGroups;
  const free = [activeTabGroup, ...all].find((group) => !showsTrace(group));
  return free?.viewColumn ?? vscode.ViewColumn.Beside;
}
