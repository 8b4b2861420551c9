/** Rules on what the sides do with the image: barriers, layouts and the order of their use. */
import { type CallSite, finding, type Finding } from '../finding';
import { capitalised, type Side } from '../side';

/** One side's barrier or use. */
export interface Act {
  readonly side: Side;
  readonly site?: CallSite;
}

export interface Transition extends Act {
  readonly from: string;
  readonly to: string;
}

/** The spec wants equal pairs; taking the image on from where the release left it works too. */
export const layoutsAgree = <Layout>(
  release: { from: Layout; to: Layout },
  acquire: { from: Layout; to: Layout },
): boolean =>
  acquire.from === release.to || (acquire.from === release.from && acquire.to === release.to);

export const layoutMismatch = (release: Transition, acquire: Transition): Finding =>
  finding(
    'layout-mismatch',
    `${capitalised(release.side.who)} releases the image in ${release.to}, but ${acquire.side.who} acquires it from ${acquire.from}.`,
    {
      field: 'layout',
      expected: release.to,
      actual: acquire.from,
      vuid: acquire.side.api === 'opengl' ? undefined : 'VUID-VkImageMemoryBarrier-oldLayout-01197',
      sites: [acquire.site, release.site],
    },
  );

/** Direct3D 11 knows nothing of layouts, so Vulkan must meet it in GENERAL. */
export function checkDirect3dLayout(
  transfer: 'acquire' | 'release',
  { side, site, from, to }: Transition,
): Finding | undefined {
  const actual = transfer === 'acquire' ? from : to;
  if (actual === 'GENERAL' || actual === 'UNDEFINED') return undefined;
  const does = transfer === 'acquire' ? 'acquires the image from' : 'releases the image in';
  return finding(
    'layout-mismatch',
    `Direct3D 11 keeps a shared texture in GENERAL, but ${side.who} ${does} ${actual}.`,
    {
      field: 'layout',
      expected: 'GENERAL',
      actual,
      sites: [site],
      fix: 'Acquire it from GENERAL, and release it in GENERAL.',
      vuid: `VUID-VkImageMemoryBarrier-${transfer === 'acquire' ? 'srcQueueFamilyIndex-12332' : 'dstQueueFamilyIndex-12331'}`,
    },
  );
}

export interface Discard {
  readonly barrier: Transition;
  /** Who filled the image and how they left it; absent for an exporter that was not traced. */
  readonly left?: Act & { readonly layout?: string };
  /** Absent where only the new layout shows that a read is to come. */
  readonly read?: Act;
}

export function contentsDiscarded({ barrier, left, read }: Discard): Finding {
  const then = read ? 'and then reads it' : `to ${barrier.to}, in which it can only be read`;
  const before = left
    ? `${capitalised(left.side.who)} left it in ${left.layout ?? 'an unknown layout'}.`
    : 'The exporter was not traced, so its layout is unknown.';
  return finding(
    'contents-discarded',
    `${capitalised(barrier.side.who)} transitions the image from UNDEFINED ${then}. ${before}`,
    {
      field: 'layout',
      expected: left?.layout,
      actual: 'UNDEFINED',
      severity: !left ? 'info' : read ? 'error' : 'warning',
      sites: [barrier.site, read?.site, left?.site],
    },
  );
}

export const missingRelease = (write: Act, use: Act): Finding =>
  finding(
    'ownership-not-transferred',
    `${capitalised(write.side.who)} writes the image and ${use.side.who} uses it, with no barrier between them that releases it to the external queue family.`,
    {
      fix: "After writing, add a barrier whose srcQueueFamilyIndex is the queue's and whose dstQueueFamilyIndex is VK_QUEUE_FAMILY_EXTERNAL.",
      sites: [write.site, use.site],
    },
  );

export const missingAcquire = (release: Act, read: Act): Finding =>
  finding(
    'ownership-not-transferred',
    `${capitalised(release.side.who)} releases the image, but ${read.side.who} reads it with no barrier that acquires it from the external queue family.`,
    {
      fix: "Before reading, add a barrier whose srcQueueFamilyIndex is VK_QUEUE_FAMILY_EXTERNAL and whose dstQueueFamilyIndex is the queue's.",
      sites: [read.site, release.site],
    },
  );
