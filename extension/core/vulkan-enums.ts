/** Vulkan's values under its names, without prefix or suffix. */

export const TILINGS = { OPTIMAL: 0, LINEAR: 1, DRM_FORMAT_MODIFIER: 1000158000 } as const;

export const USAGES = {
  TRANSFER_SRC: 0x1,
  TRANSFER_DST: 0x2,
  SAMPLED: 0x4,
  STORAGE: 0x8,
  COLOR_ATTACHMENT: 0x10,
  DEPTH_STENCIL_ATTACHMENT: 0x20,
  TRANSIENT_ATTACHMENT: 0x40,
  INPUT_ATTACHMENT: 0x80,
} as const;

export const CREATE_FLAGS = {
  MUTABLE_FORMAT: 0x8,
  CUBE_COMPATIBLE: 0x10,
  '2D_ARRAY_COMPATIBLE': 0x20,
  EXTENDED_USAGE: 0x100,
  DISJOINT: 0x200,
  ALIAS: 0x400,
} as const;

export const LAYOUTS = {
  UNDEFINED: 0,
  GENERAL: 1,
  COLOR_ATTACHMENT_OPTIMAL: 2,
  DEPTH_STENCIL_ATTACHMENT_OPTIMAL: 3,
  DEPTH_STENCIL_READ_ONLY_OPTIMAL: 4,
  SHADER_READ_ONLY_OPTIMAL: 5,
  TRANSFER_SRC_OPTIMAL: 6,
  TRANSFER_DST_OPTIMAL: 7,
  PREINITIALIZED: 8,
} as const;

export const MEMORY_PROPERTIES = {
  DEVICE_LOCAL: 0x1,
  HOST_VISIBLE: 0x2,
  HOST_COHERENT: 0x4,
  HOST_CACHED: 0x8,
  LAZILY_ALLOCATED: 0x10,
  PROTECTED: 0x20,
  DEVICE_COHERENT: 0x40,
  DEVICE_UNCACHED: 0x80,
} as const;

export const HEAP_FLAGS = { DEVICE_LOCAL: 0x1, MULTI_INSTANCE: 0x2 } as const;

export const SEMAPHORE_HANDLE_TYPES = {
  OPAQUE_FD: 0x1,
  OPAQUE_WIN32: 0x2,
  OPAQUE_WIN32_KMT: 0x4,
  D3D12_FENCE: 0x8,
  SYNC_FD: 0x10,
} as const;

export type Tiling = keyof typeof TILINGS;
export type Usage = keyof typeof USAGES;
export type CreateFlag = keyof typeof CREATE_FLAGS;
export type Layout = keyof typeof LAYOUTS;
export type SemaphoreHandleType = keyof typeof SEMAPHORE_HANDLE_TYPES;

export type EnumTable<Name extends string> = Readonly<Record<Name, number>>;

export const namesOf = <Name extends string>(table: EnumTable<Name>): Name[] =>
  Object.keys(table) as Name[];

export const enumName = <Name extends string>(table: EnumTable<Name>, value: number) =>
  namesOf(table).find((name) => table[name] === value);

export const flagNames = <Name extends string>(table: EnumTable<Name>, bits: number): Name[] =>
  namesOf(table).filter((name) => bits & table[name]);

export const flagBits = <Name extends string>(table: EnumTable<Name>, names: readonly Name[]) =>
  names.reduce((bits, name) => bits | table[name], 0);
