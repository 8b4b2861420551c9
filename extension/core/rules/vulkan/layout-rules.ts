/** Rules on image layouts, which Vulkan defines and OpenGL's semaphores borrow. */
import { ASPECTS, type Range } from '../../trace/events/values';
import { enumName, LAYOUTS } from '../../vulkan-enums';
import { finding, type Finding } from '../finding';
import { type Act, capitalised } from '../side';
import { cited } from './vuids';

const ALL_LAYOUTS = {
  ...LAYOUTS,
  PRESENT_SRC: 1000001002,
  DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL: 1000117000,
  DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL: 1000117001,
  DEPTH_ATTACHMENT_OPTIMAL: 1000241000,
  DEPTH_READ_ONLY_OPTIMAL: 1000241001,
  STENCIL_ATTACHMENT_OPTIMAL: 1000241002,
  STENCIL_READ_ONLY_OPTIMAL: 1000241003,
  READ_ONLY_OPTIMAL: 1000314000,
  ATTACHMENT_OPTIMAL: 1000314001,
};

export const layoutName = (layout: number): string =>
  enumName(ALL_LAYOUTS, layout) ?? `layout ${layout}`;

/** A layout's most general name, for one aspect: many are only READ_ONLY or ATTACHMENT. */
function meaningOf(layout: number, aspect: 'DEPTH' | 'STENCIL'): string {
  const name = layoutName(layout);
  const mixed = /^DEPTH_(\w+)_STENCIL_(\w+)_OPTIMAL$/.exec(name);
  if (mixed) return mixed[aspect === 'DEPTH' ? 1 : 2] ?? name;
  return /(READ_ONLY|ATTACHMENT)_OPTIMAL/.exec(name)?.[1] ?? name;
}

/** Without `aspects`, agreeing on either depth or stencil is enough. */
export function sameLayout(a: number, b: number, aspects = -1): boolean {
  if (a === b) return true;
  const agree = (aspect: 'DEPTH' | 'STENCIL') => meaningOf(a, aspect) === meaningOf(b, aspect);
  return (
    ((aspects & ~ASPECTS.stencil) !== 0 && agree('DEPTH')) ||
    ((aspects & ASPECTS.stencil) !== 0 && agree('STENCIL'))
  );
}

export const isReadOnlyLayout = (layout: number | undefined): boolean =>
  layout === LAYOUTS.TRANSFER_SRC_OPTIMAL ||
  (layout !== undefined &&
    meaningOf(layout, 'DEPTH') === 'READ_ONLY' &&
    meaningOf(layout, 'STENCIL') === 'READ_ONLY');

const ASPECT_NAMES = {
  depth: 0x2,
  stencil: 0x4,
  'plane 0': 0x10,
  'plane 1': 0x20,
  'plane 2': 0x40,
};

/** "mip 0, layers 1–2, stencil" */
export function describeRange({ mip, mips, layer, layers, aspects = 0 }: Range): string {
  const span = (noun: string, first: number, count: number) => {
    if (count > 2 ** 31) return `${noun}s from ${first}`;
    return count === 1 ? `${noun} ${first}` : `${noun}s ${first}–${first + count - 1}`;
  };
  const named = Object.entries(ASPECT_NAMES).filter(([, bit]) => aspects > 0 && aspects & bit);
  const parts = [span('mip', mip, mips), span('layer', layer, layers)];
  return [...parts, ...named.map(([name]) => name)].join(', ');
}

/** A command that says in which layout the image is. */
export interface LayoutClaim extends Act {
  readonly layout: number;
  readonly does: 'acquire' | 'transition' | 'use';
}

const OLD_LAYOUT_VUID = 'VUID-VkImageMemoryBarrier-oldLayout-01197';

const CLAIMS = {
  acquire: { verb: 'acquires it from', vuid: OLD_LAYOUT_VUID, fix: undefined },
  transition: {
    verb: 'transitions it from',
    vuid: OLD_LAYOUT_VUID,
    fix: 'Start the barrier from the layout that the image is in.',
  },
  use: {
    verb: 'uses it in',
    vuid: undefined,
    fix: 'Transition every mip level, layer and aspect that the command uses.',
  },
};

export function layoutMismatch(
  left: Act & { readonly layout: number; readonly releases: boolean },
  claim: LayoutClaim,
  range: Range | undefined,
): Finding {
  const [expected, actual] = [layoutName(left.layout), layoutName(claim.layout)];
  const { verb, vuid, fix } = CLAIMS[claim.does];
  const part = range ? ` (${describeRange(range)})` : '';
  const second = claim.side === left.side ? 'then' : claim.side.who;
  return finding(
    'layout-mismatch',
    `${capitalised(left.side.who)} ${left.releases ? 'releases' : 'leaves'} the image${part} in ${expected}, but ${second} ${verb} ${actual}.`,
    {
      field: 'layout',
      expected,
      actual,
      fix,
      vuid: cited(claim.side, vuid),
      sites: [claim.site, left.site],
    },
  );
}

/** Direct3D 11 knows nothing of layouts, so Vulkan must meet it in GENERAL. */
export function checkDirect3dLayout(
  transfer: 'acquire' | 'release',
  { side, site }: Act,
  { from, to }: { from: number; to: number },
): Finding | undefined {
  const actual = layoutName(transfer === 'acquire' ? from : to);
  if (actual === 'GENERAL' || actual === 'UNDEFINED') return undefined;
  const does = transfer === 'acquire' ? 'acquires the image from' : 'releases the image in';
  const rule = transfer === 'acquire' ? 'srcQueueFamilyIndex-12332' : 'dstQueueFamilyIndex-12331';
  return finding(
    'layout-mismatch',
    `Direct3D 11 keeps a shared texture in GENERAL, but ${side.who} ${does} ${actual}.`,
    {
      field: 'layout',
      expected: 'GENERAL',
      actual,
      sites: [site],
      fix: 'Acquire it from GENERAL, and release it in GENERAL.',
      vuid: cited(side, `VUID-VkImageMemoryBarrier-${rule}`),
    },
  );
}

export interface Discard {
  /** `layout` is the one that it transitions to. */
  readonly barrier: Act & { readonly layout: number };
  /** Who filled the image and how they left it; absent for an exporter that was not traced. */
  readonly left?: Act & { readonly layout?: number };
  /** Absent where only the new layout shows that a read is to come. */
  readonly read?: Act;
  /** The read is through a binding that its shader need not use. */
  readonly possible?: boolean;
}

export function contentsDiscarded({ barrier, left, read, possible }: Discard): Finding {
  const then = read
    ? 'and then reads it'
    : `to ${layoutName(barrier.layout)}, in which it can only be read`;
  const expected = left?.layout === undefined ? undefined : layoutName(left.layout);
  const before = !left
    ? 'The exporter was not traced, so its layout is unknown.'
    : `${capitalised(left.side.who)} ${expected ? `left it in ${expected}` : 'had filled it'}.`;
  return finding(
    'contents-discarded',
    `${capitalised(barrier.side.who)} transitions the image from UNDEFINED ${then}. ${before}`,
    {
      field: 'layout',
      expected,
      actual: 'UNDEFINED',
      severity: !left ? 'info' : read && !possible ? 'error' : 'warning',
      sites: [barrier.site, read?.site, left?.site],
    },
  );
}
