/** The calls that only Direct3D has, and what only Windows does with handles and processes. */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { amount, line, path } from './schema-parts';
import { box, direct3d12Heap, direct3dResource, eventOf, flag, id, u32, wide } from './values';

export const DIRECT3D_EVENTS = [
  /**
   * A call that Direct3D refused, or that only some runtimes accept. It says no more than an
   * HRESULT, so the arguments come along. `memory` is absent if the resource is not shared.
   */
  eventOf('direct3d-call', {
    device: id,
    memory: optional(id),
    site: id,
    action: z.enum(['create', 'kmt-handle', 'nt-handle', 'view', 'find-name']),
    result: u32,
    resource: direct3dResource,
    /** A format of 0 stands for the resource's own. */
    view: optional(z.object({ format: u32, bindFlag: u32 })),
    /** `resource` means nothing for a heap, a fence or a name. A `find-name` may have succeeded. */
    d3d12: optional(
      z.object({
        object: z.enum(['resource', 'placed-resource', 'heap', 'fence']),
        heap: optional(direct3d12Heap),
        placement: optional(
          z.object({ offset: amount, size: amount, alignment: amount, heapSize: amount }),
        ),
        access: optional(u32),
        name: optional(line()),
      }),
    ),
  }),
  /** A copy between unequal resources, of which `memory` is shared. It returns no result. */
  eventOf('direct3d-copy', {
    memory: id,
    site: id,
    target: direct3dResource,
    source: direct3dResource,
    /** For a copy of a part. `box` is the source's if that does not fit, or else the target's. */
    region: optional(z.object({ box, sourceFits: flag, targetFits: flag })),
  }),
  /** Process `pid` has been given a handle to this object. A `pid` of 0 is unknown. */
  eventOf('duplicated', { id, site: id, pid: u32, handle: wide }),
  /** The program has started a process that the tracer could not be loaded into. */
  eventOf('unentered', {
    executable: path,
    refusal: z.enum(['not-configured', 'other-architecture', 'sandboxed', 'access-denied']),
  }),
] as const;
