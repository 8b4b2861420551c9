/** Follows an image's layout by mip level, layer and aspect, and finds where a side mistakes it. */
import { type Finding, found } from '../../rules/finding';
import {
  checkDirect3dLayout,
  type LayoutClaim,
  layoutMismatch,
  sameLayout,
} from '../../rules/vulkan/layout-rules';
import { LAYOUTS } from '../../vulkan-enums';
import type { Range } from '../events/values';
import { RangeMap } from '../order/ranges';
import {
  type Access,
  actOf,
  type Barrier,
  isComplete,
  mustTransfer,
  PerUser,
  type Step,
  traitsOfUser,
  type User,
} from './step';

/** The layout in which a barrier left a part of the image. */
interface Setting {
  readonly barrier: Barrier;
  readonly from: number;
  readonly to: number;
  /** Later settings have higher numbers. */
  readonly serial: number;
}

interface SideLayouts {
  readonly own: RangeMap<Setting>;
  last?: number;
  mismatch?: Finding;
  notGeneral?: Finding;
}

const transferOf = ({ barrier }: Setting) => barrier.entry.event.transfer;

/**
 * What `step` touches, within the bounds of its image. An absent range has no bounds, so it would
 * also meet what is left of an earlier one beyond the last mip level, layer or aspect.
 */
function rangeOf({ by, entry }: Step): Range | undefined {
  const { range } = entry.event;
  const { mips = 1, layers = 1 } = by.resource.side;
  const known = by.surface.bindings.find(({ resource }) => resource.side.aspects);
  const all = known?.resource.side.aspects ?? 0;
  const aspects = all & (all - 1) ? all : undefined;
  if (range) return range.aspects === undefined && aspects ? { ...range, aspects } : range;
  return mips * layers > 1 || aspects ? { mip: 0, mips, layer: 0, layers, aspects } : undefined;
}

export class Layouts {
  /** The layout of the latest release, or without one, of the latest barrier. */
  resting?: number;
  private readonly releases = new RangeMap<Setting>();
  private readonly sides = new PerUser<SideLayouts>(() => ({ own: new RangeMap() }));
  private serial = 0;
  private everReleased = false;

  lastOf(user: User): number | undefined {
    return this.sides.of(user).last;
  }

  noteBarrier(barrier: Barrier): void {
    const { layouts, transfer, range } = barrier.entry.event;
    if (!layouts || layouts.to === LAYOUTS.UNDEFINED) return;
    const { from, to } = layouts;
    // Equal layouts make no transition, and synchronization2 lets them be any value at all.
    if (from === to && !transfer) return;
    const side = this.sides.of(barrier.by);
    if (from !== LAYOUTS.UNDEFINED && (from !== to || transfer === 'acquire')) {
      this.check(barrier, from, to, transfer === 'acquire' ? 'acquire' : 'transition');
    }
    if (transfer && barrier.by.holding.side.handleType?.startsWith('D3D11')) {
      side.notGeneral ??= checkDirect3dLayout(transfer, actOf(barrier), layouts);
    }
    const setting = { barrier, from, to, serial: ++this.serial };
    side.own.set(range, setting);
    side.last = to;
    if (transfer === 'release') this.releases.set(range, setting);
    this.everReleased ||= transfer === 'release';
    if (transfer === 'release' || !this.everReleased) this.resting = to;
  }

  noteAccess(access: Access): void {
    const { layout, possible } = access.entry.event;
    if (layout !== undefined && !possible) this.check(access, layout, layout, 'use');
  }

  findingsOf(user: User): Finding[] {
    const { mismatch, notGeneral } = this.sides.of(user);
    return found([mismatch, notGeneral]);
  }

  private check(step: Step, from: number, to: number, does: LayoutClaim['does']): void {
    const side = this.sides.of(step.by);
    if (side.mismatch) return;
    for (const { range, value } of this.settingsFor(step, does)) {
      const aspects = range?.aspects;
      if (sameLayout(value.to, from, aspects)) continue;
      // The spec asks a release and its acquire to name the same pair of layouts.
      const pairs = sameLayout(value.from, from, aspects) && sameLayout(value.to, to, aspects);
      if (pairs && does !== 'use' && transferOf(value) === 'release') continue;
      if (!isComplete(step.by)) return;
      side.mismatch = layoutMismatch(
        { ...actOf(value.barrier), layout: value.to, releases: transferOf(value) === 'release' },
        { ...actOf(step), layout: from, does },
        range,
      );
      return;
    }
  }

  /** For each part of what `step` touches, the setting that certainly still holds there. */
  private settingsFor(step: Step, does: LayoutClaim['does']) {
    const { by, entry } = step;
    const touched = rangeOf(step);
    const { own } = this.sides.of(by);
    const { bindings } = by.surface;
    const holding: { range?: Range; value: Setting }[] = [];

    for (const part of this.releases.within(touched)) {
      const releaser = part.value.barrier.by;
      if (releaser === by || (does !== 'acquire' && !mustTransfer(releaser, by))) continue;
      // Once this side has moved it on, only another acquire goes back to the release.
      const movedOn = own
        .within(part.range)
        .some(({ value }) => value.serial > part.value.serial || transferOf(value) === 'acquire');
      if (does === 'acquire' || !movedOn) holding.push(part);
    }

    if (does === 'acquire') {
      // OpenGL takes an image over in whatever layout its one peer left it, released or not.
      const other = bindings.length === 2 ? bindings.find((user) => user !== by) : undefined;
      if (!other || traitsOfUser(by).transfersOwnership) return holding;
      const settings = this.sides.of(other).own.within(touched);
      const unreleased = ({ range, value }: (typeof settings)[number]) =>
        this.releases.within(range).every((it) => it.value.barrier.by === by) &&
        own.within(range).every((it) => it.value.serial < value.serial);
      return [...holding, ...settings.filter(unreleased)];
    }

    for (const part of own.within(touched)) {
      const { value, range } = part;
      // Between two submits, another side may have changed what this one has not acquired.
      const undisturbed =
        value.barrier.entry.time === entry.time ||
        (transferOf(value) !== 'release' &&
          bindings.length > 1 &&
          !this.changedSince(value, range));
      if (undisturbed || transferOf(value) === 'acquire') holding.push(part);
    }
    return holding;
  }

  private changedSince({ barrier: { by }, serial }: Setting, range: Range | undefined): boolean {
    return by.surface.bindings.some((other) =>
      this.sides
        .of(other)
        .own.within(range)
        .some(({ value }) => value.serial > serial),
    );
  }
}
