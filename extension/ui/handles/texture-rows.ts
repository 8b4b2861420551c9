import type { TextureRecord } from '../../core/session';
import type { TreeNode } from '../host/tree-node';
import { become } from './section-rows';
import { textureFactRows, textureRow } from './texture-node';

/** All that a row and those under it show. Fact rows have their children at once. */
const looks = (row: TreeNode): string =>
  JSON.stringify([row, (row.children?.() as TreeNode[] | undefined)?.map(looks)]);

/**
 * The rows of one live texture. A click on a row that is being redrawn can be lost, so a busy
 * mutex must redraw its own row and no other.
 */
export class TextureRows {
  readonly root: TreeNode;
  /** Those that VS Code has asked for. */
  private facts?: TreeNode[];
  private expanded?: true;

  constructor(
    public record: TextureRecord,
    private readonly added: (record: TextureRecord) => readonly TreeNode[],
    readonly label = record.label,
  ) {
    this.root = this.rootRow();
  }

  /** Whether a row shows how long the mutex has been in its state. */
  get ages(): boolean {
    return !!this.facts && !!this.record.mutex;
  }

  /** Has the row appear expanded. VS Code drops a request to expand one that it is redrawing. */
  startExpanded(): void {
    this.expanded = true;
    become(this.root, this.rootRow());
  }

  /** Stops following the facts until they are asked for again. */
  forget(): void {
    this.facts = undefined;
  }

  /** Brings the rows up to date with `record`, and returns those to redraw. */
  update(): TreeNode[] {
    const root = this.rootRow();
    const { facts } = this;
    const next = facts && textureFactRows(this.record);
    const outline = (top: TreeNode, rows?: TreeNode[]) =>
      JSON.stringify([top, rows?.map(({ id }) => id)]);
    if (outline(root, next) !== outline(this.root, facts)) {
      become(this.root, root);
      this.forget();
      return [this.root];
    }
    return (facts ?? []).filter((row, i) => {
      const now = next?.[i];
      if (!now || looks(now) === looks(row)) return false;
      become(row, now);
      return true;
    });
  }

  private rootRow(): TreeNode {
    const children = () => [
      ...this.added(this.record),
      ...(this.facts = textureFactRows(this.record)),
    ];
    return { ...textureRow(this.record), label: this.label, expanded: this.expanded, children };
  }
}
