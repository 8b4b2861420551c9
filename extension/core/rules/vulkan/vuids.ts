/** Vulkan's valid-usage ids, which are cited only to a side that calls Vulkan. */
import { traitsOf } from '../../trace/apis';
import { handleTypeOf, type Side } from '../side';

export const cited = (side: Pick<Side, 'api'>, vuid: string | undefined): string | undefined =>
  traitsOf(side).citesVulkan ? vuid : undefined;

/** The spec has an id for identical images only where the import is dedicated and opaque. */
export function identicalImageVuid(importer: Side): string | undefined {
  const type = handleTypeOf(importer);
  if (!traitsOf(importer).citesVulkan || !importer.dedicated) return undefined;
  if (type?.name === 'MTLTEXTURE') return 'VUID-VkMemoryAllocateInfo-pNext-10396';
  if (!type?.opaque) return undefined;
  return `VUID-VkMemoryDedicatedAllocateInfo-image-${type.kind === 'fd' ? '01878' : '01876'}`;
}
