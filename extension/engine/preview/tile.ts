import type { ColorSpace } from '../../core/image';
import { type Placement, tilingOf } from '../../core/preview/geometry';
import { fusedPlane, type Layout } from '../../core/preview/layout';
import type { PaneUpdate, View } from '../../core/preview/protocol';
import { type BufferPool, newBuffer } from './buffer-pool';
import type { Patch } from './pixel-calls';
import type { Snapshot } from './snapshot';

/** A snapshot, and how the user has chosen to read it. */
export interface Subject {
  readonly snapshot: Snapshot;
  readonly layout: Layout;
  readonly colorSpace?: ColorSpace;
}

const UNCHANGED: Patch = { rect: { x: 0, y: 0, width: 0, height: 0 }, filled: 0 };

/** Tracks what the page has of one picture, so that only what differs is sent. */
export class Tile {
  private readonly buffer = newBuffer();
  /** For the patch that is on its way, and for the next. */
  private rooms: Uint8Array[] = [];
  private pool?: BufferPool;
  private has?: { readonly snapshot: Snapshot; readonly key: string };

  async update({ snapshot, layout, colorSpace }: Subject, placement: Placement, view: View) {
    const tiling = tilingOf(placement, view.viewport, layout);
    const key = JSON.stringify([layout, tiling, view.marks]);
    if (this.pool !== snapshot.pool) this.dispose();
    this.pool = snapshot.pool;
    const whole = key !== this.has?.key;
    const current = !whole && snapshot === this.has?.snapshot;
    // Only the frame on show keeps its decoded texels, so that the history stays within its budget.
    if (snapshot !== this.has?.snapshot) this.has?.snapshot.dropDecoded();
    this.has = { snapshot, key };
    const { width, height, format } = layout;
    const data = this.nextRoom(
      tiling.window.width * tiling.window.height * fusedPlane(format).bytesPerBlock,
    );
    const { rect, filled } = current
      ? UNCHANGED
      : await snapshot.sample({
          layout,
          tiling,
          marks: view.marks,
          tile: this.buffer,
          whole,
          data,
        });
    const update: PaneUpdate = {
      shape: { width, height, format, colorSpace },
      tiling,
      patch: rect,
      probes: await snapshot.probe(layout, view.points),
    };
    return { update, texels: data.subarray(0, filled) };
  }

  /** The page has lost its copy. */
  forget(): void {
    this.has = undefined;
  }

  dispose(): void {
    this.pool?.discard(this.buffer);
    this.pool = this.has = undefined;
    this.rooms = [];
  }

  private nextRoom(size: number): Uint8Array {
    const [travelling = new Uint8Array(), free] = this.rooms;
    const room = free && free.length >= size ? free : new Uint8Array(size);
    this.rooms = [room, travelling];
    return room.subarray(0, size);
  }
}
