/** How a frame's bytes are read as texels. native/pixels/layout.h declares the same shapes. */
import { type FormatName, FORMATS, type Plane } from '../formats';
import { type ImageShape, packedPlanes, packedSize } from '../image';
import { LIMITS } from '../limits';
import { grouped } from '../text';

export interface Layout extends ImageShape {
  readonly planes: readonly (Plane & { readonly offset: number; readonly rowPitch: number })[];
}

/** Another way to read the same bytes. What is left out follows from the rest. */
export interface Reinterpretation {
  readonly format?: FormatName;
  readonly width?: number;
  /** Bytes from one row to the next. */
  readonly pitch?: number;
}

export const packedLayout = ({ width, height, format }: ImageShape): Layout => ({
  width,
  height,
  format,
  planes: packedPlanes({ width, height, format }),
});

export const isReinterpreted = ({ format, width, pitch }: Reinterpretation): boolean =>
  (format ?? width ?? pitch) !== undefined;

const rowBytes = (format: FormatName, width: number) =>
  Math.max(...packedPlanes({ format, width, height: 1 }).map((plane) => plane.rowPitch));

/** As many rows as the bytes hold. Where they hold none, the plain layout and the reason. */
export function interpret(
  shape: ImageShape,
  reinterpretation: Reinterpretation,
): { layout: Layout; problem?: string } {
  const plain = packedLayout(shape);
  const { format = shape.format } = reinterpretation;
  const { planes } = FORMATS[format];
  const ownPitch = shape.width * FORMATS[shape.format].planes[0].bytesPerBlock;
  const { width: givenWidth, pitch: givenPitch } = reinterpretation;
  if (format === shape.format && (givenWidth ?? givenPitch) === undefined) return { layout: plain };

  const fitting = Math.min(ownPitch, givenPitch ?? ownPitch) / planes[0].bytesPerBlock;
  const width = givenWidth ?? Math.max(1, Math.floor(fitting / planes.length) * planes.length);
  const row = rowBytes(format, width);
  const rowPitch = givenPitch ?? (givenWidth === undefined ? Math.max(ownPitch, row) : row);
  if (rowPitch < row) {
    const problem = `A row of ${grouped(width)} texels needs a pitch of at least ${grouped(row)} bytes.`;
    return { layout: plain, problem };
  }
  const size = packedSize(shape);
  // The last row needs no padding. A second plane has one row for every two of the first.
  const rows = Math.floor((size - row) / rowPitch) + 1;
  const height = Math.min(planes.length > 1 ? 2 * Math.floor(rows / 3) : rows, LIMITS.extent);
  if (height < 1 || rowPitch > size) {
    return { layout: plain, problem: `The frame's ${grouped(size)} bytes do not fill such a row.` };
  }
  const placed = planes.map((plane, i) => ({ ...plane, rowPitch, offset: i * rowPitch * height }));
  return { layout: { width, height, format, planes: placed } };
}

/** The texels that the layout finds in `bytes`, tightly packed. */
export function repack(bytes: Uint8Array, layout: Layout): Uint8Array {
  const packed = packedPlanes(layout);
  const tight = packed.every(({ rowPitch }, i) => rowPitch === layout.planes[i]?.rowPitch);
  if (tight) return bytes.subarray(0, packedSize(layout));
  const out = new Uint8Array(packedSize(layout));
  packed.forEach((plane, index) => {
    const { offset = 0, rowPitch = 0 } = layout.planes[index] ?? {};
    for (let y = 0; y < plane.height; y++) {
      const start = offset + y * rowPitch;
      out.set(bytes.subarray(start, start + plane.rowPitch), plane.offset + y * plane.rowPitch);
    }
  });
  return out;
}

/** A texel as a tile holds it: the bytes of every plane, side by side. */
export function fusedPlane(format: FormatName): Plane {
  let bytesPerBlock = 0;
  const channels = FORMATS[format].planes.flatMap((plane) => {
    const before = 8 * bytesPerBlock;
    bytesPerBlock += plane.bytesPerBlock;
    return plane.channels.map((channel) => ({ ...channel, offset: before + channel.offset }));
  });
  return { bytesPerBlock, blockWidth: 1, blockHeight: 1, channels };
}
