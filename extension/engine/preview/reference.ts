/** What a frame can be compared with. */
import type { Image } from '../../core/image';
import type { Gpu } from '../addon/gpu-calls';
import type { Feed } from './feed';
import { Snapshot } from './snapshot';

export interface Reference {
  readonly label: string;
  /** A live texture's, which the preview must drive. */
  readonly feed?: Feed;
  /** Its bytes came from the previewed texture, so they are reinterpreted like the frame's. */
  readonly own?: boolean;
  snapshot(): Snapshot | undefined;
  dispose(): void;
}

const fixed = (label: string, snapshot: Snapshot): Reference => ({
  label,
  snapshot: () => snapshot,
  dispose: () => snapshot.release(),
});

export const imageReference = async (label: string, gpu: Gpu, image: Image): Promise<Reference> =>
  fixed(label, await Snapshot.of(gpu, image));

export function heldFrame(feed: Feed): Reference | undefined {
  const entry = feed.entry();
  return entry && { ...fixed(`frame ${entry.number}`, entry.snapshot.hold()), own: true };
}

export const frameBefore = (feed: Feed): Reference => ({
  label: 'the frame before',
  own: true,
  snapshot: () => feed.entry(1)?.snapshot,
  dispose: () => undefined,
});

export const textureReference = (feed: Feed): Reference => ({
  label: feed.texture.record.label,
  feed,
  snapshot: () => feed.entry()?.snapshot,
  dispose: () => feed.dispose(),
});
