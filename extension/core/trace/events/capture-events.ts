/** The events of frame capture, and the file by which the hub turns it on. */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { TRACE_LIMITS } from '../limits';
import { amount, line } from './schema-parts';
import { eventOf, id, u32 } from './values';

export const CAPTURE_EVENTS = [
  /**
   * At this point of its queue's work, a side has `left` an image to the others, or `found` what
   * they left. With a `ticket`, it is copying the image, and a `frame` follows once the copy is made.
   */
  eventOf('hand-off', {
    id,
    queue: id,
    site: id,
    stage: z.enum(['left', 'found']),
    ticket: optional(u32),
  }),
  /**
   * The first layer of the first mip level lies tightly packed in the process's frame file. Its
   * format is the image's own, unless `vulkanFormat` says what it had to be converted to.
   */
  eventOf('frame', { ticket: u32, offset: amount, size: amount, vulkanFormat: optional(u32) }),
  /** `reason` continues "It cannot be captured, because". */
  eventOf('uncapturable', { id, reason: line() }),
] as const;

/** The hub writes this file, and every traced process maps it. Its fields are 32-bit numbers. */
export const CAPTURE_SWITCH = {
  /** The bits of `mode`. */
  everything: 1,
  listed: 2,
  /** Each is a process's id and an image's. Unused ones are zero. */
  entries: 64,
  at: { mode: 0, entries: 4 },
  frameFileBytes: TRACE_LIMITS.frameFileBytes,
} as const;
