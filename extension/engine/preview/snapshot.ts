import { FORMATS } from '../../core/formats';
import { untangled } from '../../core/formats/planes';
import { type Image, packedSize } from '../../core/image';
import { decodeBlocks } from '../../core/pixels/blocks';
import type { ColoredShape } from '../../core/pixels/texels';
import type { Point } from '../../core/preview/geometry';
import { type Layout, packedLayout, repack } from '../../core/preview/layout';
import type { Domain, Statistics } from '../../core/preview/statistics';
import { type Gpu, textureOn } from '../addon/gpu-calls';
import { BufferPool } from './buffer-pool';
import type { Patch, SampleOptions } from './pixel-calls';

/** Small enough that one slice from the importer does not hold up its other calls. */
const SLICE_BYTES = 2 ** 22;

interface Source {
  readonly frame: number;
  readonly layout: Layout;
}

const hasBlocks = ({ format }: Layout) => FORMATS[format].decoded !== format;

/** One frame at full size, kept natively for as long as anything holds it. */
export class Snapshot {
  private holders = 1;
  /** The frame's blocks as plain texels, for the last layout that needed them. */
  private decoded?: { readonly key: string; readonly snapshot: Promise<Snapshot> };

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
    if (--this.holders > 0) return;
    this.pool.giveBack(this.frame);
    this.dropDecoded();
  }

  sample(options: SampleOptions): Promise<Patch> {
    return this.withTexels(options.layout, (source) =>
      this.pool.gpu.call('sampleFrame', { ...options, ...source }),
    );
  }

  /** The bytes at each point, as a tile holds them. Those of a decoded block follow its texel's. */
  async probe(layout: Layout, points: readonly Point[]): Promise<number[][]> {
    if (points.length === 0) return [];
    const probeIn = async (source: Source) =>
      (await this.pool.gpu.call('probeFrame', { ...source, points })).texels;
    const texels = await this.withTexels(layout, probeIn);
    const blocks = hasBlocks(layout) ? await probeIn({ frame: this.frame, layout }) : [];
    return texels.map((bytes, index) => [...bytes, ...(blocks[index] ?? [])]);
  }

  measure(layout: Layout, domain: Domain): Promise<Statistics> {
    return this.withTexels(layout, async (source) => {
      const measured = await this.pool.gpu.call('measureFrame', { ...source, domain });
      const channels = source.layout.planes
        .flatMap((plane) => plane.channels)
        .map(({ name, slot }, index) => ({ name, slot, figures: measured.channels[index] }))
        .sort((a, b) => a.slot - b.slot)
        .flatMap(({ name, figures }) => (figures && name !== 'X' ? [{ ...figures, name }] : []));
      return { format: layout.format, domain, channels };
    });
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

  /** Runs `work` on a frame whose planes have plain channels, which is all that the addon reads. */
  private async withTexels<T>(layout: Layout, work: (source: Source) => Promise<T>): Promise<T> {
    if (!hasBlocks(layout)) {
      return work({
        frame: this.frame,
        layout: { ...layout, planes: layout.planes.flatMap(untangled) },
      });
    }
    const key = JSON.stringify(layout);
    if (this.decoded?.key !== key) {
      this.dropDecoded();
      this.decoded = { key, snapshot: this.decode(layout) };
    }
    const decoded = await this.decoded.snapshot.then((snapshot) => snapshot.hold());
    try {
      return await work({ frame: decoded.frame, layout: packedLayout(decoded.shape) });
    } finally {
      decoded.release();
    }
  }

  private async decode(layout: Layout): Promise<Snapshot> {
    const { data, ...shape } = await decodeBlocks(await this.download(layout));
    const snapshot = new Snapshot(this.pool, this.pool.take(), shape);
    try {
      await this.pool.gpu.call('adoptFrame', { frame: snapshot.frame, data });
      return snapshot.hold();
    } finally {
      snapshot.release();
    }
  }

  /** Frees the decoded texels, which are up to eight times the frame's size, until they are needed. */
  dropDecoded(): void {
    // Whoever asked for the decoding is told of its failure.
    this.decoded?.snapshot.then(
      (snapshot) => snapshot.release(),
      () => undefined,
    );
    this.decoded = undefined;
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
