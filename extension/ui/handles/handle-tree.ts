import * as vscode from 'vscode';
import type { Event } from '../../core/events';
import type { SessionChange, TextureRecord } from '../../core/session';
import { counted } from '../../core/text';
import { Queue } from '../../engine/queue';
import { VIEWS } from '../host/contribution-types';
import { Throttle } from '../host/throttle';
import { toTreeItem, type TreeNode } from '../host/tree-node';
import type { UiHost } from '../host/ui-host';
import { SectionRows } from './section-rows';
import { TextureRows } from './texture-rows';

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
  private readonly textures = new Map<string, TextureRows>();
  private readonly labels = new Set<string>();
  private readonly changed = new Set<TextureRows>();
  private readonly sectionRows = new SectionRows(() =>
    this.sections.flatMap((section) => section.roots?.() ?? []),
  );
  private readonly sectionUpdates = new Queue();
  private readonly redrawSections = new Throttle(REDRAW_INTERVAL_MS, () => {
    this.sectionUpdates.run(() => this.updateSections()).catch(() => this.invalidate());
  });
  private rootsChanged = false;

  constructor(private readonly host: UiHost) {
    this.view = host.own(
      vscode.window.createTreeView<TreeNode>(VIEWS.handles, {
        showCollapseAll: true,
        treeDataProvider: {
          onDidChangeTreeData: this.changes.event,
          getTreeItem: toTreeItem,
          getChildren: async (node) => [
            ...(node ? await this.sectionRows.childrenOf(node) : this.roots()),
          ],
          // Only roots are ever revealed.
          getParent: () => undefined,
        },
      }),
    );
    host.own(host.engine.session.onDidChange((change) => this.apply(change)));
    host.own(this.redraw);
    host.own(this.redrawSections);
    const clock = setInterval(() => this.age(), AGE_INTERVAL_MS).unref();
    host.own({ dispose: () => clearInterval(clock) });
  }

  addSection(section: HandleTreeSection): void {
    this.sections.push(section);
    const redraw = () => (section.under ? this.invalidate() : this.redrawSections.request());
    this.host.own(section.onDidChange(redraw));
    this.invalidate();
  }

  /** Shows a texture's row, expanded, and leaves the focus where it is. */
  async reveal(id: string): Promise<void> {
    const rows = this.textures.get(id);
    if (!rows) return;
    rows.startExpanded();
    this.redraw.flush();
    // It fails if the texture is released meanwhile, and then there is nothing to show.
    await this.view.reveal(rows.root, { expand: true }).then(undefined, () => undefined);
  }

  private apply({ kind, record }: SessionChange): void {
    const rows = this.textures.get(record.id);
    if (kind === 'removed') {
      this.textures.delete(record.id);
      this.labels.delete(rows?.label ?? '');
    } else if (rows) rows.record = record;
    else {
      // A texture that is imported twice, or by its own creator, brings its name along.
      const label = this.labels.has(record.label) ? `${record.label} #${record.id}` : record.label;
      this.labels.add(label);
      this.textures.set(record.id, new TextureRows(record, (now) => this.addedUnder(now), label));
    }
    this.invalidate(kind === 'changed' ? rows : undefined);
  }

  private roots(): TreeNode[] {
    const textures = [...this.textures.values()].map(({ root }) => root);
    return [...textures, ...this.sectionRows.newRoots()];
  }

  private async updateSections(): Promise<void> {
    const stale = await this.sectionRows.update();
    if (!stale || stale.length > MOST_SINGLE_REDRAWS) this.invalidate();
    else if (stale.length > 0) this.changes.fire(stale);
  }

  private addedUnder(record: TextureRecord): TreeNode[] {
    return this.sections.flatMap((section) => section.under?.(record) ?? []);
  }

  private age(): void {
    if (!this.view.visible) return;
    for (const rows of this.textures.values()) if (rows.ages) this.invalidate(rows);
  }

  /** With no texture, the whole tree. */
  private invalidate(rows?: TextureRows): void {
    if (rows) this.changed.add(rows);
    else this.rootsChanged = true;
    this.redraw.request();
  }

  private fireChanges(): void {
    const stale = [...this.changed].flatMap((rows) => rows.update());
    this.changed.clear();
    if (!this.rootsChanged && stale.length <= MOST_SINGLE_REDRAWS) {
      if (stale.length > 0) this.changes.fire(stale);
      return;
    }
    this.rootsChanged = false;
    for (const rows of this.textures.values()) rows.forget();
    this.changes.fire(undefined);
    const count = this.textures.size;
    const tooltip = counted(count, 'live texture');
    this.view.badge = count > 0 ? { value: count, tooltip } : undefined;
  }
}
