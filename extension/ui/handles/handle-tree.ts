import * as vscode from 'vscode';
import type { Event } from '../../core/events';
import type { SessionChange, TextureRecord } from '../../core/session';
import { VIEWS } from '../host/contribution-types';
import { Throttle } from '../host/throttle';
import { toTreeItem, type TreeNode } from '../host/tree-node';
import type { UiHost } from '../host/ui-host';
import { textureFactRows, textureRow } from './texture-node';

/** Rows that another feature adds to the tree of live handles. */
export interface HandleTreeSection {
  /** Shown after the live textures. */
  roots?(): readonly TreeNode[];
  /** Shown first under a live texture. */
  under?(record: TextureRecord): readonly TreeNode[];
  /** May fire at any rate: the tree redraws a few times a second at most. */
  readonly onDidChange: Event<unknown>;
}

const REDRAW_INTERVAL_MS = 250;
const AGE_INTERVAL_MS = 1000;
/** VS Code fetches the children of changed rows one by one, so past this one redraw is cheaper. */
const MOST_SINGLE_REDRAWS = 50;

export class HandleTree {
  readonly view: vscode.TreeView<TreeNode>;
  private readonly sections: HandleTreeSection[] = [];
  private readonly changes = new vscode.EventEmitter<TreeNode[] | undefined>();
  private readonly redraw = new Throttle(REDRAW_INTERVAL_MS, () => this.fireChanges());
  /** VS Code knows a row by its object, so each texture keeps one. */
  private readonly rows = new Map<string, TreeNode>();
  private stale: Set<TreeNode> | 'all' = new Set();
  /** Textures whose rows show how long the mutex has been in its state. */
  private readonly ageing = new Set<string>();

  constructor(private readonly host: UiHost) {
    this.view = host.own(
      vscode.window.createTreeView<TreeNode>(VIEWS.handles, {
        showCollapseAll: true,
        treeDataProvider: {
          onDidChangeTreeData: this.changes.event,
          getTreeItem: toTreeItem,
          getChildren: async (node) => [
            ...(node ? ((await node.children?.()) ?? []) : this.roots()),
          ],
          // Only roots are ever revealed.
          getParent: () => undefined,
        },
      }),
    );
    host.own(host.engine.session.onDidChange((change) => this.apply(change)));
    host.own(this.redraw);
    const clock = setInterval(() => this.age(), AGE_INTERVAL_MS).unref();
    host.own({ dispose: () => clearInterval(clock) });
  }

  addSection(section: HandleTreeSection): void {
    this.sections.push(section);
    this.host.own(section.onDidChange(() => this.invalidate()));
    this.invalidate();
  }

  /** Shows a texture's row, expanded, and leaves the focus where it is. */
  async reveal(id: string): Promise<void> {
    this.redraw.flush();
    const row = this.rows.get(id);
    // It fails if the texture is released meanwhile, and then there is nothing to show.
    if (row) await this.view.reveal(row, { expand: true }).then(undefined, () => undefined);
  }

  private apply({ kind, record }: SessionChange): void {
    const { id } = record;
    if (kind === 'removed') this.rows.delete(id);
    else {
      const row = Object.assign(this.rows.get(id) ?? {}, { iconColor: undefined });
      const children = () => this.rowsUnder(record);
      this.rows.set(id, Object.assign(row, textureRow(record), { children }));
    }
    this.invalidate(kind === 'changed' ? this.rows.get(id) : undefined);
  }

  private roots(): TreeNode[] {
    return [...this.rows.values(), ...this.sections.flatMap((section) => section.roots?.() ?? [])];
  }

  private rowsUnder(record: TextureRecord): TreeNode[] {
    if (record.mutex) this.ageing.add(record.id);
    const added = this.sections.flatMap((section) => section.under?.(record) ?? []);
    return [...added, ...textureFactRows(record)];
  }

  /** A row that is still expanded and visible is asked for its children, and so stays listed. */
  private age(): void {
    for (const id of this.ageing) {
      const row = this.rows.get(id);
      if (row) this.invalidate(row);
    }
    this.ageing.clear();
  }

  private invalidate(row?: TreeNode): void {
    if (this.stale !== 'all') {
      this.stale = row && this.stale.size < MOST_SINGLE_REDRAWS ? this.stale.add(row) : 'all';
    }
    this.redraw.request();
  }

  private fireChanges(): void {
    const { stale } = this;
    this.stale = new Set();
    this.changes.fire(stale === 'all' ? undefined : [...stale]);
    if (stale !== 'all') return;
    const count = this.rows.size;
    const tooltip = `${count} live ${count === 1 ? 'texture' : 'textures'}`;
    this.view.badge = count > 0 ? { value: count, tooltip } : undefined;
  }
}
