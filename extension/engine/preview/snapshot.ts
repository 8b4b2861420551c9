import { FORMATS } from '../../core/formats';
import { type Image, packedSize } from '../../core/image';
import { type ColoredShape, SLOTS } from '../../core/pixels/texels';
import type { Point } from '../../core/preview/geometry';
import { type Layout, repack } from '../../core/preview/layout';
import type { Domain, Statistics } from '../../core/preview/statistics';
import { type Gpu, textureOn } from '../addon/gpu-calls';
import { BufferPool } from './buffer-pool';
import type { Patch, SampleOptions } from './pixel-calls';

/** Small enough that one slice from the importer does not hold up its other calls. */
const SLICE_BYTES = 2 ** 22;

/** One frame at full size, kept natively for as long as anything holds it. */
export class Snapshot {
  private holders = 1;

  constructor(
    readonly pool: BufferPool,
    readonly frame: number,
    readonly shape: ColoredShape,
  ) {}

  /** Keeps an image that came from no texture. */
  static async of(gpu: Gpu, { data, ...shape }: Image): Promise<Snapshot> {
    const pool = new BufferPool(textureOn(gpu, 0));
    pool.close();
    const snapshot = new Snapshot(pool, pool.take(), shape);
    await pool.gpu.call('adoptFrame', { frame: snapshot.frame, data });
    return snapshot;
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.pool.giveBack(this.frame);
  }

  sample(options: SampleOptions): Promise<Patch> {
    return this.pool.gpu.call('sampleFrame', { frame: this.frame, ...options });
  }

  async probe(layout: Layout, points: readonly Point[]): Promise<number[][]> {
    if (points.length === 0) return [];
    const { texels } = await this.pool.gpu.call('probeFrame', {
      frame: this.frame,
      layout,
      points,
    });
    return texels.map((bytes) => [...bytes]);
  }

  async measure(layout: Layout, domain: Domain): Promise<Statistics> {
    const { format } = layout;
    const measured = await this.pool.gpu.call('measureFrame', {
      frame: this.frame,
      layout,
      domain,
    });
    const names = FORMATS[format].planes.flatMap((plane) => plane.channels.map(({ name }) => name));
    const channels = measured.channels
      .map((channel, index) => ({ ...channel, name: names[index] ?? 'X' }))
      .filter(({ name }) => name !== 'X')
      .sort((a, b) => SLOTS[a.name] - SLOTS[b.name]);
    return { format, domain, channels };
  }

  /** Brings every texel into JavaScript. */
  async download(layout: Layout): Promise<Image> {
    const bytes = new Uint8Array(packedSize(this.shape));
    for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
      const data = bytes.subarray(start, start + SLICE_BYTES);
      await this.pool.gpu.call('sliceFrame', { frame: this.frame, start, data });
    }
    const { width, height, format } = layout;
    return { width, height, format, data: repack(bytes, layout) };
  }
}

/** Runs `work` while nothing can free or reuse the snapshots. */
export async function holding<T>(
  snapshots: readonly (Snapshot | undefined)[],
  work: () => Promise<T>,
): Promise<T> {
  for (const snapshot of snapshots) snapshot?.hold();
  try {
    return await work();
  } finally {
    for (const snapshot of snapshots) snapshot?.release();
  }
}
