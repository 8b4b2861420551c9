/** The depth and the stencil of an image that has both, each as an image of its own. */
import { TexscopeError } from '../errors';
import { type FormatName, FORMATS } from '../formats';
import { type Image, packedPlanes } from '../image';

export const ASPECTS = ['depth', 'stencil'] as const;

export type Aspect = (typeof ASPECTS)[number];

const DEPTH_ALONE: Readonly<Partial<Record<FormatName, FormatName>>> = {
  D16_UNORM_S8_UINT: 'D16_UNORM',
  D24_UNORM_S8_UINT: 'X8_D24_UNORM_PACK32',
  D32_SFLOAT_S8_UINT: 'D32_SFLOAT',
};

/** One for each plane of a depth or stencil format, and none for any other. */
export function aspectsOf(format: FormatName): Aspect[] {
  const { kind, planes } = FORMATS[format];
  if (kind !== 'depth') return [];
  return planes.map(({ channels }) => (channels[0]?.name === 'S' ? 'stencil' : 'depth'));
}

export function imageAspect(image: Image, aspect: Aspect): Image {
  const plane = packedPlanes(image)[aspectsOf(image.format).indexOf(aspect)];
  if (!plane) {
    const problem = `The format ${image.format} has no ${aspect}`;
    throw new TexscopeError('bad-input', problem, 'Leave the aspect out.');
  }
  const format = aspect === 'stencil' ? 'S8_UINT' : (DEPTH_ALONE[image.format] ?? image.format);
  return { ...image, format, data: image.data.subarray(plane.offset, plane.offset + plane.size) };
}
