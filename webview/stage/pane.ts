import { fusedPlane } from '../../extension/core/preview/layout';
import type { PaneUpdate } from '../../extension/core/preview/protocol';
import type { Shader, Tile } from '../../extension/core/preview/shading';

/** The texels that the page has of one picture, and their pixels. */
export class Pane implements Tile {
  readonly width: number;
  readonly height: number;
  readonly bytes: Uint8Array;
  private readonly texelBytes: number;
  private readonly image?: ImageData;
  private shadedWith?: { shader: Shader; key: string };
  /** The rows that have changed since. */
  private stale = { top: Infinity, bottom: 0 };
  private version = 0;

  private constructor(public update: PaneUpdate) {
    ({ width: this.width, height: this.height } = update.tiling.window);
    this.texelBytes = fusedPlane(update.shape.format).bytesPerBlock;
    this.bytes = new Uint8Array(this.width * this.height * this.texelBytes);
    this.image = this.bytes.length > 0 ? new ImageData(this.width, this.height) : undefined;
  }

  /** `pane` with the patch applied, or a new one where its buffers do not fit. */
  static patched(pane: Pane | undefined, update: PaneUpdate, patch: Uint8Array): Pane {
    const { width, height } = update.tiling.window;
    const fits =
      pane?.width === width && pane.height === height && pane.shape.format === update.shape.format;
    const target = fits ? pane : new Pane(update);
    target.apply(update, patch);
    return target;
  }

  get shape() {
    return this.update.shape;
  }

  texel(x: number, y: number): Uint8Array {
    const at = (y * this.width + x) * this.texelBytes;
    return this.bytes.subarray(at, at + this.texelBytes);
  }

  pixel(x: number, y: number): Uint8ClampedArray | undefined {
    const at = 4 * (y * this.width + x);
    return this.image?.data.subarray(at, at + 4);
  }

  /** One pixel for each cell of the window: its own, or its difference from `other`. */
  shade(shader: Shader, other?: Pane): ImageData | undefined {
    const { image } = this;
    if (!image) return undefined;
    const key = JSON.stringify([this.shape, other && [other.shape, other.version, this.version]]);
    const current = shader === this.shadedWith?.shader && key === this.shadedWith.key;
    const { top, bottom } = current ? this.stale : { top: 0, bottom: this.height };
    const pixels = new Uint32Array(image.data.buffer);
    if (top < bottom && other) shader.shadeDifference(this, other, pixels);
    else if (top < bottom) shader.shade(this, pixels, top, bottom);
    this.shadedWith = { shader, key };
    this.stale = { top: Infinity, bottom: 0 };
    return image;
  }

  private apply(update: PaneUpdate, patch: Uint8Array): void {
    this.update = update;
    if (patch.length === 0) return;
    const { x, y, width, height } = update.patch;
    const rowBytes = width * this.texelBytes;
    for (let row = 0; row < height; row++) {
      const texels = patch.subarray(row * rowBytes, (row + 1) * rowBytes);
      this.bytes.set(texels, ((y + row) * this.width + x) * this.texelBytes);
    }
    const { top, bottom } = this.stale;
    this.stale = { top: Math.min(top, y), bottom: Math.max(bottom, y + height) };
    this.version++;
  }
}
