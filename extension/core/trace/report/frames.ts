/** The pictures that a report keeps of a texture's hand-offs, and the way back to their pixels. */
import { zlibSync } from 'fflate';
import { fromBase64, toBase64 } from '../../bytes';
import { TexscopeError } from '../../errors';
import { FORMAT_NAMES } from '../../formats';
import { type Extent, type Image, packedPlanes, packedSize } from '../../image';
import { LIMITS } from '../../limits';
import { damaged } from '../../pixels/damaged';
import { inflate } from '../../pixels/zlib';
import type { CallSite } from '../../rules/finding';

/** Tightly packed texels, top row first and planes in order, as zlib in base64. */
export interface StoredTexels extends Extent {
  readonly data: string;
}

export interface ReportFrame extends Extent {
  /** The side that copied it. */
  readonly role: 'exporter' | 'importer';
  readonly pid: number;
  readonly queue?: string;
  /** Milliseconds since 1970, on the timeline's clock. */
  readonly time: number;
  /** Counts from 1. What the producer left and what the consumer found there have one number. */
  readonly handOff: number;
  readonly stage: 'left' | 'found';
  /** How this side reads the texels: a `FormatName`, unless a later release wrote the report. */
  readonly format: string;
  /** What this side's API calls the format, such as "GL_RGBA8", where that is another name. */
  readonly apiFormat?: string;
  /** Smaller than the frame if it was reduced. */
  readonly texels: StoredTexels;
  /** What is wrong with it, such as "Red and blue are swapped". Absent if nothing is known to be. */
  readonly verdict?: string;
  readonly site?: CallSite;
}

/** The largest extent of the same proportions whose longer side is at most `longest`. */
export function fitWithin({ width, height }: Extent, longest: number): Extent {
  const scale = Math.min(1, longest / Math.max(width, height));
  const scaled = (side: number) => Math.max(1, Math.round(side * scale));
  return { width: scaled(width), height: scaled(height) };
}

/** Which of `all` places stands for one of `few`. Both halves round inwards, so a flip stays a flip. */
function pick(index: number, few: number, all: number): number {
  const nearer = Math.min(index, few - 1 - index);
  const picked = Math.floor(((nearer + 0.5) * all) / few);
  return nearer === index ? picked : all - 1 - picked;
}

/** Picks texels and never mixes them, so that each value is one that the program wrote. */
export function reduceImage(image: Image, longest: number): Image {
  const shape = { ...image, ...fitWithin(image, longest) };
  if (shape.width === image.width && shape.height === image.height) return image;
  const data = new Uint8Array(packedSize(shape));
  const sources = packedPlanes(image);
  packedPlanes(shape).forEach((plane, index) => {
    const source = sources[index] ?? plane;
    const columns = Array.from({ length: plane.width }, (_, x) =>
      pick(x, plane.width, source.width),
    );
    let to = plane.offset;
    for (let y = 0; y < plane.height; y++) {
      const row = pick(y, plane.height, source.height);
      for (const column of columns) {
        const from = source.offset + row * source.rowPitch + column * plane.bytesPerBlock;
        for (let i = 0; i < plane.bytesPerBlock; i++) data[to++] = image.data[from + i] ?? 0;
      }
    }
  });
  return { ...shape, data };
}

/** With `longest`, a larger image is reduced until neither side exceeds it. */
export function storeTexels(image: Image, longest = Infinity): StoredTexels {
  const { width, height, data } = reduceImage(image, longest);
  return { width, height, data: toBase64(zlibSync(data, { level: 3 })) };
}

/** The frame's pixels, at the size in which they were stored. */
export function frameImage(frame: Pick<ReportFrame, 'format' | 'texels'>): Image {
  const format = FORMAT_NAMES.find((name) => name === frame.format);
  if (!format) {
    const problem = `The frame is in the format ${frame.format}, which this release cannot read`;
    throw new TexscopeError('unsupported', problem, 'Update Texscope.');
  }
  const { width, height, data } = frame.texels;
  const size = packedSize({ width, height, format });
  if (size > LIMITS.imageBytes) throw damaged('report', 'a frame is larger than any image');
  const packed = fromBase64(data);
  if (!packed) throw damaged('report', "a frame's texels are not base64");
  return { width, height, format, data: inflate([packed], size, 'report') };
}
