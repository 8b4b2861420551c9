/** The events that say what exists, and how it is shared. */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { APIS } from '../../device';
import {
  BUFFER_BLOCKS,
  DEVICE_BLOCKS,
  FAILURE_BLOCKS,
  IMAGE_BLOCKS,
  MEMORY_BLOCKS,
} from './api-blocks';
import { amount, line, listOf, path } from './schema-parts';
import { aspects, eventOf, flag, handle, id, plane, u32, wide } from './values';

const name = line();
const hexId = optional(z.string().check(z.regex(/^[\da-f]{16,32}$/)));
const created = { id, device: id, site: id };
/** `handleType` is a bit of HANDLE_TYPES, or for a sync object of SEMAPHORE_HANDLE_TYPES. */
const sharedBy = { handleType: u32, handle };

export const OBJECT_EVENTS = [
  eventOf('process', {
    pid: u32,
    parent: optional(u32),
    executable: path,
    preloaded: optional(flag),
  }),
  /** The program is ending of its own accord, and has checked which handles are still open. */
  eventOf('exit', {}),
  eventOf('site', {
    id,
    call: name,
    stack: listOf(z.object({ module: path, offset: amount }), 16),
  }),
  eventOf('device', {
    id,
    api: z.enum(APIS),
    name,
    driver: optional(name),
    deviceUuid: hexId,
    driverUuid: hexId,
    luid: hexId,
    ...DEVICE_BLOCKS,
  }),
  /** Whatever runs a device's work in order: a queue, or an OpenGL or Direct3D 11 context. */
  eventOf('queue', { id, device: id, name }),

  /** An allocation or an import. It is written before the call, which may be the last one. */
  eventOf('memory', {
    ...created,
    size: optional(amount),
    dedicated: optional(flag),
    /** A name under which others can open it without a handle. */
    identity: optional(line()),
    /** It has the system's own keyed mutex. */
    keyedMutex: optional(flag),
    import: optional(z.object(sharedBy)),
    ...MEMORY_BLOCKS,
  }),
  eventOf('image', {
    ...created,
    name: optional(name),
    width: u32,
    height: u32,
    depth: optional(u32),
    mips: optional(u32),
    layers: optional(u32),
    samples: optional(u32),
    aspects: optional(aspects),
    requiredSize: optional(amount),
    planes: optional(listOf(plane, 4)),
    ...IMAGE_BLOCKS,
  }),
  eventOf('buffer', { ...created, name: optional(name), size: amount, ...BUFFER_BLOCKS }),
  eventOf('bind', { id, memory: id, offset: amount, site: id }),

  /**
   * A wait consumes the signal of a `binary` one. A `timeline` counts up. A `fence` stands for its
   * latest signal, and serves for Vulkan's fences, OpenGL's syncs, events and queries.
   */
  eventOf('sync', {
    ...created,
    kind: z.enum(['binary', 'timeline', 'fence']),
    initialValue: optional(wide),
  }),
  /** A `temporary` import lasts until the next wait. */
  eventOf('sync-import', { id, site: id, ...sharedBy, temporary: optional(flag) }),

  /** Of a memory or a sync object. */
  eventOf('export', { id, site: id, ...sharedBy }),
  eventOf('name', { id, name }),
  /**
   * Some reads or writes of this device, memory, image or buffer cannot be traced. `reason`
   * continues "Not seen:", as in "writes through its mapping".
   */
  eventOf('unseen', { id, reason: name }),
  /** The call that was just announced has failed. `image` is one that it was dedicated to. */
  eventOf('failed', { id, image: optional(id), ...FAILURE_BLOCKS }),
  /**
   * The driver has refused this thread's latest submit. The hub takes that submit's events
   * back before the model sees them.
   */
  eventOf('refused', {}),
  /** A device takes all of its objects with it. */
  eventOf('destroy', { id, site: optional(id) }),

  /** texscope.h's mutex of this name guards the handle's memory. */
  eventOf('guard', { name: path, handle }),

  /** The program must close this handle. */
  eventOf('owned', {
    handle: wide,
    reason: z.enum(['export', 'import', 'failed-import']),
    object: id,
    site: id,
  }),
  eventOf('closed', { handle: wide }),
  eventOf('closed-after-import', { importSite: id, site: id }),
  /** An exported fd was closed by an importer that is not traced, and then again. */
  eventOf('closed-twice', { exportSite: id, firstSite: id, site: id }),
] as const;
