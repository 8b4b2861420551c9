/**
 * PNGs of every depth and colour type. The libraries at hand inflate without bound, and misread
 * interlaced images of fewer than eight bits.
 */
import { viewOf } from '../bytes';
import type { Extent, ImageShape } from '../image';
import { damaged } from './damaged';
import { COLOR_TYPES, readChunks } from './png-chunks';
import type { Picture, Row } from './texels';
import { inflate } from './zlib';

interface Header extends Extent {
  readonly depth: number;
  readonly colorType: number;
  readonly samples: number;
  readonly interlaced: boolean;
}

const LAYOUTS: Readonly<Record<number, { samples: number; depths: readonly number[] }>> = {
  [COLOR_TYPES.grey]: { samples: 1, depths: [1, 2, 4, 8, 16] },
  [COLOR_TYPES.rgb]: { samples: 3, depths: [8, 16] },
  [COLOR_TYPES.palette]: { samples: 1, depths: [1, 2, 4, 8] },
  [COLOR_TYPES.greyAlpha]: { samples: 2, depths: [8, 16] },
  [COLOR_TYPES.rgba]: { samples: 4, depths: [8, 16] },
};

type Grid = readonly [left: number, top: number, stepX: number, stepY: number];

const ADAM7: readonly Grid[] = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

function pngHeader(file: Uint8Array): Header {
  const first = readChunks(file).next().value;
  if (first?.type !== 'IHDR' || first.data.length !== 13) throw damaged('PNG', 'it has no header');
  const view = viewOf(first.data);
  const [depth = 0, colorType = 0, compression, filter, interlace = 0] = first.data.subarray(8);
  const [width, height, layout] = [view.getUint32(0), view.getUint32(4), LAYOUTS[colorType]];
  if (!layout?.depths.includes(depth)) {
    throw damaged('PNG', `colour type ${colorType} with ${depth} bits does not exist`);
  }
  if (!width || !height || compression || filter || interlace > 1) {
    throw damaged('PNG', 'its header is not valid');
  }
  return { width, height, depth, colorType, samples: layout.samples, interlaced: interlace === 1 };
}

export function pngShape(file: Uint8Array): ImageShape {
  const { width, height, depth } = pngHeader(file);
  return { width, height, format: depth === 16 ? 'R16G16B16A16_UNORM' : 'R8G8B8A8_UNORM' };
}

/** Where each pass lies in the inflated data. Every row starts with its filter's number. */
function passesOf({ width, height, depth, samples, interlaced }: Header) {
  let end = 0;
  return (interlaced ? ADAM7 : [[0, 0, 1, 1] as const]).map(([left, top, stepX, stepY]) => {
    const columns = Math.max(0, Math.ceil((width - left) / stepX));
    const rows = columns && Math.max(0, Math.ceil((height - top) / stepY));
    const pitch = 1 + Math.ceil((columns * samples * depth) / 8);
    const start = end;
    end += rows * pitch;
    return { left, top, stepX, stepY, columns, pitch, start, end };
  });
}

function paeth(left: number, above: number, corner: number): number {
  const toLeft = Math.abs(above - corner);
  const toAbove = Math.abs(left - corner);
  const toCorner = Math.abs(left + above - 2 * corner);
  if (toLeft <= toAbove && toLeft <= toCorner) return left;
  return toAbove <= toCorner ? above : corner;
}

function unfilter(pass: Uint8Array, pitch: number, pixelBytes: number): void {
  for (let row = 0; row < pass.length; row += pitch) {
    const filter = pass[row] ?? 0;
    if (filter > 4) throw damaged('PNG', `row filter ${filter} does not exist`);
    for (let at = row + 1; filter && at < row + pitch; at++) {
      const inside = at - pixelBytes > row;
      const left = inside ? (pass[at - pixelBytes] ?? 0) : 0;
      const above = row ? (pass[at - pitch] ?? 0) : 0;
      let predicted = filter === 1 ? left : filter === 2 ? above : (left + above) >> 1;
      if (filter === 4) {
        predicted = paeth(left, above, row && inside ? (pass[at - pitch - pixelBytes] ?? 0) : 0);
      }
      pass[at] = (pass[at] ?? 0) + predicted;
    }
  }
}

type Colorist = (samples: Uint16Array, rgba: Row, at: number) => void;

function fromPalette(palette?: Uint8Array, alphas?: Uint8Array): Colorist {
  if (!palette) throw damaged('PNG', 'it has no palette');
  return (samples, rgba, at) => {
    const index = samples[0] ?? 0;
    if (3 * index + 3 > palette.length) throw damaged('PNG', `its palette has no entry ${index}`);
    for (let slot = 0; slot < 3; slot++) rgba[at + slot] = (palette[3 * index + slot] ?? 0) / 255;
    rgba[at + 3] = (alphas?.[index] ?? 255) / 255;
  };
}

function fromSamples({ depth, samples: count }: Header, transparent?: Uint8Array): Colorist {
  const max = 2 ** depth - 1;
  const key = transparent?.length === 2 * count ? viewOf(transparent) : undefined;
  const keyed = (sample: number, index: number) =>
    sample === (key?.getUint16(2 * index) ?? 0) % (max + 1);
  return (samples, rgba, at) => {
    for (let slot = 0; slot < 3; slot++)
      rgba[at + slot] = (samples[count < 3 ? 0 : slot] ?? 0) / max;
    if (count % 2 === 0) rgba[at + 3] = (samples[count - 1] ?? 0) / max;
    else rgba[at + 3] = key && samples.every(keyed) ? 0 : 1;
  };
}

/** Values are as stored: gamma and profile chunks are not applied. Check the size first. */
export function readPng(file: Uint8Array): Picture {
  const header = pngHeader(file);
  const { width, height, depth } = header;
  const chunks = [...readChunks(file)];
  const all = (type: string) => chunks.filter((c) => c.type === type).map((c) => c.data);
  const passes = passesOf(header);
  const data = inflate(all('IDAT'), passes.at(-1)?.end ?? 0, 'PNG');
  for (const { start, end, pitch } of passes) {
    unfilter(data.subarray(start, end), pitch, Math.ceil((header.samples * depth) / 8));
  }
  const color =
    header.colorType === COLOR_TYPES.palette
      ? fromPalette(all('PLTE')[0], all('tRNS')[0])
      : fromSamples(header, all('tRNS')[0]);
  const view = viewOf(data);
  const samples = new Uint16Array(header.samples);
  const mask = (1 << depth) - 1;
  const readRow = (y: number, rgba: Row) => {
    for (const { left, top, stepX, stepY, columns, pitch, start } of passes) {
      if (y % stepY !== top) continue;
      const row = start + ((y - top) / stepY) * pitch + 1;
      for (let column = 0, bit = 0; column < columns; column++) {
        for (let i = 0; i < samples.length; i++, bit += depth) {
          const at = row + (bit >> 3);
          samples[i] =
            depth === 16
              ? view.getUint16(at)
              : (view.getUint8(at) >> (8 - depth - (bit & 7))) & mask;
        }
        color(samples, rgba, 4 * (left + column * stepX));
      }
    }
  };
  return { width, height, readRow };
}
