/**
 * The events that come with every frame. None has a counter, so that the ring can send each as a
 * repeat; the model numbers a queue's accesses as they arrive.
 */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { BARRIER_BLOCKS, ROWS_BLOCKS } from './api-blocks';
import { amount, path } from './schema-parts';
import { box, eventOf, flag, id, range, span, u32, wide } from './values';

/** Without `range` or `span`, it is the whole image or buffer. */
const onResource = { id, site: id, range: optional(range), span: optional(span) };
/** Only a timeline has a `value`. */
const onSync = { id, value: optional(wide) };

export const ACTIVITY_EVENTS = [
  /**
   * Opens work on a queue: the waits, barriers, accesses and signals that follow belong to it. It is
   * written before the driver has the work. Where `queue` is unknown, so is the work's end, and no
   * race is looked for. `buffered` work reaches the GPU only at the queue's next flush, or at a signal
   * that is not buffered itself.
   */
  eventOf('submit', { queue: optional(id), site: id, buffered: optional(flag) }),
  eventOf('wait', onSync),
  eventOf('signal', onSync),
  eventOf('barrier', {
    ...onResource,
    /** Vulkan's layouts, which OpenGL's semaphores borrow. */
    layouts: optional(z.object({ from: u32, to: u32 })),
    /** It takes the resource from the other sides, or gives it to them. */
    transfer: optional(z.enum(['acquire', 'release'])),
    /** It says that a shader has written the resource. */
    wrote: optional(flag),
    ...BARRIER_BLOCKS,
  }),
  eventOf('access', {
    ...onResource,
    /** `either` is a storage binding whose shader is not known to only read or only write. */
    mode: z.enum(['read', 'write', 'either']),
    box: optional(box),
    /** A shader chooses the texels, so it may touch any part of the range. */
    shader: optional(flag),
    /** It may not happen: a shader need not use a storage binding, or each element of an array. */
    possible: optional(z.enum(['storage', 'array'])),
    /** It is the data that the resource was created with, which needs no mutex. */
    initial: optional(flag),
    /** The layout that the command declares. */
    layout: optional(u32),
  }),
  /** How a copy takes a buffer's rows to lie. */
  eventOf('rows', { id, site: id, plane: u32, offset: amount, rowLength: u32, ...ROWS_BLOCKS }),

  /**
   * The resource is lent to another API of its process, whose accesses then come on a queue of that
   * API. They are allowed between a `lock` and an `unlock`.
   */
  eventOf('loan', { id, site: id, action: z.enum(['register', 'lock', 'unlock', 'unregister']) }),

  /** With `presents`, the call is there to end a frame, and flushes only by the way. */
  eventOf('flush', { queue: id, site: id, presents: optional(flag) }),
  /** The host has seen this queue, or all of this device's, run dry. Written after the call. */
  eventOf('idle', { id, site: id }),
  /** Written before the call. */
  eventOf('host-signal', { ...onSync, site: id }),
  /**
   * `waiting` comes before a call that may block on a shared object. `done` and `timeout` come
   * after any call that blocks, and `done` also after a poll that found the object signalled. `untraced`
   * says that the host has asked to be told, and may learn of it by a wait that is not traced.
   */
  eventOf('host-wait', {
    ...onSync,
    site: id,
    state: z.enum(['waiting', 'done', 'timeout', 'untraced']),
  }),

  /**
   * A software mutex has a `name`. A native one belongs to a `memory`, and its `acquired` orders the
   * later work of `queue`.
   */
  eventOf('mutex', {
    name: optional(path),
    memory: optional(id),
    queue: optional(id),
    action: z.enum(['wait', 'acquired', 'borrowed', 'timeout', 'abandoned', 'release']),
    key: wide,
    site: id,
  }),
] as const;
