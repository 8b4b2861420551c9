/** Turns a tile's texels into the pixels that the viewer shows. */
import { type ChannelName, FORMATS, type FormatName, type Plane } from '../formats';
import type { Extent } from '../image';
import { linearToSrgb, srgbToLinear } from '../pixels/color';
import { roundAlike, roundingOf } from '../pixels/explanations';
import { codingOf, type ColoredShape, isFloat, planesReader, SLOTS } from '../pixels/texels';
import { fusedPlane } from './layout';
import { MARKS } from './statistics';

export interface Display {
  /** Red, green, blue and alpha. */
  readonly channels: readonly boolean[];
  readonly black: number;
  readonly white: number;
  /** In stops. */
  readonly exposure: number;
  /** The values are linear, and are encoded as sRGB for the screen. */
  readonly linear: boolean;
  readonly marks: number;
  /** The plane of a video format to show alone. Without it they are converted to RGB. */
  readonly plane?: number;
}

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
const RGB = ['R', 'G', 'B'] as const;

const videoPlane = (format: FormatName, plane?: number) =>
  FORMATS[format].kind === 'video' && plane !== undefined
    ? FORMATS[format].planes[plane]
    : undefined;

/** What the red, green, blue and alpha switches stand for, as far as the format has them. */
export function shownChannels(format: FormatName, plane?: number): ChannelName[] {
  const alone = videoPlane(format, plane);
  if (alone) return alone.channels.map(({ name }) => name);
  if (FORMATS[format].kind === 'video') return [...RGB];
  const names = fusedPlane(format).channels.map(({ name }) => name);
  return names.filter((name) => name !== 'X').sort((a, b) => SLOTS[a] - SLOTS[b]);
}

/** A plane alone reads as a shader's view of it does: red, then green. */
function shownPlane(format: FormatName, plane?: number): Plane {
  const fused = fusedPlane(format);
  if (!videoPlane(format, plane)) return fused;
  const names = shownChannels(format, plane);
  const channels = fused.channels
    .filter(({ name }) => names.includes(name))
    .map((channel, index) => ({ ...channel, name: RGB[index] ?? ('X' as const) }));
  return { ...fused, channels };
}

/** The slot that feeds each byte of a pixel, or -1. One channel alone is grey. */
function routesOf(format: FormatName, { channels, plane }: Display): number[] {
  const count = shownChannels(format, plane).length;
  const colors = [0, 1, 2].filter((slot) => slot < count && (channels[slot] || count === 1));
  const alpha = count === 4 && channels[3] ? 3 : -1;
  const [first = alpha] = colors;
  if (colors.length < 2) return [first, first, first, colors.length ? alpha : -1];
  return [...[0, 1, 2].map((slot) => (colors.includes(slot) ? slot : -1)), alpha];
}

function rowsOf({ shape, bytes, width, height }: Tile, plane?: number) {
  const shown = shownPlane(shape.format, plane);
  const rowPitch = width * shown.bytesPerTexel;
  const packed = { ...shown, width, height, rowPitch, offset: 0, size: bytes.length };
  const coding = videoPlane(shape.format, plane) ? undefined : codingOf(shape);
  const [readRow, row] = [planesReader(bytes, [packed], coding), new Float32Array(4 * width)];
  return (y: number) => (readRow(y, row), row);
}

function markPixel(row: Float32Array, at: number, marks: number): number {
  let found = 0;
  for (let i = at; i < at + 4; i++) {
    const value = row[i] ?? 0;
    if (value >= 0 && value < Infinity) continue;
    if (Number.isNaN(value)) found |= MARKS.nan;
    else found |= (Number.isFinite(value) ? 0 : MARKS.infinite) | (value < 0 ? MARKS.negative : 0);
  }
  found &= marks;
  if (found & MARKS.nan) return MARK_PIXELS.nan;
  return found & MARKS.infinite ? MARK_PIXELS.infinite : found && MARK_PIXELS.negative;
}

export class Shader {
  private readonly curve = new Uint8Array(CURVE_STEPS + 1);
  private readonly stepsPerUnit: number;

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
    const { bytesPerTexel, channels } = fusedPlane(tile.shape.format);
    if (bytesPerTexel === 4 && channels.every(({ bits }) => bits === 8)) {
      this.shadeBytes(tile, pixels, top * tile.width, bottom * tile.width);
    } else this.shadeRows(tile, pixels, top, bottom);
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
        const [one, two] = [seen[i + slot] ?? 0, meant[i + slot] ?? 0];
        if (slot < 0 || Object.is(one, two)) return 0;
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

  /** The common formats: each byte of a texel looks up its share of the pixel. */
  private shadeBytes(tile: Tile, pixels: Uint32Array, start: number, end: number): void {
    const routes = routesOf(tile.shape.format, this.display);
    const shares = new Int32Array(4 * 256);
    fusedPlane(tile.shape.format).channels.forEach(({ name }, byte) => {
      for (let code = 0; code < 256; code++) {
        shares[256 * byte + code] = routes.reduce(
          (share, slot, place) => {
            if (slot !== SLOTS[name]) return share;
            return share | ((place === 3 ? code : this.level(code / 255)) << (8 * place));
          },
          routes[3] === 3 ? 0 : OPAQUE,
        );
      }
    });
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
        const alpha = a < 0 ? 1 : (row[i + a] ?? 0);
        pixels[at++] =
          (marks && markPixel(row, i, marks)) ||
          (r < 0 ? 0 : this.level(row[i + r] ?? 0)) |
            (g < 0 ? 0 : this.level(row[i + g] ?? 0) << 8) |
            (b < 0 ? 0 : this.level(row[i + b] ?? 0) << 16) |
            (alpha > 0 ? (Math.min(alpha, 1) * 255 + 0.5) << 24 : 0);
      }
    }
  }
}
