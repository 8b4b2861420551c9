/** Everything that passes between the extension host and the preview's page. */
import * as z from 'zod/mini';
import { FORMAT_NAMES } from '../formats';
import { COLOR_MATRICES, COLOR_RANGES, type ColorSpace, type ImageShape } from '../image';
import { LIMITS } from '../limits';
import type { Verdict } from '../pixels/verdict';
import type { Point, Rect, Tiling } from './geometry';
import type { Statistics } from './statistics';

const within = (least: number, most: number) => z.int().check(z.gte(least), z.lte(most));
const index = within(0, Number.MAX_SAFE_INTEGER);
const side = within(1, LIMITS.extent);
const coordinate = within(0, 2 ** 31);

const view = z.object({
  mip: index,
  /** The layer of a three-dimensional image is its slice. */
  layer: index,
  /** Without one, the samples are resolved. */
  sample: z.optional(index),
  reinterpretation: z.partial(
    z.object({ format: z.enum(FORMAT_NAMES), width: side, pitch: within(1, LIMITS.imageBytes) }),
  ),
  /** Overrides the texture's own. */
  colorSpace: z.optional(z.object({ matrix: z.enum(COLOR_MATRICES), range: z.enum(COLOR_RANGES) })),
  viewport: z.object({
    width: side,
    height: side,
    scale: z.optional(z.number().check(z.positive(), z.lte(4096))),
    center: z.object({ x: z.number(), y: z.number() }),
  }),
  /** The bits of MARKS that a reduced view must keep. */
  marks: within(0, 7),
  /** The texels whose exact bytes come with each frame. */
  points: z.array(z.object({ x: coordinate, y: coordinate })).check(z.maxLength(64)),
  domain: z
    .object({ low: z.number(), high: z.number() })
    .check(z.refine(({ low, high }) => high > low)),
});

const request = z.discriminatedUnion('action', [
  z.object({ action: z.literal('pause'), paused: z.boolean() }),
  /** Pauses on the frame that many changes before the newest. */
  z.object({ action: z.literal('seek'), back: index }),
  z.object({ action: z.literal('refresh') }),
  z.object({ action: z.literal('stopComparing') }),
  /** Answered once the dialog is open. The host reports what fails after that. */
  z.object({ action: z.literal('ask'), dialog: z.enum(['compare', 'save', 'fill', 'texture']) }),
  z.object({ action: z.literal('copy'), text: z.string().check(z.maxLength(65_536)) }),
]);

export const toHost = z.discriminatedUnion('type', [
  /** The page has loaded and holds no pixels. */
  z.object({ type: z.literal('ready') }),
  z.object({ type: z.literal('view'), view }),
  z.object({ type: z.literal('visibility'), visible: z.boolean() }),
  z.object({ type: z.literal('socketOpened'), greeting: z.string() }),
  z.object({ type: z.literal('drawn'), serial: index }),
  z.object({ type: z.literal('request'), id: index, request }),
]);

export type View = z.infer<typeof view>;
export type Request = z.infer<typeof request>;
export type Dialog = Extract<Request, { action: 'ask' }>['dialog'];
export type ToHost = z.infer<typeof toHost>;

export interface TextureInfo extends ImageShape {
  readonly label: string;
  readonly mips: number;
  readonly layers: number;
  readonly depth?: number;
  readonly samples?: number;
  /** Where its rows lie, if it is a view of a buffer. */
  readonly bufferRows?: { readonly offset: number; readonly rowPitch: number };
  /** Its layers are the faces of cubes. */
  readonly cube?: boolean;
  readonly colorSpace?: ColorSpace;
  readonly fillable: boolean;
  /** It has a keyed mutex or a semaphore, so a read should be synchronised. */
  readonly guarded: boolean;
  /** Finds an imported texture again after the window has reloaded. */
  readonly socket?: string;
}

export interface PreviewState {
  readonly texture?: TextureInfo;
  /** Why no frames come. */
  readonly problem?: string;
  /** Why frames may have stopped changing. */
  readonly notice?: string;
  /** No frame will come again. */
  readonly ended: boolean;
  readonly paused: boolean;
  /** What the frame is compared with. */
  readonly reference?: string;
}

/** One picture of a frame. Texels are in the layout of `fusedPlane`. */
export interface PaneUpdate {
  readonly shape: ImageShape & { readonly colorSpace?: ColorSpace };
  readonly tiling: Tiling;
  /** The part of the window that the packet holds; the rest is as in the frame before. */
  readonly patch: Rect;
  /** The bytes at each of the frame's points; empty outside the image. */
  readonly probes: readonly (readonly number[])[];
}

export interface FrameHeader {
  readonly serial: number;
  /** Counts the changes seen; the first read is 1. */
  readonly number: number;
  /** Since this frame was first read. A duration, because a remote host has its own clock. */
  readonly ageMs: number;
  /** Whether it was seen to replace another. If not, it may be older than its age. */
  readonly changed: boolean;
  readonly synchronisation: { readonly by: string; readonly reason?: string };
  readonly history: { readonly back: number; readonly count: number };
  readonly points: readonly Point[];
  /** The texture, then any reference. */
  readonly panes: readonly PaneUpdate[];
}

export type ToPage =
  | { readonly type: 'state'; readonly state: PreviewState }
  /** A faster way for frames. The address opens once, and its first message is the greeting. */
  | {
      readonly type: 'socket';
      readonly url: string;
      readonly greeting: string;
      readonly inBrowser: boolean;
    }
  | { readonly type: 'frame'; readonly packet: Uint8Array }
  | { readonly type: 'statistics'; readonly statistics: Statistics }
  | { readonly type: 'verdict'; readonly verdict?: Verdict }
  | { readonly type: 'reply'; readonly id: number; readonly error?: string };
