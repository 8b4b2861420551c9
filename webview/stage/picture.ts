import {
  type Placement,
  type Rect,
  type Tiling,
  toView,
} from '../../extension/core/preview/geometry';
import type { Choices } from '../choices';

const CHECKER_SIDE = 8;
const CHECKERS = { light: ['#fff', '#ccc'], dark: ['#555', '#333'] } as const;

export interface Picture {
  /** One for each cell of the tiling's window. */
  readonly pixels: ImageData;
  readonly tiling: Tiling;
  readonly placement: Placement;
  /** The part of the canvas that the context has been moved and clipped to. */
  readonly region: Rect;
  /** What shows through alpha. Without it, every pixel is opaque. */
  readonly backdrop?: keyof typeof CHECKERS | 'plain';
}

const scratch = new OffscreenCanvas(1, 1);

function drawable(pixels: ImageData): OffscreenCanvas {
  const { width, height } = pixels;
  if (scratch.width !== width || scratch.height !== height)
    Object.assign(scratch, { width, height });
  scratch.getContext('2d', { willReadFrequently: true })?.putImageData(pixels, 0, 0);
  return scratch;
}

function checkerPattern(context: CanvasRenderingContext2D, theme: keyof typeof CHECKERS) {
  const side = Math.round(CHECKER_SIDE * devicePixelRatio);
  const squares = new OffscreenCanvas(2 * side, 2 * side);
  const painter = squares.getContext('2d');
  for (let square = 0; painter && square < 4; square++) {
    const [column, row] = [square & 1, square >> 1];
    painter.fillStyle = CHECKERS[theme][column === row ? 0 : 1];
    painter.fillRect(column * side, row * side, side, side);
  }
  return context.createPattern(squares, 'repeat') ?? CHECKERS[theme][0];
}

export function drawPicture(
  context: CanvasRenderingContext2D,
  { pixels, tiling: { columns, rows, window }, placement, region, backdrop }: Picture,
  { flipX, flipY }: Choices,
): void {
  // Until the next frame comes, the last one's cells are drawn where they now belong.
  const { x, y } = toView(placement, { width: columns, height: rows }, window);
  const width = (window.width * placement.width) / columns;
  const height = (window.height * placement.height) / rows;
  context.save();
  context.transform(
    flipX ? -1 : 1,
    0,
    0,
    flipY ? -1 : 1,
    flipX ? region.width : 0,
    flipY ? region.height : 0,
  );
  if (backdrop && backdrop !== 'plain') {
    context.fillStyle = checkerPattern(context, backdrop);
    context.fillRect(x, y, width, height);
  }
  if (width === pixels.width && height === pixels.height && !flipX && !flipY && !backdrop) {
    // The usual case of a large texture takes one copy instead of three.
    context.putImageData(pixels, region.x + x, region.y + y, -x, -y, region.width, region.height);
  } else {
    context.imageSmoothingEnabled = false;
    context.drawImage(drawable(pixels), x, y, width, height);
  }
  // An outline tells a black texture from no texture.
  context.strokeStyle = '#80808080';
  context.strokeRect(
    placement.x - 0.5,
    placement.y - 0.5,
    placement.width + 1,
    placement.height + 1,
  );
  context.restore();
}
