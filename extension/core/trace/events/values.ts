/** The values that several events share. */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { amount, line } from './schema-parts';

export const u32 = z.uint32();
/** The number of an object or a call site within its process. A site of 0 is unknown. */
export const id = u32;
export const flag = z.boolean();
/** A 64-bit number. It travels as text, because JSON's numbers would round it. */
export const wide = z.pipe(
  z.string().check(z.regex(/^\d{1,20}$/)),
  z.transform((digits) => BigInt(digits)),
);

/** `other` cannot hold memory, and `closed` is no handle at all. */
const handleKind = z.enum(['closed', 'fd', 'nt', 'kmt', 'pointer', 'metal', 'other']);

export const handle = z.object({
  value: wide,
  kind: handleKind,
  /** Names the object in every process, where the system has such a name. */
  identity: optional(line()),
  size: optional(amount),
  /** Claims the reference that the program sent to the hub: for a host pointer, an fd of it. */
  parcel: optional(wide),
});

/** A mask of ASPECTS. */
export const aspects = u32;
export const ASPECTS = { colour: 0x1, depth: 0x2, stencil: 0x4, planes: 0x70 } as const;

/** Some of an image's mip levels, layers and aspects. Without `aspects`, it has all of them. */
export const range = z.object({
  mip: u32,
  mips: u32,
  layer: u32,
  layers: u32,
  aspects: optional(aspects),
});

/** Texels of one mip level. */
export const box = z.object({ x: u32, y: u32, z: u32, width: u32, height: u32, depth: u32 });

/** Bytes of a buffer, counted from its own start. */
export const span = z.object({ offset: amount, size: amount });

export const plane = z.object({ offset: amount, rowPitch: amount });

/** What a Direct3D 11 resource was created with. */
export const direct3d11Flags = z.object({
  usage: u32,
  bindFlags: u32,
  cpuAccess: u32,
  miscFlags: u32,
});

export const direct3d12Flags = z.object({ resourceFlags: u32 });
export const direct3d12Heap = z.object({ heapType: u32, flags: u32 });

/** What a Direct3D 9 resource was created with, and whether its device is a 9Ex one. */
export const direct3d9Flags = z.object({ usage: u32, pool: u32, extended: flag });

/** A buffer's `width` counts bytes. The format is DXGI's, except on a Direct3D 9 device. */
export const direct3dResource = z.object({
  dimension: z.enum(['buffer', 'texture1d', 'texture2d', 'texture3d']),
  width: u32,
  height: u32,
  depth: u32,
  mips: u32,
  layers: u32,
  samples: u32,
  format: u32,
  d3d11: optional(direct3d11Flags),
  d3d12: optional(direct3d12Flags),
  d3d9: optional(direct3d9Flags),
});

/** The names that these get in C++. Any other part is named after its place. */
export const NAMED_VALUES = {
  HandleKind: handleKind,
  Handle: handle,
  Range: range,
  Box: box,
  Span: span,
  Plane: plane,
  Direct3d11Flags: direct3d11Flags,
  Direct3d12Flags: direct3d12Flags,
  Direct3d12Heap: direct3d12Heap,
  Direct3d9Flags: direct3d9Flags,
  Direct3dResource: direct3dResource,
};

export const eventOf = <Type extends string, Shape extends z.core.$ZodShape>(
  type: Type,
  shape: Shape,
) => z.object({ type: z.literal(type), ...shape });

export type TracedHandle = z.output<typeof handle>;
export type Direct3dResource = z.output<typeof direct3dResource>;
export type Range = z.output<typeof range>;
export type Box = z.output<typeof box>;
export type Span = z.output<typeof span>;
