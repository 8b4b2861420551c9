import { isDeepStrictEqual } from 'node:util';
import { toTexscopeError } from '../../core/errors';
import { Emitter } from '../../core/events';
import { mipShape, packedSize } from '../../core/image';
import { clamp } from '../../core/preview/geometry';
import { layersAt, type Subresource } from '../../core/resource';
import type { SharedTexture } from '../textures/shared-texture';
import type { Synchronisation } from '../textures/texture-access';
import { BufferPool } from './buffer-pool';
import { CapturedImage } from './captured-image';
import { Repeater } from './repeater';
import { holding, Snapshot } from './snapshot';
import { watchForStall } from './stall';

export interface FeedSettings {
  readonly maxFrameRate: number;
  /** For earlier frames, in bytes. Two are kept whatever their size. */
  readonly historyBytes: number;
}

export type Previewable = SharedTexture | CapturedImage;

export interface Entry {
  readonly snapshot: Snapshot;
  readonly number: number;
  readonly readAt: number;
  /** It was seen to replace another. */
  readonly changed: boolean;
  synchronisation: Synchronisation | { readonly by: 'capture' };
}

export const MAX_HISTORY = 32;
/** A still texture is read less and less often, down to this. */
const IDLE_REST_MS = 200;
const RETRY_MS = 1000;

/** Reads one texture while someone watches, and keeps its last few distinct frames. */
export class Feed {
  /** Newest first. */
  private history: Entry[] = [];
  private where?: Subresource;
  private pool?: BufferPool;
  private watched = false;
  private readOnce = false;
  private lastNumber = 0;
  private lastChange = 0;
  private readonly changes = new Emitter<void>();
  private readonly reader = new Repeater(
    () => this.read(),
    (error) => this.fail(error),
    (took) => this.restAfter(took),
  );

  readonly onDidChange = this.changes.event;
  paused = false;
  /** How many frames before the newest the shown one is. */
  back = 0;
  problem?: string;
  readbacks = 0;

  constructor(
    readonly texture: Previewable,
    readonly settings: () => FeedSettings,
  ) {}

  get count(): number {
    return this.history.length;
  }

  get subresource(): Subresource {
    return this.where ?? { mip: 0, layer: 0 };
  }

  /** The shown frame, or one that many before it. */
  entry(before = 0): Entry | undefined {
    return this.history[this.back + before];
  }

  /** Nothing is read unless `watched`. The nearest level, layer and sample that exist are taken. */
  watch(watched: boolean, wanted: Subresource): void {
    const { descriptor } = this.texture.record;
    const { mips, samples = 1 } = descriptor;
    const mip = Math.min(wanted.mip, mips - 1);
    const layer = Math.min(wanted.layer, layersAt(descriptor, mip) - 1);
    const sample =
      samples > 1 && wanted.sample !== undefined ? Math.min(wanted.sample, samples - 1) : undefined;
    const where = { mip, layer, sample };
    const moved = !isDeepStrictEqual(where, this.where);
    const appeared = watched && !this.watched;
    this.watched = watched;
    if (moved) {
      this.where = where;
      this.restart();
    }
    if (moved || appeared) this.wake();
  }

  /** The last frame has been passed on, so another may be read. */
  next(): void {
    this.reader.request();
  }

  /** Reads now instead of when the next read is due. */
  wake(): void {
    this.lastChange = performance.now();
    this.reader.hurry();
  }

  /** Reads one frame, even while paused. */
  refresh(): void {
    this.readOnce = true;
    this.back = 0;
    this.wake();
    this.changes.fire();
  }

  pause(paused: boolean): void {
    this.paused = paused;
    if (!paused) this.refresh();
    else this.changes.fire();
  }

  seek(back: number): void {
    this.back = clamp(back, 0, Math.max(0, this.count - 1));
    this.pause(true);
  }

  /** Drops every frame, and reads a new one when the next read is due. */
  restart(): void {
    this.trim(0);
    this.back = 0;
    this.readOnce = true;
    this.reader.request();
  }

  dispose(): void {
    this.reader.stop();
    this.where = undefined;
    this.pool?.close();
    this.trim(0);
  }

  private async read(): Promise<void> {
    const { where, readOnce } = this;
    if (!where || !this.watched || (this.paused && !readOnce)) return;
    this.readOnce = false;
    const newest = this.history[0];
    const { snapshot, synchronisation } = await holding([newest?.snapshot], () =>
      watchForStall(this.capture(where, newest?.snapshot), (problem) => {
        this.problem = problem;
        this.changes.fire();
      }),
    );
    const recovered = this.problem !== undefined;
    this.problem = undefined;
    // What the user paused on must stay, even if a read was under way.
    if (where !== this.where || (this.paused && !readOnce)) {
      snapshot?.release();
      if (!this.where) this.pool?.close();
      else if (recovered) this.changes.fire();
    } else if (snapshot) {
      this.lastChange = performance.now();
      const facts = { number: ++this.lastNumber, readAt: this.lastChange, changed: !!newest };
      this.history.unshift({ snapshot, synchronisation, ...facts });
      const affordable = Math.floor(this.settings().historyBytes / packedSize(snapshot.shape));
      this.trim(clamp(affordable, 2, MAX_HISTORY));
      this.back = 0;
      this.changes.fire();
    } else {
      const news = recovered || newest?.synchronisation.by !== synchronisation.by;
      if (newest) newest.synchronisation = synchronisation;
      if (news) this.changes.fire();
      this.reader.request();
    }
  }

  private async capture(where: Subresource, previous?: Snapshot) {
    if (this.texture instanceof CapturedImage) {
      const synchronisation = { by: 'capture' } as const;
      return { snapshot: await this.texture.snapshot(previous), synchronisation };
    }
    const { descriptor } = this.texture.record;
    const shape = { ...mipShape(descriptor, where.mip), colorSpace: descriptor.colorSpace };
    const { result, synchronisation } = await this.texture.observe(async (gpu, sync) => {
      const pool = (this.pool ??= new BufferPool(gpu));
      const snapshot = new Snapshot(pool, pool.take(), shape);
      const args = { ...where, sync, frame: snapshot.frame, previous: previous?.frame };
      this.readbacks++;
      try {
        return (await gpu.call('captureFrame', args)).changed ? snapshot.hold() : undefined;
      } finally {
        snapshot.release();
      }
    });
    return { snapshot: result, synchronisation };
  }

  private fail(error: unknown): void {
    this.problem = toTexscopeError(error).message;
    this.readOnce = this.count === 0;
    this.changes.fire();
    if (!this.texture.record.failure) this.reader.request();
  }

  private restAfter(tookMs: number): number {
    if (this.problem !== undefined) return RETRY_MS;
    const idle = Math.min((performance.now() - this.lastChange) / 10, IDLE_REST_MS);
    return Math.max(1000 / this.settings().maxFrameRate - tookMs, idle);
  }

  private trim(count: number): void {
    for (const { snapshot } of this.history.splice(count)) snapshot.release();
  }
}
