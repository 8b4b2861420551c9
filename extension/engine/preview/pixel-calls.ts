/** The calls of native/pixels. Frames and tiles stay there, under numbers that the caller picks. */
import type { Point, Rect, Tiling } from '../../core/preview/geometry';
import type { Layout } from '../../core/preview/layout';
import type { ChannelStatistics, Domain } from '../../core/preview/statistics';
import type { Subresource } from '../../core/resource';

export interface Patch {
  readonly rect: Rect;
  /** How many bytes of `data` now hold its texels. */
  readonly filled: number;
}

export interface SampleOptions {
  readonly layout: Layout;
  readonly tiling: Tiling;
  readonly marks: number;
  /** The buffer that remembers what the viewer already has. */
  readonly tile: number;
  /** The viewer has nothing. */
  readonly whole: boolean;
  /** With room for the whole window. */
  readonly data: Uint8Array;
}

declare module '../addon/gpu-calls' {
  /** The texture only routes the call to the process that holds the frame. */
  interface OnFrame extends OnTexture {
    readonly frame: number;
  }

  interface GpuCalls {
    /** Copies the texture into `frame`, unless it equals `previous`. */
    captureFrame: [
      OnFrame & Synchronised & Subresource & { previous?: number },
      { changed: boolean },
    ];
    adoptFrame: [OnFrame & { data: Uint8Array }, object];
    sampleFrame: [OnFrame & SampleOptions, Patch];
    probeFrame: [OnFrame & { layout: Layout; points: readonly Point[] }, { texels: Uint8Array[] }];
    measureFrame: [
      OnFrame & { layout: Layout; domain: Domain },
      { channels: Omit<ChannelStatistics, 'name'>[] },
    ];
    sliceFrame: [OnFrame & { start: number; data: Uint8Array }, object];
    discardBuffer: [OnTexture & { buffer: number }, object];
  }
}
