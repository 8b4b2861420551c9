/** One side's copy of a texture at one hand-off, and the memory that all such copies may take. */
import type { Image } from '../../image';
import type { Side } from '../../rules/side';
import type { Entry } from '../events/entry';
import type { EventOf } from '../events/events';
import { TRACE_LIMITS } from '../limits';
import { reduceImage } from '../report/frames';

/** The longer side of a frame that has had to make room for newer ones. */
export const REDUCED_SIDE = 480;

/** The side that made a copy. */
export interface Copier {
  readonly resource: { readonly side: Side };
  readonly holding: { readonly side: Side };
}

/** Equal for equal bytes. Two lanes of 32 bits make a chance collision negligible. */
export function fingerprintOf(data: Uint8Array): string {
  const aligned = data.byteOffset % 4 === 0 ? data : data.slice();
  const words = new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length >> 2);
  let [low, high] = [data.length, 0x2545f491];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? 0;
    low = Math.imul(((low << 13) | (low >>> 19)) ^ word, 0x9e3779b1);
    high = Math.imul(((high << 7) | (high >>> 25)) + word, 0x85ebca6b);
  }
  return [low, high, ...aligned.subarray(words.byteLength)].join(' ');
}

export class Shot {
  readonly fingerprint: string;
  readonly width: number;
  readonly height: number;
  readonly format: Image['format'];
  /** Reduced or gone once memory is short. */
  image?: Image;
  /** How many of its side's hand-offs in a row found these very bytes here. */
  times = 1;
  /** The number of the frame that it holds, where that is not its own hand-off's. */
  shows?: number;
  /** What comparing its pixels has shown. Null once they have shown nothing wrong. */
  verdict?: string | null;

  constructor(
    readonly by: Copier,
    readonly entry: Entry<EventOf<'hand-off'>>,
    /** Counts its side's hand-offs of this stage, the uncopied ones too. */
    readonly serial: number,
    image: Image,
  ) {
    ({ width: this.width, height: this.height, format: this.format } = this.image = image);
    this.fingerprint = fingerprintOf(image.data);
  }

  get isWhole(): boolean {
    return this.image?.width === this.width && this.image.height === this.height;
  }
}

export const sameShape = (a: Shot, b: Shot): boolean =>
  a.width === b.width && a.height === b.height && a.format === b.format;

/** What the sides left and found at one hand-off. */
export interface HandOff {
  readonly number: number;
  readonly time: number;
  left?: Shot;
  readonly found: Shot[];
  /** It is among the first, or near something that went wrong, so it outlasts the later ones. */
  kept?: boolean;
}

export const shotsOf = ({ left, found }: HandOff): Shot[] => (left ? [left, ...found] : found);

/** Holds the texels of all of a trace's shots within one limit. */
export class FrameBudget {
  /** Oldest first, each with its hand-off. */
  private readonly shots = new Map<Shot, HandOff>();
  private used = 0;
  /** The number of textures that have frames, which share a report's room. */
  textures = 0;

  constructor(private readonly limit: number = TRACE_LIMITS.keptFrameBytes) {}

  add(shot: Shot, handOff: HandOff): void {
    this.shots.set(shot, handOff);
    this.used += shot.image?.data.length ?? 0;
    // Any frame is worth more small than not at all, and a kept one more than a passing one.
    this.reclaim(shot, (old, { kept }) => !kept && this.reduce(old));
    this.reclaim(shot, (old) => this.reduce(old));
    this.reclaim(shot, (old, { kept }) => !kept && this.remove(old));
    this.reclaim(shot, (old) => this.remove(old));
  }

  remove(shot: Shot): void {
    this.replace(shot, undefined);
    this.shots.delete(shot);
  }

  private reduce(shot: Shot): void {
    this.replace(shot, shot.image && reduceImage(shot.image, REDUCED_SIDE));
  }

  private replace(shot: Shot, image: Image | undefined): void {
    this.used += (image?.data.length ?? 0) - (shot.image?.data.length ?? 0);
    shot.image = image;
  }

  private reclaim(newest: Shot, shrink: (shot: Shot, handOff: HandOff) => unknown): void {
    for (const [shot, handOff] of this.shots) {
      if (this.used <= this.limit || shot === newest) return;
      shrink(shot, handOff);
    }
  }
}
