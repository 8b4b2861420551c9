import type { Extent } from '../../extension/core/image';
import {
  type Camera,
  clamp,
  fitScale,
  place,
  type Placement,
  type Point,
  type Rect,
  toTexels,
  type Viewport,
} from '../../extension/core/preview/geometry';
import type { Model } from '../model';

const MAX_SCALE = 512;
const GAP = 4;
const STOPS = [
  1 / 64,
  1 / 32,
  1 / 16,
  1 / 8,
  1 / 4,
  1 / 3,
  1 / 2,
  2 / 3,
  1,
  1.5,
  2,
  3,
  4,
  6,
  8,
].concat([12, 16, 24, 32, 48, 64, 96, 128, 192, 256, MAX_SCALE]);

/** The camera over the canvas. Points are in the canvas's device pixels. */
export class Lens {
  size: Extent = { width: 1, height: 1 };
  /** Of the last zoom. Found anew at each step, it would drift with the rounding of each. */
  private anchor?: { pixel: Point; texel: Point; camera: Camera };

  constructor(private readonly model: Model) {}

  /** The part of the canvas for each picture: two when they are side by side. */
  get regions(): [Rect, Rect?] {
    const whole = { x: 0, y: 0, ...this.size };
    if (this.model.comparison !== 'beside') return [whole];
    const half = (side: number) => Math.max(1, Math.floor((side - GAP) / 2));
    const [width, height] = [half(whole.width), half(whole.height)];
    const [left, upper] = [
      { ...whole, width },
      { ...whole, height },
    ];
    // Side by side is the rule; one above the other must show much more.
    return fitScale(upper, this.image) > 1.25 * fitScale(left, this.image)
      ? [upper, { ...upper, y: whole.height - height }]
      : [left, { ...left, x: whole.width - width }];
  }

  get viewport(): Viewport {
    const [{ width, height }] = this.regions;
    return { ...this.model.choices.camera, width, height };
  }

  get placement(): Placement {
    return place(this.viewport, this.image);
  }

  /** Applies the flips to a point of a region, or takes them away. */
  flipped({ x, y }: Point): Point {
    const [{ width, height }] = this.regions;
    const { flipX, flipY } = this.model.choices;
    return { x: flipX ? width - x : x, y: flipY ? height - y : y };
  }

  /** The texel under a pixel, even beyond the image. */
  texelAt(pixel: Point): Point {
    const { x, y } = toTexels(this.placement, this.image, this.inRegion(pixel));
    return { x: Math.floor(x), y: Math.floor(y) };
  }

  /** Keeps what is under `pixel` there; by default, the middle. */
  zoomTo(wanted: number, pixel?: Point): void {
    const { viewport, image } = this;
    const scale = clamp(wanted, Math.min(fitScale(viewport, image) / 4, 1), MAX_SCALE);
    if (!pixel) {
      this.look(scale, viewport.center);
      return;
    }
    const { width, height } = place({ ...viewport, scale }, image);
    const [at, texel] = [this.inRegion(pixel), this.anchorAt(pixel)];
    this.look(scale, {
      x: texel.x / image.width - (at.x - viewport.width / 2) / width,
      y: texel.y / image.height - (at.y - viewport.height / 2) / height,
    });
    this.anchor = { pixel, texel, camera: this.model.choices.camera };
  }

  zoomBy(factor: number, anchor: Point): void {
    this.zoomTo(this.scale * factor, anchor);
  }

  zoomStep(direction: 1 | -1, anchor?: Point): void {
    const { scale } = this.placement;
    const next = direction > 0 ? STOPS.find((s) => s > scale) : STOPS.findLast((s) => s < scale);
    this.zoomTo(next ?? scale, anchor);
  }

  /** Moves the picture by so many pixels. */
  pan(x: number, y: number): void {
    const { camera, flipX, flipY } = this.model.choices;
    const { width, height } = this.placement;
    this.look(this.scale, {
      x: camera.center.x - (flipX ? -x : x) / width,
      y: camera.center.y - (flipY ? -y : y) / height,
    });
  }

  /** Centres a texel, close enough to read its values. */
  goTo({ x, y }: Point): void {
    const { width, height } = this.image;
    const scale = Math.max(this.scale, 96 * devicePixelRatio);
    this.look(scale, { x: (x + 0.5) / width, y: (y + 0.5) / height });
  }

  private get image(): Extent {
    return this.model.shape ?? { width: 1, height: 1 };
  }

  private get scale(): number {
    return this.model.choices.camera.scale ?? this.placement.scale;
  }

  private look(scale: number, { x, y }: Point): void {
    const center = { x: clamp(x, 0, 1), y: clamp(y, 0, 1) };
    this.model.choose({ camera: { scale: Math.min(scale, MAX_SCALE), center } });
  }

  /** The point of the image, in texels, that a zoom holds still. */
  private anchorAt(pixel: Point): Point {
    const { anchor, placement } = this;
    const same = anchor?.pixel.x === pixel.x && anchor.pixel.y === pixel.y;
    if (same && anchor.camera === this.model.choices.camera) return anchor.texel;
    if (placement.scale > 1) return toTexels(placement, this.image, this.inRegion(pixel));
    const { x, y } = this.texelAt(pixel);
    return { x: x + 0.5, y: y + 0.5 };
  }

  /** The middle of a pixel, within its region and before the flips. */
  private inRegion({ x, y }: Point): Point {
    const [first, second] = this.regions;
    const region = second && x >= second.x && y >= second.y ? second : first;
    return this.flipped({ x: Math.floor(x - region.x) + 0.5, y: Math.floor(y - region.y) + 0.5 });
  }
}
