/** Turns a tile's texels into the pixels that the viewer shows. */
import { viewOf } from '../bytes';
import type { Channel, FormatName } from '../formats';
import type { Extent } from '../image';
import { readCode, valueTable } from '../pixels/channel';
import { linearToSrgb, srgbToLinear } from '../pixels/color';
import { roundAlike, roundingOf } from '../pixels/explanations';
import { codingOf, type ColoredShape, isFloat, planesReader, SLOTS } from '../pixels/texels';
import { type Display, routesOf, shownPlane, videoPlane } from './display';
import { MARKS } from './statistics';

/** Texels in the layout of `fusedPlane`, from a multiple of four bytes on. */
export interface Tile extends Extent {
  readonly shape: ColoredShape;
  readonly bytes: Uint8Array;
}

/** Pixels as a canvas holds them: 0xAABBGGRR. */
export const MARK_PIXELS = { nan: 0xffff00ff, infinite: 0xffffff00, negative: 0xff0080ff } as const;

const OPAQUE = 0xff000000;
const CURVE_STEPS = 65_535;
/** The smallest difference is drawn this bright, so that none is lost in the black. */
const FAINTEST_DIFFERENCE = 64;

function rowsOf({ shape, bytes, width, height }: Tile, plane?: number) {
  const shown = shownPlane(shape.format, plane);
  const rowPitch = width * shown.bytesPerBlock;
  const packed = { ...shown, width, height, rowPitch, offset: 0, size: bytes.length };
  const coding = videoPlane(shape.format, plane) ? undefined : codingOf(shape);
  const [readRow, row] = [planesReader(bytes, [packed], coding), new Float32Array(4 * width)];
  return (y: number) => (readRow(y, row), row);
}

function marksOf(value: number): number {
  if (value >= 0 && value < Infinity) return 0;
  if (Number.isNaN(value)) return MARKS.nan;
  return (Number.isFinite(value) ? 0 : MARKS.infinite) | (value < 0 ? MARKS.negative : 0);
}

function markPixel(found: number): number {
  if (found & MARKS.nan) return MARK_PIXELS.nan;
  return found & MARKS.infinite ? MARK_PIXELS.infinite : MARK_PIXELS.negative;
}

const opacity = (alpha: number) => (alpha > 0 ? (Math.min(alpha, 1) * 255 + 0.5) | 0 : 0);

/** For every code of a channel, its share of the pixel and its marks. */
interface Lookup {
  readonly channel: Channel;
  readonly shares: Int32Array;
  readonly marks: Uint8Array;
}

export class Shader {
  private readonly curve = new Uint8Array(CURVE_STEPS + 1);
  private readonly stepsPerUnit: number;
  private readonly lookups = new Map<FormatName, Lookup[]>();

  constructor(readonly display: Display) {
    const { black, white, exposure, linear } = display;
    // Exposure scales light, so the curve keeps its shape and only reaches white sooner or later.
    const brightest = linear ? 2 ** -exposure : linearToSrgb(2 ** -exposure);
    this.stepsPerUnit = CURVE_STEPS / ((white - black) * brightest);
    for (let step = 0; step <= CURVE_STEPS; step++) {
      const value = (step / CURVE_STEPS) * brightest;
      const light = linear ? value : exposure ? srgbToLinear(value) : undefined;
      const shown = light === undefined ? value : linearToSrgb(light * 2 ** exposure);
      this.curve[step] = Math.min(255, Math.round(255 * shown));
    }
  }

  /** Fills the rows of `pixels` from `top` to just before `bottom`. */
  shade(tile: Tile, pixels: Uint32Array, top = 0, bottom = tile.height): void {
    const { shape, width } = tile;
    const { bytesPerBlock, channels } = shownPlane(shape.format, this.display.plane);
    const converted = codingOf(shape) && !videoPlane(shape.format, this.display.plane);
    if (converted || channels.some(({ bits }) => bits > 16))
      this.shadeRows(tile, pixels, top, bottom);
    else if (bytesPerBlock === 4 && channels.every(({ bits }) => bits === 8))
      this.shadeBytes(tile, pixels, top * width, bottom * width);
    else this.shadeCodes(tile, pixels, top, bottom);
  }

  /** How far apart two tiles of one size are, beyond what their formats round away. */
  shadeDifference(tile: Tile, other: Tile, pixels: Uint32Array): void {
    const { plane, black } = this.display;
    const [r = -1, g = -1, b = -1, a = -1] = routesOf(tile.shape.format, this.display);
    const [ownRow, otherRow] = [rowsOf(tile, plane), rowsOf(other, plane)];
    const alike = roundAlike(tile.shape, other.shape);
    const [own, theirs] = [roundingOf(tile.shape), roundingOf(other.shape)];
    const slack = own.fixed.map((fixed, slot) => (alike ? 0 : fixed + (theirs.fixed[slot] ?? 0)));
    const scaled = alike ? 0 : Math.max(...own.scaled, ...theirs.scaled);
    for (let y = 0, at = 0; y < tile.height; y++) {
      const [seen, meant] = [ownRow(y), otherRow(y)];
      const level = (i: number, slot: number) => {
        if (slot < 0) return 0;
        const one = seen[i + slot] ?? 0;
        const two = meant[i + slot] ?? 0;
        if (one === two || Object.is(one, two)) return 0;
        const distance = Math.abs(one - two);
        if (!Number.isFinite(distance)) return 255;
        if (distance <= (slack[slot] ?? 0) + scaled * Math.abs(one)) return 0;
        return Math.max(FAINTEST_DIFFERENCE, this.level(black + distance));
      };
      for (let i = 0; i < seen.length; i += 4) {
        const color = level(i, r) | (level(i, g) << 8) | (level(i, b) << 16);
        pixels[at++] = OPAQUE | (color || level(i, a) * 0x010101);
      }
    }
  }

  private level(value: number): number {
    const step = (value - this.display.black) * this.stepsPerUnit + 0.5;
    return step > 0 ? (this.curve[step < CURVE_STEPS ? step | 0 : CURVE_STEPS] ?? 0) : 0;
  }

  private lookupsOf(format: FormatName): Lookup[] {
    const routes = routesOf(format, this.display);
    const lookupOf = (channel: Channel): Lookup => {
      const values = valueTable(channel);
      const [r = 0, g = 0, b = 0, a = 0] = routes.map((slot) =>
        Number(slot === SLOTS[channel.name]),
      );
      const spread = r | (g << 8) | (b << 16);
      const base = routes[3] === 3 ? 0 : OPAQUE;
      const [shares, marks] = [new Int32Array(values.length), new Uint8Array(values.length)];
      for (let code = 0; code < values.length; code++) {
        const value = values[code] ?? 0;
        shares[code] = base | (spread * this.level(value)) | ((a * opacity(value)) << 24);
        marks[code] = marksOf(value) & this.display.marks;
      }
      return { channel, shares, marks };
    };
    const lookups =
      this.lookups.get(format) ?? shownPlane(format, this.display.plane).channels.map(lookupOf);
    this.lookups.set(format, lookups);
    return lookups;
  }

  private shadeCodes(tile: Tile, pixels: Uint32Array, top: number, bottom: number): void {
    const { shape, width } = tile;
    const { bytesPerBlock } = shownPlane(shape.format);
    const [view, lookups, found] = [
      viewOf(tile.bytes),
      this.lookupsOf(shape.format),
      new Uint8Array(width),
    ];
    for (let start = top * width; start < bottom * width; start += width) {
      const row = pixels.subarray(start, start + width).fill(0);
      found.fill(0);
      for (const { channel, shares, marks } of lookups) {
        for (let x = 0; x < width; x++) {
          const code = readCode(view, (start + x) * bytesPerBlock, channel);
          row[x] = (row[x] ?? 0) | (shares[code] ?? 0);
          if (marks[code]) found[x] = (found[x] ?? 0) | (marks[code] ?? 0);
        }
      }
      for (let x = 0; x < width; x++) if (found[x]) row[x] = markPixel(found[x] ?? 0);
    }
  }

  /** The common formats, a whole texel at a time. */
  private shadeBytes(tile: Tile, pixels: Uint32Array, start: number, end: number): void {
    const shares = new Int32Array(4 * 256);
    this.lookupsOf(tile.shape.format).forEach((lookup, byte) =>
      shares.set(lookup.shares, 256 * byte),
    );
    const texels = new Int32Array(tile.bytes.buffer, tile.bytes.byteOffset, end);
    for (let i = start; i < end; i++) {
      const texel = texels[i] ?? 0;
      pixels[i] =
        (shares[texel & 255] ?? 0) |
        (shares[256 + ((texel >> 8) & 255)] ?? 0) |
        (shares[512 + ((texel >> 16) & 255)] ?? 0) |
        (shares[768 + (texel >>> 24)] ?? 0);
    }
  }

  private shadeRows(tile: Tile, pixels: Uint32Array, top: number, bottom: number): void {
    const { format } = tile.shape;
    const [r = -1, g = -1, b = -1, a = -1] = routesOf(format, this.display);
    const marks = isFloat(format) ? this.display.marks : 0;
    const rowAt = rowsOf(tile, this.display.plane);
    for (let y = top, at = top * tile.width; y < bottom; y++) {
      const row = rowAt(y);
      for (let i = 0; i < row.length; i += 4) {
        let found = 0;
        for (let slot = 0; marks && slot < 4; slot++) found |= marksOf(row[i + slot] ?? 0) & marks;
        pixels[at++] = found
          ? markPixel(found)
          : (r < 0 ? 0 : this.level(row[i + r] ?? 0)) |
            (g < 0 ? 0 : this.level(row[i + g] ?? 0) << 8) |
            (b < 0 ? 0 : this.level(row[i + b] ?? 0) << 16) |
            ((a < 0 ? 255 : opacity(row[i + a] ?? 0)) << 24);
      }
    }
  }
}
