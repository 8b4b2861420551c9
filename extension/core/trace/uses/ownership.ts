/** Checks that a resource is released by the side that wrote it, and acquired by the next. */
import { readWhileOwned } from '../../rules/common/race-rules';
import type { Finding } from '../../rules/finding';
import { missingAcquire, missingRelease } from '../../rules/vulkan/ownership-rules';
import { partsOverlap } from '../order/ranges';
import {
  type Access,
  actOf,
  type Barrier,
  isComplete,
  mustTransfer,
  PerUser,
  type Step,
  traitsOfUser,
  unseenOf,
  type User,
} from './step';

interface SideOwnership {
  everAcquired: boolean;
  lastRelease?: Barrier;
  /** Its acquires and its writes that no release has followed yet. */
  acquires: Barrier[];
  writes: Access[];
  /** Another side's read of what it has acquired or written, and not yet released. */
  intrusion?: Access;
  /** This turns into `intruded` if the release was only late. */
  notReleased?: { write: Access; use: Step; since?: Barrier };
  notAcquired?: { release: Barrier; read: Access };
  /** A read of its own that fell between another side's acquire and release. */
  intruded?: Finding;
}

const MOST_OPEN = 32;

/** The devices that have acquired anything at all. */
const acquirers = new WeakSet<object>();

/** A side that acquires what it needs may leave alone the elements of an array that it does not. */
const mayLeaveAlone = ({ by, entry }: Access) =>
  entry.event.possible === 'array' && !!by.holding.device && acquirers.has(by.holding.device);

const overlap = (a: Step, b: Step) => partsOverlap(a.entry.event, b.entry.event);

function addOpen<Item extends Step>(items: Item[], item: Item): void {
  const same = items.findIndex(({ entry }) => entry.event === item.entry.event);
  if (same >= 0 || items.length >= MOST_OPEN) items.splice(Math.max(same, 0), 1);
  items.push(item);
}

export class Ownership {
  private readonly sides = new PerUser<SideOwnership>(() => ({
    everAcquired: false,
    acquires: [],
    writes: [],
  }));

  /** `filler` is the side whose contents the acquire keeps, if it keeps any. */
  noteAcquire(barrier: Barrier, filler: User | undefined): void {
    const side = this.sides.of(barrier.by);
    side.everAcquired = true;
    if (barrier.by.holding.device) acquirers.add(barrier.by.holding.device);
    addOpen(side.acquires, barrier);
    if (filler) this.checkReleased(filler, barrier);
  }

  noteRelease(release: Barrier): void {
    const side = this.sides.of(release.by);
    const { intrusion, lastRelease } = side;
    // An exporter owns what it has created, with no acquire.
    const bracketed = side.acquires.length > 0 || !lastRelease;
    const write =
      intrusion && bracketed
        ? side.writes.findLast((it) => overlap(it, intrusion) && overlap(it, release))
        : undefined;
    if (intrusion && write && isComplete(release.by)) {
      if (side.notReleased?.since === lastRelease) side.notReleased = undefined;
      this.sides.of(intrusion.by).intruded ??= readWhileOwned(
        { ...actOf(intrusion), possible: intrusion.entry.event.possible },
        { ...actOf(write), possible: write.entry.event.possible },
        actOf(release),
      );
    }
    side.intrusion = undefined;
    side.lastRelease = release;
    side.acquires = side.acquires.filter((it) => !overlap(it, release));
    side.writes = side.writes.filter((it) => !overlap(it, release));
  }

  noteWrite(write: Access): void {
    if (traitsOfUser(write.by).transfersOwnership) addOpen(this.sides.of(write.by).writes, write);
  }

  noteRead(read: Access, filler: User | undefined): void {
    const { by } = read;
    for (const other of by.surface.bindings) {
      if (!traitsOfUser(other).transfersOwnership || !mustTransfer(other, by)) continue;
      const side = this.sides.of(other);
      const owns = (steps: Step[]) => steps.some((it) => overlap(it, read));
      if (owns(side.acquires) || owns(side.writes)) side.intrusion ??= read;
    }
    if (!filler || !this.checkReleased(filler, read) || mayLeaveAlone(read)) return;
    const side = this.sides.of(by);
    const { lastRelease: release } = this.sides.of(filler);
    // No barrier of a buffer's can pair with that of the linear image that it is laid over.
    const pairs = !by.resource.side.isBuffer || filler.resource.side.isBuffer;
    if (release && pairs && !side.everAcquired && traitsOfUser(by).transfersOwnership) {
      side.notAcquired ??= { release, read };
    }
  }

  intrusionOf(user: User): Finding | undefined {
    return this.sides.of(user).intruded;
  }

  missingReleaseOf(user: User): Finding | undefined {
    const { notReleased, writes, lastRelease } = this.sides.of(user);
    // A write that is only possible counts only against a side that never releases at all.
    if (notReleased && !(lastRelease && notReleased.write.entry.event.possible)) {
      return missingRelease(actOf(notReleased.write), actOf(notReleased.use));
    }
    // If some side's reads cannot be seen, assume that it reads the texture that it has imported.
    const reader = user.surface.bindings.find(
      (other) =>
        other.holding.side.imports &&
        unseenOf(other) &&
        !traitsOfUser(other).transfersOwnership &&
        mustTransfer(user, other),
    )?.resource.side;
    const write = writes.at(-1);
    if (!reader || !write || lastRelease || !isComplete(user)) return undefined;
    return missingRelease(actOf(write), { side: reader, site: reader.sites?.bind });
  }

  missingAcquireOf(user: User): Finding | undefined {
    const { notAcquired, everAcquired } = this.sides.of(user);
    if (!notAcquired || everAcquired) return undefined;
    return missingAcquire(actOf(notAcquired.release), actOf(notAcquired.read));
  }

  /** Returns whether `use` takes over contents that `filler` has properly given up. */
  private checkReleased(filler: User, use: Step): boolean {
    if (!mustTransfer(filler, use.by) || !isComplete(use.by)) return false;
    const side = this.sides.of(filler);
    const write = side.writes.findLast((it) => overlap(it, use));
    if (write) side.notReleased ??= { write, use, since: side.lastRelease };
    return !write;
  }
}
