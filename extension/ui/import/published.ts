/** The textures that other running programs offer. */
import { type FSWatcher, watch } from 'node:fs';
import type { Descriptor } from '../../core/descriptor';
import { Emitter } from '../../core/events';
import { describeResource } from '../../core/resource';
import { plainText } from '../../core/text';
import type { Engine } from '../../engine/engine';
import type { HandleTree, HandleTreeSection } from '../handles/handle-tree';
import { Throttle } from '../host/throttle';
import type { TreeNode } from '../host/tree-node';
import type { UiHost } from '../host/ui-host';

/** "1280x720 R8G8B8A8_UNORM", or as much of it as is known. */
export function summary(descriptor: Descriptor): string {
  const { width, height, format } = descriptor;
  if (width && height && format) return describeResource({ ...descriptor, width, height, format });
  return [width && height && `${width}x${height}`, format].filter(Boolean).join(' ');
}

export const publishedText = (descriptor: Descriptor) => ({
  label: plainText(descriptor.name ?? 'Unnamed texture', 80),
  description: [summary(descriptor), descriptor.pid && `pid ${descriptor.pid}`]
    .filter(Boolean)
    .join(', '),
});

export const publishedByOthers = async (engine: Engine): Promise<Descriptor[]> =>
  (await engine.published()).filter(({ pid }) => pid !== process.pid);

export interface PublishedNode extends TreeNode {
  readonly published: Descriptor;
}

const keyOf = ({ pid, name }: Descriptor) => `${pid ?? ''} ${name ?? ''}`;

const LIST_INTERVAL_MS = 300;
const LIVENESS_INTERVAL_MS = 1000;

/** Lists them in the tree, while it is visible, until they are imported. */
export class PublishedSection implements HandleTreeSection {
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;
  private readonly listing = new Throttle(LIST_INTERVAL_MS, () => void this.list());
  private isListing = false;
  private readonly engine: Engine;
  private offered: readonly Descriptor[] = [];
  private watcher?: FSWatcher;
  private clock?: NodeJS.Timeout;

  constructor(
    private readonly host: UiHost,
    { view }: HandleTree,
  ) {
    this.engine = host.engine;
    host.own(view.onDidChangeVisibility(({ visible }) => this.setWatching(visible)));
    host.own({ dispose: () => this.setWatching(false) });
    this.setWatching(view.visible);
  }

  roots(): TreeNode[] {
    const open = this.engine.session.textures.filter(({ failure }) => !failure);
    const imported = new Set(open.map(({ descriptor }) => keyOf(descriptor)));
    const waiting = new Map(this.offered.map((descriptor) => [keyOf(descriptor), descriptor]));
    const rows = [...waiting]
      .filter(([key]) => !imported.has(key))
      .map(([key, published]): PublishedNode => ({
        id: `published/${key}`,
        published,
        ...publishedText(published),
        icon: 'broadcast',
        traits: ['published'],
        command: 'texscope.importPublished',
      }));
    if (rows.length === 0) return [];
    const heading = { id: 'published', label: 'Published', description: 'click one to import it' };
    return [{ ...heading, icon: 'radio-tower', expanded: true, children: () => rows }];
  }

  private setWatching(wanted: boolean): void {
    this.watcher?.close();
    clearInterval(this.clock);
    this.listing.dispose();
    if (!wanted) return;
    try {
      const { path } = this.engine.addon.os.runtimeDirectory({});
      this.watcher = watch(path, (_, file) => {
        const isOwn = file?.startsWith(`texture-${process.pid}-`);
        if (!isOwn && file?.endsWith('.json') !== false) this.listing.request();
      }).on('error', () => this.watcher?.close());
    } catch (error) {
      this.host.log.warn(`Published textures are not watched: ${String(error)}`);
    }
    // A program that is killed leaves its files, so no event tells of it.
    this.clock = setInterval(() => {
      const pids = [...new Set(this.offered.map(({ pid }) => pid ?? 0))];
      if (pids.some((pid) => !this.engine.platform.process(pid))) this.listing.request();
    }, LIVENESS_INTERVAL_MS).unref();
    this.listing.request();
  }

  private async list(): Promise<void> {
    // One at a time, or a slow listing could replace a newer one.
    if (this.isListing) {
      this.listing.request();
      return;
    }
    this.isListing = true;
    const all = await publishedByOthers(this.engine).catch(() => []);
    this.isListing = false;
    // Spout's senders have a section of their own.
    const offered = all.filter(({ spout, pid }) => spout === undefined || pid !== undefined);
    if (offered.length + this.offered.length === 0) return;
    this.offered = offered;
    this.changes.fire();
  }
}
