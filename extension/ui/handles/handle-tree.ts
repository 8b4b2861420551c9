import * as vscode from 'vscode';
import type { Event } from '../../core/events';
import { describeShape } from '../../core/image';
import type { TextureRecord } from '../../core/session';
import { VIEWS } from '../host/contribution-types';
import { toTreeItem, type TreeNode } from '../host/tree-node';
import type { UiHost } from '../host/ui-host';

/** Rows that another feature adds to the tree of live handles. */
export interface HandleTreeSection {
  /** Shown after the live textures. */
  roots?(): readonly TreeNode[];
  /** Shown first under a live texture. */
  under?(record: TextureRecord): readonly TreeNode[];
  /** May fire at any rate: the tree redraws a few times a second at most. */
  readonly onDidChange: Event<unknown>;
}

export class HandleTree {
  private readonly sections: HandleTreeSection[] = [];
  private readonly changes = new vscode.EventEmitter<undefined>();

  constructor(private readonly host: UiHost) {
    const { session } = host.engine;
    host.own(session.onDidChange(() => this.changes.fire(undefined)));
    host.own(
      vscode.window.registerTreeDataProvider<TreeNode>(VIEWS.handles, {
        onDidChangeTreeData: this.changes.event,
        getTreeItem: toTreeItem,
        getChildren: async (node) => [...((await node?.children?.()) ?? this.roots())],
      }),
    );
  }

  addSection(section: HandleTreeSection): void {
    this.sections.push(section);
    this.host.own(section.onDidChange(() => this.changes.fire(undefined)));
    this.changes.fire(undefined);
  }

  private roots(): TreeNode[] {
    const textures = this.host.engine.session.textures.map((record) => ({
      id: record.id,
      textureId: record.id,
      label: record.label,
      description: describeShape(record.descriptor),
      traits: ['texture'],
      children: () => this.sections.flatMap((section) => section.under?.(record) ?? []),
    }));
    return [...textures, ...this.sections.flatMap((section) => section.roots?.() ?? [])];
  }
}
