import * as vscode from 'vscode';
import type { CommandId } from './contribution-types';

/** One row of a tree. Every text is shown as it is, never as Markdown. */
export interface TreeNode {
  /** Unique in its tree and stable, so that the row stays expanded and selected. */
  readonly id: string;
  readonly label: string;
  readonly description?: string;
  /** By default, the label and the description, which a narrow view cuts short. */
  readonly tooltip?: string;
  /** A codicon's name, such as "warning". */
  readonly icon?: string;
  /** A theme colour's id, such as "list.errorForeground". */
  readonly iconColor?: string;
  /** Words that menus match: see `onHandleNode`. */
  readonly traits?: readonly string[];
  /** Run on a click, with this node as the argument. */
  readonly command?: CommandId;
  /** The live texture that commands on this row act on. */
  readonly textureId?: string;
  /** What Copy Value copies, from a row with the trait "fact". */
  readonly copyText?: string;
  readonly expanded?: boolean;
  /** Absent for a leaf. Called only while the row is expanded. */
  readonly children?: () => readonly TreeNode[] | Promise<readonly TreeNode[]>;
}

export function toTreeItem(node: TreeNode): vscode.TreeItem {
  const { id, label, description, icon, iconColor, command } = node;
  const { None, Collapsed, Expanded } = vscode.TreeItemCollapsibleState;
  const color = iconColor === undefined ? undefined : new vscode.ThemeColor(iconColor);
  const item = new vscode.TreeItem(
    label,
    !node.children ? None : node.expanded ? Expanded : Collapsed,
  );
  item.id = id;
  item.description = description;
  item.tooltip = node.tooltip ?? (description ? `${label}: ${description}` : label);
  item.iconPath = icon === undefined ? undefined : new vscode.ThemeIcon(icon, color);
  item.contextValue = node.traits?.join(' ');
  item.command = command && { command, title: label, arguments: [node] };
  return item;
}
