/** A buffer has no shape, so Texscope views it as the rows of an image. */
import type { Descriptor, PlaneLayout } from './descriptor';
import { TexscopeError } from './errors';
import { FORMATS } from './formats';
import { blockExtent, describeShape, type ImageShape, packedPlanes } from './image';
import type { Point } from './preview/geometry';
import type { Layout } from './preview/layout';
import { grouped } from './text';

const LEAST_WIDTH = 16;

/** The power of two that makes `count` blocks about square, so that a fitted view shows them largest. */
const squareWidth = (count: number) => Math.max(LEAST_WIDTH, 2 ** Math.ceil(Math.log2(count) / 2));

type Viewed = Pick<Descriptor, 'width' | 'height' | 'format' | 'planes'>;

/** With nothing said, every byte is a number, in rows that wrap. Undefined for an image. */
export function bufferView(given: Viewed & Pick<Descriptor, 'bufferSize'>): ImageShape | undefined {
  const { bufferSize, format = 'R8_UINT', planes: [first] = [] } = given;
  if (bufferSize === undefined) return undefined;
  if (
    FORMATS[format].planes.length > 1 &&
    (given.width === undefined || given.height === undefined)
  ) {
    const problem = `The planes of ${format} cannot be found in a buffer without a size`;
    throw new TexscopeError('bad-input', problem, 'Give the width and the height.');
  }
  const [{ bytesPerBlock }] = FORMATS[format].planes;
  const block = blockExtent(format);
  const bytes = Math.max(1, bufferSize - (first?.offset ?? 0));
  const count = Math.ceil(bytes / bytesPerBlock);
  const wrapped = given.height ? Math.ceil(count / given.height) : squareWidth(count);
  const blocks = first ? Math.floor(first.rowPitch / bytesPerBlock) : Math.min(count, wrapped);
  const { width = Math.max(1, blocks) * block.width } = given;
  const pitch = first?.rowPitch || Math.ceil(width / block.width) * bytesPerBlock;
  const { height = Math.ceil(bytes / pitch) * block.height } = given;
  return { width, height, format };
}

/** How far the view passes the end of the buffer. Throws unless that is less than its last row. */
export function missingBytes(view: ImageShape & Pick<Descriptor, 'planes' | 'bufferSize'>): number {
  const { bufferSize = Infinity } = view;
  const packed = packedPlanes(view);
  let missing = 0;
  for (const [i, plane] of packed.entries()) {
    const { offset, rowPitch } = view.planes?.[i] ?? plane;
    const end = offset + rowPitch * (plane.height - 1) + plane.rowPitch;
    missing = Math.max(0, end - bufferSize);
    if (missing < (packed.length > 1 ? 1 : plane.rowPitch)) continue;
    throw new TexscopeError(
      'size-mismatch',
      `A ${describeShape(view)} view needs ${grouped(end)} bytes, but the buffer has ${grouped(bufferSize)}`,
      'Use a smaller view, or leave out its height.',
    );
  }
  return missing;
}

/** The buffer's own bytes, where a read has filled up the last row with zeros. */
export const withoutFilling = (view: Parameters<typeof missingBytes>[0], data: Uint8Array) =>
  data.subarray(0, data.length - missingBytes(view));

/**
 * Where a texel begins in the buffer, whose `rows` were read as the packed texels of `view`, and
 * those as `layout`. Undefined unless both have one plane.
 */
export function offsetInBuffer(
  view: ImageShape,
  rows: PlaneLayout,
  layout: Layout,
  { x, y }: Point,
): number | undefined {
  const [[packed, ...more], [plane, ...others]] = [packedPlanes(view), layout.planes];
  if (!packed || !plane || more.length + others.length > 0) return undefined;
  const at =
    Math.floor(y / plane.blockHeight) * plane.rowPitch +
    Math.floor(x / plane.blockWidth) * plane.bytesPerBlock;
  return rows.offset + Math.floor(at / packed.rowPitch) * rows.rowPitch + (at % packed.rowPitch);
}
