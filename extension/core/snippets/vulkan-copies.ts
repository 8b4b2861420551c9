/** The copies that bring an image's first level into a buffer, for the Vulkan programs. */
import { type ImageShape, packedPlanes } from '../image';
import { aspectsOf } from '../pixels/aspects';

/** Aspects are spelled as in VK_IMAGE_ASPECT_PLANE_0_BIT, without its prefix and suffix. */
export function vulkanCopies(shape: ImageShape) {
  const own = aspectsOf(shape.format).map((aspect) => aspect.toUpperCase());
  let bytes = 0;
  const copies = packedPlanes(shape).map((plane, index, all) => {
    const alignment = own.length > 0 ? 4 : plane.bytesPerBlock;
    const offset = Math.ceil(bytes / alignment) * alignment;
    bytes = offset + plane.size;
    // An extent counts texels, and the first plane's blocks may hold several each.
    const { width, height } = index === 0 ? shape : plane;
    const aspect = own[index] ?? (all.length > 1 ? `PLANE_${index}` : 'COLOR');
    return { aspect, offset, width, height };
  });
  return { copies, bytes, wholeAspects: own.length > 0 ? own : ['COLOR'] };
}
