/** Finds a side that throws the contents away with a barrier from UNDEFINED, and then needs them. */
import type { Finding } from '../../rules/finding';
import { contentsDiscarded, type Discard, isReadOnlyLayout } from '../../rules/vulkan/layout-rules';
import { LAYOUTS } from '../../vulkan-enums';
import { rangesOverlap } from '../order/ranges';
import { type Access, actOf, type Barrier, isComplete, PerUser, type User } from './step';

interface Pending {
  readonly barrier: Barrier;
  readonly left: Discard['left'];
  /** The texels that this side has written since. */
  written: number;
}

const MOST_PENDING = 32;

const discardOf = ({ barrier, left }: Pending): Discard => ({
  barrier: { ...actOf(barrier), layout: barrier.entry.event.layouts?.to ?? LAYOUTS.UNDEFINED },
  left,
});

export class Discards {
  private readonly sides = new PerUser<{ pending: Pending[]; finding?: Finding }>(() => ({
    pending: [],
  }));

  /** `left` says who filled the image, and is absent where that was an untraced exporter. */
  noteDiscard(barrier: Barrier, left: Discard['left']): void {
    const side = this.sides.of(barrier.by);
    const others = side.pending.filter((it) => it.barrier.entry.event !== barrier.entry.event);
    side.pending = [...others.slice(-MOST_PENDING), { barrier, left, written: 0 }];
  }

  /** The image has new contents, so what `user` discarded no longer matters. */
  forgive(user: User): void {
    const side = this.sides.of(user);
    if (side.pending.length > 0) side.pending = [];
  }

  noteAccess(access: Access): void {
    const side = this.sides.of(access.by);
    if (side.pending.length === 0) return;
    const { mode, range, box, possible } = access.entry.event;
    const { width = 0, height = 0 } = box ?? access.by.resource.side;
    const mip = box ? 0 : (range?.mip ?? 0);
    const texels = Math.max(width >> mip, 1) * Math.max(height >> mip, 1);
    const touched = side.pending.filter((it) => rangesOverlap(it.barrier.entry.event.range, range));
    // Whatever may be a write excuses the discard.
    if (mode !== 'read') {
      for (const pending of touched) pending.written += texels;
      return;
    }
    const lost = touched.find(({ written }) => written < texels);
    if (!lost || possible === 'array' || !isComplete(access.by)) return;
    side.finding ??= contentsDiscarded({
      ...discardOf(lost),
      read: actOf(access),
      possible: !!possible,
    });
  }

  findingOf(user: User): Finding | undefined {
    const { finding, pending } = this.sides.of(user);
    const readOnly = pending.find(
      ({ barrier, written }) => !written && isReadOnlyLayout(barrier.entry.event.layouts?.to),
    );
    if (finding || !readOnly || !isComplete(user)) return finding;
    return contentsDiscarded(discardOf(readOnly));
  }
}
