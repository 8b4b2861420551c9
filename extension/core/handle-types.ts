import { hex } from './text';

/** What a handle is to the operating system, which decides who owns it and how it travels. */
export type HandleKind = 'fd' | 'nt' | 'kmt' | 'pointer' | 'metal';

interface Row {
  /** VkExternalMemoryHandleTypeFlagBits. */
  readonly bit: number;
  /** The NV extensions number their types differently: translate, never cast. */
  readonly nvBit?: number;
  readonly extension: string;
  /** What follows _BIT in the Vulkan name. */
  readonly suffix?: '_EXT';
  readonly kind: HandleKind;
  /** Which UUIDs the importer must share with the exporter. */
  readonly match: 'device and driver' | 'device' | 'none';
  /** The importer repeats the exporter's allocation size and memory type, and cannot query them. */
  readonly opaque?: true;
  /** Absent where the driver decides. */
  readonly dedicated?: 'always' | 'never';
  readonly aliases?: readonly string[];
}

const WIN32 = { extension: 'VK_KHR_external_memory_win32', match: 'device and driver' } as const;
const METAL = {
  extension: 'VK_EXT_external_memory_metal',
  suffix: '_EXT',
  kind: 'metal',
  match: 'device',
} as const;

// In order of preference, for a texture created with no handle type given.
const ROWS = {
  OPAQUE_FD: {
    bit: 0x1,
    extension: 'VK_KHR_external_memory_fd',
    kind: 'fd',
    match: 'device and driver',
    opaque: true,
    aliases: ['FD'],
  },
  OPAQUE_WIN32: { ...WIN32, bit: 0x2, nvBit: 0x1, kind: 'nt', opaque: true },
  OPAQUE_WIN32_KMT: { ...WIN32, bit: 0x4, nvBit: 0x2, kind: 'kmt', opaque: true },
  D3D11_TEXTURE: {
    ...WIN32,
    bit: 0x8,
    nvBit: 0x4,
    kind: 'nt',
    dedicated: 'always',
    aliases: ['D3D11_IMAGE'],
  },
  D3D11_TEXTURE_KMT: {
    ...WIN32,
    bit: 0x10,
    nvBit: 0x8,
    kind: 'kmt',
    dedicated: 'always',
    aliases: ['D3D11_IMAGE_KMT'],
  },
  D3D12_RESOURCE: { ...WIN32, bit: 0x40, kind: 'nt', dedicated: 'always' },
  D3D12_HEAP: { ...WIN32, bit: 0x20, kind: 'nt', aliases: ['D3D12_TILEPOOL'] },
  DMA_BUF: {
    bit: 0x200,
    extension: 'VK_EXT_external_memory_dma_buf',
    suffix: '_EXT',
    kind: 'fd',
    match: 'none',
  },
  MTLTEXTURE: { ...METAL, bit: 0x20000, dedicated: 'always' },
  MTLHEAP: { ...METAL, bit: 0x40000 },
  MTLBUFFER: { ...METAL, bit: 0x10000 },
  HOST_ALLOCATION: {
    bit: 0x80,
    extension: 'VK_EXT_external_memory_host',
    suffix: '_EXT',
    kind: 'pointer',
    match: 'none',
    dedicated: 'never',
  },
} as const satisfies Record<string, Row>;

export type HandleTypeName = keyof typeof ROWS;

export interface HandleType extends Row {
  readonly name: HandleTypeName;
}

export const HANDLE_TYPE_NAMES = Object.keys(ROWS) as HandleTypeName[];

export const HANDLE_TYPES = Object.fromEntries(
  HANDLE_TYPE_NAMES.map((name): [string, HandleType] => [name, { ...ROWS[name], name }]),
) as Readonly<Record<HandleTypeName, HandleType>>;

export const ALL_HANDLE_TYPES: readonly HandleType[] = Object.values(HANDLE_TYPES);

export const handleTypeByBit = (bit: number): HandleType | undefined =>
  ALL_HANDLE_TYPES.find((type) => type.bit === bit);

export interface Ownership {
  readonly noun: string;
  readonly afterExport: string;
  readonly afterImport: string;
}

export const OWNERSHIP: Readonly<Record<HandleKind, Ownership>> = {
  fd: {
    noun: 'fd',
    afterExport: 'the exporter closes its fd',
    afterImport: 'a successful import consumes the fd; close it only if the import fails',
  },
  nt: {
    noun: 'NT handle',
    afterExport: 'the exporter closes its handle',
    afterImport: 'the importer still closes its copy after the import',
  },
  kmt: {
    noun: 'KMT handle',
    afterExport: 'nobody closes a KMT handle',
    afterImport: 'it holds no reference, so the creator must stay alive',
  },
  pointer: {
    noun: 'shared memory',
    afterExport: 'the exporter closes its shared memory',
    afterImport: 'the importer keeps its mapping until it has freed the Vulkan memory',
  },
  metal: {
    noun: 'Metal object',
    afterExport: 'the object is borrowed; retain it to outlive the memory',
    afterImport: 'an importer shares ownership',
  },
};

/** A handle as its own platform prints it: decimal for an fd, sixteen hex digits otherwise. */
export function formatHandle(handle: bigint, type: HandleTypeName | undefined): string {
  const kind = type && HANDLE_TYPES[type].kind;
  return kind === 'fd' || kind === 'pointer' ? handle.toString() : hex(handle, 16);
}
