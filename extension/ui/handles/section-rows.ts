import type { TreeNode } from '../host/tree-node';

/** Makes `row` equal `next`, since VS Code knows a row by its object. */
export function become(row: TreeNode, next: TreeNode): void {
  for (const key of Object.keys(row)) Reflect.deleteProperty(row, key);
  Object.assign(row, next);
}

const looks = (row: TreeNode) => {
  const { label, description, tooltip, icon, iconColor, traits, command, children } = row;
  return JSON.stringify([label, description, tooltip, icon, iconColor, traits, command, !children]);
};

/**
 * The rows that other features add to the tree. A traced program reports many times a second, and
 * a click on a row that is being redrawn is lost, so only those that look different are redrawn.
 */
export class SectionRows {
  private roots: readonly TreeNode[] = [];
  /** The children that VS Code has asked for. */
  private readonly children = new WeakMap<TreeNode, readonly TreeNode[]>();

  constructor(private readonly makeRoots: () => readonly TreeNode[]) {}

  newRoots(): readonly TreeNode[] {
    return (this.roots = this.makeRoots());
  }

  async childrenOf(row: TreeNode): Promise<readonly TreeNode[]> {
    const made = row.children;
    let children = (await made?.()) ?? [];
    // An update that came meanwhile could not see these, so they are made again.
    if (row.children !== made) children = (await row.children?.()) ?? [];
    this.children.set(row, children);
    return children;
  }

  /** Brings the rows up to date, and resolves to those to redraw; or to undefined, for all. */
  update(): Promise<TreeNode[] | undefined> {
    return this.compare(this.roots, this.makeRoots());
  }

  private async compare(
    rows: readonly TreeNode[],
    next: readonly TreeNode[],
  ): Promise<TreeNode[] | undefined> {
    if (rows.length !== next.length || rows.some(({ id }, i) => id !== next[i]?.id))
      return undefined;
    const stale: TreeNode[] = [];
    for (const [i, row] of rows.entries()) {
      const now = next[i] ?? row;
      const same = looks(row) === looks(now);
      if (now !== row) become(row, now);
      const shown = same ? this.children.get(row) : undefined;
      const below = shown ? await this.compare(shown, (await row.children?.()) ?? []) : [];
      if (same && below) stale.push(...below);
      else {
        stale.push(row);
        this.children.delete(row);
      }
    }
    return stale;
  }
}
