/** Turns a tile's texels into the pixels that the viewer shows. */
import type { Extent } from '../image';
import { roundAlike, roundingOf } from '../pixels/explanations';
import { codingOf, type ColoredShape, newRow, planesReader } from '../pixels/texels';
import { type Display, lonePlane, routesOf, shownPlane } from './display';
import { fusedPlane } from './layout';
import { type Painter, storedPainter, videoPainter } from './painters';
import { Tone } from './tone';

/** Texels in the layout of `fusedPlane`, from a multiple of four bytes on. */
export interface Tile extends Extent {
  readonly shape: ColoredShape;
  readonly bytes: Uint8Array;
}

const OPAQUE = 0xff000000;
/** The smallest difference is drawn this bright, so that none is lost in the black. */
const FAINTEST_DIFFERENCE = 64;

/** Texels that are shaded at once: few enough to stay in the cache from one pass to the next. */
const RUN = 4096;

const conversionOf = (shape: ColoredShape, plane?: number) =>
  lonePlane(shape.format, plane) ? undefined : codingOf(shape);

function rowsOf({ shape, bytes, width, height }: Tile, plane?: number) {
  const shown = shownPlane(shape.format, plane);
  const rowPitch = width * shown.bytesPerBlock;
  const packed = { ...shown, width, height, rowPitch, offset: 0, size: bytes.length };
  const readRow = planesReader(bytes, [packed], conversionOf(shape, plane));
  const row = newRow(width, shape.format);
  return (y: number) => (readRow(y, row), row);
}

export class Shader {
  private readonly tone: Tone;
  private readonly painters = new Map<string, Painter>();

  constructor(readonly display: Display) {
    this.tone = new Tone(display);
  }

  /** Fills the rows of `pixels` from `top` to just before `bottom`. */
  shade(tile: Tile, pixels: Uint32Array, top = 0, bottom = tile.height): void {
    const paint = this.painterOf(tile.shape);
    const size = fusedPlane(tile.shape.format).bytesPerBlock;
    const signed = new Int32Array(pixels.buffer, pixels.byteOffset, pixels.length);
    for (let start = top * tile.width; start < bottom * tile.width; start += RUN) {
      const end = Math.min(start + RUN, bottom * tile.width);
      paint(tile.bytes.subarray(start * size, end * size), signed.subarray(start, end));
    }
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
        return Math.max(FAINTEST_DIFFERENCE, this.tone.level(black + distance));
      };
      for (let i = 0; i < seen.length; i += 4) {
        const color = level(i, r) | (level(i, g) << 8) | (level(i, b) << 16);
        pixels[at++] = OPAQUE | (color || level(i, a) * 0x010101);
      }
    }
  }

  private painterOf(shape: ColoredShape): Painter {
    const { display, tone } = this;
    const key = JSON.stringify([shape.format, shape.colorSpace]);
    let painter = this.painters.get(key);
    if (!painter) {
      const plane = shownPlane(shape.format, display.plane);
      const brief = { plane, tone, routes: routesOf(shape.format, display), marks: display.marks };
      const coding = conversionOf(shape, display.plane);
      painter = coding ? videoPainter(brief, coding) : storedPainter(brief);
      this.painters.set(key, painter);
    }
    return painter;
  }
}
