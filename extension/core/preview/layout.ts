/** How a frame's bytes are read as texels. native/pixels/layout.h declares the same shapes. */
import { type FormatName, FORMATS, type Plane, texelPlanes } from '../formats';
import { blockExtent, type ImageShape, packedPlanes, packedSize } from '../image';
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

/**
 * With a given pitch, planes follow each other as they do in video memory: where there are three,
 * each has a pitch in proportion to its width.
 */
function placed(shape: ImageShape, rowPitch: number) {
  let offset = 0;
  const planes = packedPlanes(shape).map((plane, _, [first = plane]) => {
    const share = plane.bytesPerBlock / plane.blockWidth / (first.bytesPerBlock / first.blockWidth);
    const pitch = Math.max(Math.floor(rowPitch * share), plane.rowPitch);
    const start = offset;
    offset += pitch * plane.height;
    // The last row needs no padding.
    return { ...plane, offset: start, rowPitch: pitch, end: offset - pitch + plane.rowPitch };
  });
  return { layout: { ...shape, planes }, size: planes.at(-1)?.end ?? 0 };
}

/** As many rows as the bytes hold. Where they hold none, the plain layout and the reason. */
export function interpret(
  shape: ImageShape,
  reinterpretation: Reinterpretation,
): { layout: Layout; problem?: string } {
  const plain = packedLayout(shape);
  const { format = shape.format, width: givenWidth, pitch: givenPitch } = reinterpretation;
  if (format === shape.format && (givenWidth ?? givenPitch) === undefined) return { layout: plain };

  const [first] = FORMATS[format].planes;
  const unit = blockExtent(format);
  const ownPitch = plain.planes[0]?.rowPitch ?? 0;
  const blocks = Math.floor(Math.min(ownPitch, givenPitch ?? ownPitch) / first.bytesPerBlock);
  const fitting = Math.floor((blocks * first.blockWidth) / unit.width) * unit.width;
  const width = givenWidth ?? Math.min(Math.max(1, fitting), LIMITS.extent);
  const row = Math.ceil(width / first.blockWidth) * first.bytesPerBlock;
  const rowPitch = givenPitch ?? (givenWidth === undefined ? Math.max(ownPitch, row) : row);
  if (rowPitch < row) {
    const problem = `A row of ${grouped(width)} texels needs a pitch of at least ${grouped(row)} bytes.`;
    return { layout: plain, problem };
  }
  const available = packedSize(shape);
  const withSteps = (steps: number) =>
    placed({ width, height: steps * unit.height, format }, rowPitch);
  const [one, two] = [withSteps(1), withSteps(2)];
  const pitches = one.layout.planes.map((plane) => plane.rowPitch);
  if (one.size > available || Math.max(...pitches) > available) {
    const problem = `The frame's ${grouped(available)} bytes do not fill such a row.`;
    return { layout: plain, problem };
  }
  const steps = 1 + Math.floor((available - one.size) / (two.size - one.size));
  return { layout: withSteps(Math.min(steps, LIMITS.extent / unit.height)).layout };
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

/** A texel as a tile holds it: decoded, and with the bytes of every plane side by side. */
export function fusedPlane(format: FormatName): Plane {
  let bytesPerBlock = 0;
  const channels = texelPlanes(format).flatMap((plane) => {
    const before = 8 * bytesPerBlock;
    bytesPerBlock += plane.bytesPerBlock;
    return plane.channels.map((channel) => ({ ...channel, offset: before + channel.offset }));
  });
  return { bytesPerBlock, blockWidth: 1, blockHeight: 1, channels };
}
