/** Frames in pairs, so that what the producer left stands beside what the consumer found. */
import type { FrameFacts, TimelineData } from './timeline-data';

export interface HandOff {
  readonly number: number;
  readonly left: FrameFacts[];
  readonly found: FrameFacts[];
}

export function handOffsOf({ frames }: TimelineData, texture: number): HandOff[] {
  const byNumber = new Map<number, HandOff>();
  for (const frame of frames) {
    if (frame.texture !== texture) continue;
    const handOff = byNumber.get(frame.handOff) ?? { number: frame.handOff, left: [], found: [] };
    byNumber.set(frame.handOff, handOff);
    handOff[frame.stage].push(frame);
  }
  return [...byNumber.values()].sort((a, b) => a.number - b.number);
}

/** "What player found at hand-off 3, as 250x250 GL_RGBA8" */
export const describeFrame = ({ lanes }: TimelineData, frame: FrameFacts): string =>
  `What ${lanes[frame.lane]?.process ?? ''} ${frame.stage} at hand-off ${frame.handOff}, as ${frame.shape}`;
