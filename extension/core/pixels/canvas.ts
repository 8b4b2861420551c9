/** Pictures made of rectangles, whose few distinct rows make them quick to encode at any size. */
import type { Extent } from '../image';
import type { Picture, Row } from './texels';

export type Rgba = readonly [r: number, g: number, b: number, a: number];

/** Edges as fractions of the picture's width and height. */
export type Box = readonly [left: number, top: number, right: number, bottom: number];

/** A colour, or one for each position from 0 at the left to 1 at the right. */
export type Paint = Rgba | ((along: number) => Rgba);

/** Five columns by seven rows, each row a base-32 digit. */
const GLYPHS: Readonly<Record<string, string>> = {
  A: 'ehhvhhh',
  B: 'uhhuhhu',
  D: 'uhhhhhu',
  E: 'vgguggv',
  F: 'vgguggg',
  G: 'ehgnhhf',
  H: 'hhhvhhh',
  I: 'e44444e',
  K: 'hikokih',
  L: 'ggggggv',
  M: 'hrllhhh',
  N: 'hhpljhh',
  O: 'ehhhhhe',
  P: 'uhhuggg',
  R: 'uhhukih',
  T: 'v444444',
  U: 'hhhhhhe',
  '^': '4el4444',
};

export class Canvas {
  private readonly rectangles: { edges: Box; paint: Paint }[] = [];

  constructor(private readonly extent: Extent) {}

  fill([left, top, right, bottom]: Box, paint: Paint): void {
    const { width, height } = this.extent;
    this.fillTexels([left * width, top * height, right * width, bottom * height], paint);
  }

  /** Centres text in the box, as large as fits. Text too small to read is left out. */
  write([left, top, right, bottom]: Box, text: string, color: Rgba): void {
    const { width, height } = this.extent;
    const columns = 6 * text.length - 1;
    const dot = Math.floor(
      Math.min(((right - left) * width) / columns, ((bottom - top) * height) / 7),
    );
    const startX = Math.round(((left + right) * width - columns * dot) / 2);
    const startY = Math.round(((top + bottom) * height - 7 * dot) / 2);
    for (let column = 0; dot > 0 && column < columns; column++) {
      const glyph = GLYPHS[text.charAt(column / 6)] ?? '';
      for (let row = 0; row < glyph.length; row++) {
        if (!(parseInt(glyph.charAt(row), 32) & (16 >> (column % 6)))) continue;
        const [x, y] = [startX + column * dot, startY + row * dot];
        this.fillTexels([x, y, x + dot, y + dot], color);
      }
    }
  }

  picture(): Picture {
    const changes = new Set(this.rectangles.flatMap(({ edges }) => [edges[1], edges[3]]));
    const readRow = (y: number, rgba: Row) => {
      for (const { edges, paint } of this.rectangles) {
        const [left, top, right, bottom] = edges;
        if (y < top || y >= bottom) continue;
        for (let x = left; x < right; x++) {
          const color =
            typeof paint === 'function' ? paint((x - left) / (right - left - 1 || 1)) : paint;
          for (let slot = 0; slot < 4; slot++) rgba[4 * x + slot] = color[slot] ?? 0;
        }
      }
    };
    return { ...this.extent, readRow, repeats: (y) => !changes.has(y) };
  }

  private fillTexels([left, top, right, bottom]: Box, paint: Paint): void {
    const { round } = Math;
    this.rectangles.push({ edges: [round(left), round(top), round(right), round(bottom)], paint });
  }
}
