/** Vulkan's rules of sharing that one side can break alone. */
import { exactBytes, hex } from '../../text';
import { type Entry, siteOf } from '../../trace/events/entry';
import type { EventOf } from '../../trace/events/events';
import { ASPECTS } from '../../trace/events/values';
import { type Details, finding, type Finding, found, type Verdict } from '../finding';
import { capitalised, nounOf, type Side } from '../side';

const FAMILY_IGNORED = 0xffffffff;

const invalid = (side: Side, does: string, details: Details & { vuid: string; fix: string }) =>
  finding('invalid-usage', `${capitalised(side.who)} ${does}.`, details);

export const checkInitialLayout = (side: Side): Verdict =>
  side.preinitialized &&
  !!side.declaredTypes?.length &&
  invalid(side, 'creates an external image in the PREINITIALIZED layout', {
    vuid: 'VUID-VkImageCreateInfo-pNext-01443',
    fix: 'Create it with VK_IMAGE_LAYOUT_UNDEFINED, and acquire it from the layout that it is in.',
    sites: [side.sites?.image],
  });

function checkAlignment(side: Side): Verdict {
  const { hostPointer, hostAlignment, allocationSize = 0 } = side;
  if (hostPointer === undefined || !hostAlignment || !Number.isInteger(hostAlignment)) return false;
  const multiple = `a multiple of minImportedHostPointerAlignment, ${exactBytes(hostAlignment)}`;
  const sites = [side.sites?.memory];
  const past = Number(hostPointer % BigInt(hostAlignment));
  if (past !== 0) {
    return invalid(side, `imports a host pointer that lies ${exactBytes(past)} past ${multiple}`, {
      vuid: 'VUID-VkImportMemoryHostPointerInfoEXT-pHostPointer-01749',
      fix: 'Import from an aligned address, and bind at the offset that remains.',
      sites,
    });
  }
  return (
    allocationSize % hostAlignment !== 0 &&
    invalid(
      side,
      `imports ${exactBytes(allocationSize)} of host memory, which is not ${multiple}`,
      {
        field: 'allocationSize',
        vuid: 'VUID-VkMemoryAllocateInfo-allocationSize-01745',
        fix: 'Round the size of the host memory, and allocationSize, up to the alignment.',
        sites,
      },
    )
  );
}

export const checkUsage = (side: Side): Finding[] =>
  found([checkInitialLayout(side), checkAlignment(side)]);

/** By the aspects that an image has: the rule on a barrier's mask, and the mask to give. */
const ASPECT_RULES: Readonly<Record<number, [rule: string, right: string]>> = {
  [ASPECTS.colour]: ['image-09241', 'COLOR'],
  [ASPECTS.depth]: ['image-10749', 'DEPTH'],
  [ASPECTS.stencil]: ['image-10750', 'STENCIL'],
  [ASPECTS.depth | ASPECTS.stencil]: ['subresourceRange-09601', 'DEPTH | STENCIL'],
};

function aspectFault({ aspects, flags }: Side, mask: number): [string, string] | undefined {
  if (!aspects) return undefined;
  const fits = (allowed: number) => mask !== 0 && (mask & ~allowed) === 0;
  if (!(aspects & ASPECTS.planes)) return fits(aspects) ? undefined : ASPECT_RULES[aspects];
  if (!flags?.includes('DISJOINT'))
    return fits(ASPECTS.colour) ? undefined : ['image-09242', 'COLOR'];
  return fits(aspects | ASPECTS.colour) ? undefined : ['image-01672', 'COLOR, or to its planes'];
}

export function checkBarrier(side: Side, entry: Entry<EventOf<'barrier'>>): Finding | undefined {
  const { vulkan, transfer } = entry.event;
  if (!vulkan) return undefined;
  const own = transfer === 'release' ? vulkan.srcFamily : vulkan.dstFamily;
  const ignored = transfer && own === FAMILY_IGNORED && !side.concurrent;
  const fault = aspectFault(side, vulkan.aspectMask);
  if (!ignored && !fault) return undefined;

  const structure = `Vk${side.isBuffer ? 'Buffer' : 'Image'}MemoryBarrier${vulkan.second ? '2' : ''}`;
  const sites = [siteOf(entry)];
  if (fault) {
    const does = `gives a barrier the aspect mask ${hex(vulkan.aspectMask)}`;
    return invalid(side, `${does} on a ${side.format ?? 'shared'} image`, {
      vuid: `VUID-${structure}-${fault[0]}`,
      symptom: 'The barrier may do nothing, and the other side then sees stale or corrupt pixels.',
      fix: `Set aspectMask to ${fault[1]}.`,
      sites,
    });
  }
  const releases = transfer === 'release';
  const field = `${releases ? 'src' : 'dst'}QueueFamilyIndex`;
  const rules = side.isBuffer ? ['buffer-09095', 'buffer-09096'] : ['image-09117', 'image-09118'];
  const does = `${releases ? 'releases' : 'acquires'} an exclusive ${nounOf(side)}`;
  return invalid(side, `${does} with ${field} IGNORED`, {
    vuid: `VUID-${structure}-${rules[releases ? 0 : 1] ?? ''}`,
    symptom: 'The driver may not transfer it, and the other side then sees stale or corrupt data.',
    fix: `Set ${field} to the family of the queue that runs the barrier.`,
    sites,
  });
}
