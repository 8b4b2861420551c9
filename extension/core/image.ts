import { FORMATS, type FormatName, type Plane } from './formats';

export interface Extent {
  readonly width: number;
  readonly height: number;
}

export interface ImageShape extends Extent {
  readonly format: FormatName;
}

export const COLOR_MATRICES = ['BT601', 'BT709', 'BT2020'] as const;
export const COLOR_RANGES = ['full', 'limited'] as const;

/** How a video format's Y, Cb and Cr become red, green and blue. */
export interface ColorSpace {
  readonly matrix: (typeof COLOR_MATRICES)[number];
  readonly range: (typeof COLOR_RANGES)[number];
}

/** Tightly packed texels in their own format, top row first, planes in order. */
export interface Image extends ImageShape {
  readonly data: Uint8Array;
  readonly colorSpace?: ColorSpace;
}

/** Its width and height count blocks. */
export interface PackedPlane extends Plane, Extent {
  readonly offset: number;
  readonly rowPitch: number;
  readonly size: number;
}

/** Where each plane lies in a tightly packed image. */
export function packedPlanes({ width, height, format }: ImageShape): PackedPlane[] {
  let offset = 0;
  return FORMATS[format].planes.map((plane) => {
    const extent = {
      width: Math.ceil(width / plane.blockWidth),
      height: Math.ceil(height / plane.blockHeight),
    };
    const rowPitch = extent.width * plane.bytesPerBlock;
    const packed = { ...plane, ...extent, offset, rowPitch, size: rowPitch * extent.height };
    offset += packed.size;
    return packed;
  });
}

export const packedSize = (shape: ImageShape): number =>
  packedPlanes(shape).reduce((sum, plane) => sum + plane.size, 0);

/** The smallest image that has a whole block of every plane. */
export function blockExtent(format: FormatName): Extent {
  const { planes } = FORMATS[format];
  return {
    width: Math.max(...planes.map(({ blockWidth }) => blockWidth)),
    height: Math.max(...planes.map(({ blockHeight }) => blockHeight)),
  };
}

/** The least that a driver can keep the image in. It may pack 24 bits of depth with the stencil. */
export const leastMemory = (shape: ImageShape): number =>
  shape.format === 'D24_UNORM_S8_UINT' ? 4 * shape.width * shape.height : packedSize(shape);

export const mipShape = ({ width, height, format }: ImageShape, mip: number): ImageShape => ({
  width: Math.max(1, width >> mip),
  height: Math.max(1, height >> mip),
  format,
});

export const maxMips = ({ width, height, depth = 1 }: Extent & { depth?: number }): number =>
  32 - Math.clz32(Math.max(width, height, depth));

/** "1280x720 B8G8R8A8_UNORM" */
export const describeShape = ({ width, height, format }: ImageShape): string =>
  `${width}x${height} ${format}`;
