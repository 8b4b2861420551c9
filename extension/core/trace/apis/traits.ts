/** What the rules need to know of an API. They ask this, and never an API's name. */
import type { HandleTypeName } from '../../handle-types';
import type { Side } from '../../rules/side';
import type { EventOf } from '../events/events';

export interface ApiTraits {
  /** Vulkan's valid-usage ids apply to its calls. */
  readonly citesVulkan?: boolean;
  /** It must acquire a resource from the other sides before a use, and release it afterwards. */
  readonly transfersOwnership?: boolean;
  /** Its program chooses whether an allocation is dedicated, by rules that the driver states. */
  readonly statesDedication?: boolean;
  /** It has no BGRA formats, so a program may swizzle an RGBA texture on purpose. */
  readonly swizzles?: boolean;
  /** It opens each plane of an image at that plane's own offset. */
  readonly addressesPlanes?: boolean;
  /**
   * It creates and opens resources together with their memory. The handle tells it the type and the
   * description, so it declares neither.
   */
  readonly opensWholeResources?: boolean;
  /** How to import a dma-buf that has no modifier, where drivers tolerate a wrong one. */
  readonly withoutModifier?: string;

  /** On these handle types, the kernel orders its work with every other side's. */
  readonly implicitlySynchronised?: readonly HandleTypeName[];
  /** The system orders its flushed work with that of every other API that has this trait. */
  readonly ordersFlushedWork?: boolean;
  /** Its timelines may be set back. */
  readonly rewindsTimelines?: boolean;

  /** Its tracer can copy an image at a hand-off. */
  readonly capturesFrames?: boolean;

  /** The calls that advice names. */
  readonly calls: {
    /** Makes the host wait until its work has finished. */
    readonly finish: string;
    /** Make its queue signal a shared semaphore, and wait for one. */
    readonly signal?: string;
    readonly wait?: string;
  };

  /** These read the API's own block of an event. */
  device?(event: EventOf<'device'>): Partial<Side>;
  memory?(event: EventOf<'memory'>): Partial<Side>;
  image?(event: EventOf<'image'>): Partial<Side>;
  buffer?(event: EventOf<'buffer'>): Partial<Side>;
  failure?(event: EventOf<'failed'>): string | undefined;
}
