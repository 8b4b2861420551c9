import * as vscode from 'vscode';
import { API_LABELS, type Device, type UnavailableApi } from '../../core/device';
import { describeDevice } from '../../core/facts/device';
import { VIEWS } from '../host/contribution-types';
import { factNodes } from '../host/fact-nodes';
import { toTreeItem, type TreeNode } from '../host/tree-node';
import type { UiHost } from '../host/ui-host';
import { NO_DEVICE } from './contributions';

const advice = ({ api, reason, remedy }: UnavailableApi) =>
  `${API_LABELS[api]}: ${reason}. ${remedy}`;

const unavailableRow = (missing: UnavailableApi): TreeNode => ({
  id: missing.api,
  label: API_LABELS[missing.api],
  description: `unavailable: ${missing.reason}`,
  tooltip: advice(missing),
  copyText: advice(missing),
  traits: ['fact'],
  icon: 'warning',
  iconColor: 'list.warningForeground',
});

/** Devices, their memory and what each can share. Drivers load when a Texscope view first shows. */
export class DeviceTree {
  private readonly changes = new vscode.EventEmitter<undefined>();
  private readonly view: vscode.TreeView<TreeNode>;
  private roots?: Promise<TreeNode[]>;

  constructor(
    private readonly host: UiHost,
    sibling: Pick<vscode.TreeView<TreeNode>, 'visible' | 'onDidChangeVisibility'>,
  ) {
    this.view = host.own(
      vscode.window.createTreeView<TreeNode>(VIEWS.devices, {
        showCollapseAll: true,
        treeDataProvider: {
          onDidChangeTreeData: this.changes.event,
          getTreeItem: toTreeItem,
          getChildren: async (node) => [
            ...((await (node ? node.children?.() : this.load())) ?? []),
          ],
        },
      }),
    );
    // Its welcome text depends on whether there is a driver, even while this view is collapsed.
    host.own(sibling.onDidChangeVisibility(() => void this.load()));
    if (sibling.visible) void this.load();
    host.command('texscope.refreshDevices', async () => {
      this.roots = undefined;
      this.changes.fire(undefined);
      await this.load();
    });
  }

  private load(): Promise<TreeNode[]> {
    return (this.roots ??= this.query());
  }

  private async query(): Promise<TreeNode[]> {
    const { devices, unavailable } = await this.host.engine.catalog.inventory();
    for (const missing of unavailable) this.host.log.warn(advice(missing));
    // A row is cut short where a message wraps, and without Vulkan the remedy is what matters.
    const vulkan = unavailable.find(({ api }) => api === 'vulkan');
    this.view.message = vulkan && advice(vulkan);
    const none = devices.every(({ api }) => api === 'opengl');
    await vscode.commands.executeCommand('setContext', NO_DEVICE, none);
    return [...devices.map((device) => this.deviceRow(device)), ...unavailable.map(unavailableRow)];
  }

  private deviceRow(device: Device): TreeNode {
    const { id, api, name, driver } = device;
    return {
      id,
      label: API_LABELS[api],
      description: name,
      tooltip: `${API_LABELS[api]} on ${name}\n${driver}\nId: ${id}`,
      icon: device.type === 'software' ? 'chip' : 'circuit-board',
      children: async () =>
        factNodes(id, describeDevice(device, await this.host.engine.catalog.capabilities(device))),
    };
  }
}
