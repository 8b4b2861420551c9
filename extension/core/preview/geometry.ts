/** Where an image lies in a view, and which of its texels that view needs. */
import type { Extent } from '../image';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Rect extends Point, Extent {}

export interface Camera {
  /** Device pixels for each texel. Without it the image is fitted. */
  readonly scale?: number;
  /** The point in the middle of the view, as fractions of the image, so it holds across mips. */
  readonly center: Point;
}

/** A camera and the size of its view in device pixels. */
export interface Viewport extends Camera, Extent {}

/** The whole image in the view's pixels, before any flip. */
export interface Placement extends Rect {
  readonly scale: number;
}

/** The image is cut into cells of at least one texel and one pixel, of which `window` shows. */
export interface Tiling {
  readonly columns: number;
  readonly rows: number;
  readonly window: Rect;
}

export const FITTED: Camera = { center: { x: 0.5, y: 0.5 } };

/** From here up a texel is a whole number of pixels, so that all look alike. */
const WHOLE_SCALE = 4;

export const clamp = (value: number, low: number, high: number): number =>
  Math.min(Math.max(value, low), high);

export const contains = ({ width, height }: Extent, { x, y }: Point): boolean =>
  x >= 0 && y >= 0 && x < width && y < height;

export function fitScale(view: Extent, image: Extent): number {
  const scale = Math.min(view.width / image.width, view.height / image.height);
  return scale < WHOLE_SCALE ? scale : Math.floor(scale);
}

/** Another image at the same origin and scale. */
export const alongside = ({ x, y, scale }: Omit<Placement, keyof Extent>, image: Extent) => ({
  x,
  y,
  scale,
  width: Math.max(1, Math.round(image.width * scale)),
  height: Math.max(1, Math.round(image.height * scale)),
});

export function place(viewport: Viewport, image: Extent): Placement {
  const wanted = viewport.scale ?? fitScale(viewport, image);
  const scale = wanted < WHOLE_SCALE ? wanted : Math.round(wanted);
  const { width, height } = alongside({ x: 0, y: 0, scale }, image);
  const x = Math.round(viewport.width / 2 - viewport.center.x * width);
  const y = Math.round(viewport.height / 2 - viewport.center.y * height);
  return { x, y, width, height, scale };
}

function visibleCells(origin: number, drawn: number, cells: number, view: number) {
  const first = clamp(Math.floor((-origin * cells) / drawn), 0, cells);
  return [
    first,
    clamp(Math.ceil(((view - origin) * cells) / drawn), first, cells) - first,
  ] as const;
}

/** The cells are fixed to the image, so panning does not change which texel each one shows. */
export function tilingOf(placement: Placement, view: Extent, image: Extent): Tiling {
  const columns = Math.min(image.width, placement.width);
  const rows = Math.min(image.height, placement.height);
  const [x, width] = visibleCells(placement.x, placement.width, columns, view.width);
  const [y, height] = visibleCells(placement.y, placement.height, rows, view.height);
  return { columns, rows, window: { x, y, width, height } };
}

/** A point of the view in texels, with fractions. */
export const toTexels = (placement: Placement, image: Extent, { x, y }: Point): Point => ({
  x: ((x - placement.x) * image.width) / placement.width,
  y: ((y - placement.y) * image.height) / placement.height,
});

export const toView = (placement: Placement, image: Extent, { x, y }: Point): Point => ({
  x: placement.x + (x * placement.width) / image.width,
  y: placement.y + (y * placement.height) / image.height,
});
