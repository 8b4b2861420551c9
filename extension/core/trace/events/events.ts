/** What native/trace writes. Ids are per process; enums and flags are Vulkan's numbers. */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { amount, line, listOf, path } from './schema-parts';

const u32 = z.uint32();
const id = u32;
const flag = z.boolean();
const name = line();
const wide = z.pipe(
  z.string().check(z.regex(/^\d{1,20}$/)),
  z.transform((digits) => BigInt(digits)),
);
const hexId = optional(z.string().check(z.regex(/^[\da-f]{16,32}$/)));

const plainHandle = z.object({
  value: wide,
  kind: z.enum(['fd', 'nt', 'kmt', 'pointer', 'metal', 'other', 'closed']),
  /** Names the object in every process, where the system has such a name. */
  identity: optional(line()),
  size: optional(amount),
  /** Claims the reference that the program sent to the hub. */
  parcel: optional(wide),
});
/** A host pointer's `backing` is an fd of the same memory. */
const handle = z.extend(plainHandle, { backing: optional(plainHandle) });

/** First mip level, mip levels, first layer, layers. Absent for an image with only one of each. */
const range = optional(z.tuple([u32, u32, u32, u32]));
const resource = { id, device: id, site: id, name: optional(name), handleTypes: optional(u32) };
const use = { id, site: id, range, texels: optional(amount) };
const turn = { id, value: optional(wide) };

const of = <Type extends string, Shape extends z.core.$ZodShape>(type: Type, shape: Shape) =>
  z.object({ type: z.literal(type), ...shape });

const EVENT = z.discriminatedUnion('type', [
  of('process', { pid: u32, parent: optional(u32), executable: path, preloaded: optional(flag) }),
  of('site', { id, call: name, stack: listOf(z.object({ module: path, offset: amount }), 16) }),
  of('device', {
    id,
    name,
    api: z.enum(['vulkan', 'opengl']),
    driver: optional(name),
    deviceUuid: hexId,
    driverUuid: hexId,
    luid: hexId,
    handleTypes: optional(u32),
  }),
  of('memory', {
    id,
    device: id,
    site: id,
    size: optional(amount),
    typeIndex: optional(u32),
    dedicated: optional(flag),
    exportTypes: optional(u32),
    identity: optional(line()),
    import: optional(z.object({ handleType: u32, handle, typeBits: optional(u32) })),
  }),
  of('export', { id, site: id, handleType: u32, handle }),
  of('image', {
    ...resource,
    format: optional(u32),
    glFormat: optional(u32),
    drmFormat: optional(u32),
    width: u32,
    height: u32,
    depth: optional(u32),
    samples: optional(u32),
    mips: optional(u32),
    layers: optional(u32),
    tiling: optional(u32),
    usage: optional(u32),
    flags: optional(u32),
    requiredSize: optional(amount),
    typeBits: optional(u32),
    importable: optional(u32),
    dedicatedOnly: optional(u32),
    modifier: optional(wide),
    listedModifiers: optional(listOf(wide, 512)),
    planes: optional(listOf(z.object({ offset: amount, rowPitch: amount }), 4)),
  }),
  of('buffer', { ...resource, size: amount }),
  of('bind', { id, memory: id, offset: amount, site: id }),
  of('name', { id, name }),
  /** `image` is the one that a failed allocation was dedicated to. */
  of('failed', { id, result: z.int32(), image: optional(id) }),
  of('destroy', { id, site: optional(id) }),
  of('semaphore', { id, device: id, timeline: flag, site: id }),
  of('semaphore-import', { id, handleType: u32, handle, site: id }),

  of('submit', { site: id }),
  of('barrier', {
    id,
    site: id,
    range,
    from: u32,
    to: u32,
    transfer: optional(z.enum(['acquire', 'release'])),
    /** Its access mask says that a shader has written the image. */
    wrote: optional(flag),
  }),
  of('read', use),
  of('write', use),
  of('rows', { id, site: id, format: u32, plane: u32, offset: amount, rowLength: u32 }),
  of('wait', turn),
  of('signal', turn),

  /** texscope.h's mutex of this name guards the handle's memory. */
  of('guard', { name: path, handle }),
  /** A software mutex has a `name`; a native one belongs to a `memory`. */
  of('mutex', {
    name: optional(path),
    memory: optional(id),
    key: wide,
    site: id,
    action: z.enum(['wait', 'acquired', 'borrowed', 'timeout', 'abandoned', 'release']),
  }),

  of('owned', {
    handle: wide,
    reason: z.enum(['export', 'import', 'failed-import']),
    object: id,
    site: id,
  }),
  of('closed', { handle: wide }),
  of('closed-after-import', { importSite: id, site: id }),
  of('exit', {}),
]);

export type TraceEvent = z.output<typeof EVENT>;
export type EventOf<Type extends TraceEvent['type']> = Extract<TraceEvent, { type: Type }>;
export type TracedHandle = z.output<typeof handle>;
export type Range = z.output<typeof range>;

/** Undefined for anything that is not an event; the hub counts it as lost. */
export function parseEvent(text: string): TraceEvent | undefined {
  try {
    return EVENT.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}
