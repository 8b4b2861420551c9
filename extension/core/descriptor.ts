import type { Api } from './device';
import type { FormatName } from './formats';
import { formatHandle, HANDLE_TYPES, type HandleTypeName, OWNERSHIP } from './handle-types';
import type { ColorSpace } from './image';
import { hex, quoted } from './text';
import type { CreateFlag, Layout, SemaphoreHandleType, Tiling, Usage } from './vulkan-enums';

export interface PlaneLayout {
  readonly offset: number;
  readonly rowPitch: number;
}

/** Where one plane of a disjoint image is bound. */
export interface PlaneMemory {
  /** Valid in the exporter. By default, the descriptor's own handle. */
  readonly handle?: bigint;
  readonly offset?: number;
  readonly allocationSize?: number;
}

export type KeyedMutexInfo =
  /** Texscope's own, in a file that every participant maps. */
  | { readonly kind: 'software'; readonly path: string }
  /** Direct3D's. It cannot be queried, so `key` says which key to read it with. */
  | { readonly kind: 'native'; readonly key?: bigint };

export interface SemaphoreInfo {
  readonly handleType: SemaphoreHandleType;
  readonly type: 'binary' | 'timeline';
  /** Valid in the exporter, like the texture's handle. */
  readonly handle: bigint;
  /** The timeline value from which the texture may be read. */
  readonly value?: bigint;
}

/** What is known of a shared texture. Whatever is missing is queried or assumed at import. */
export interface Descriptor {
  /** Shown in the tree. With no handle, the name of the NT object to open. */
  readonly name?: string;
  /** The exporter's API. */
  readonly api?: Api;
  readonly handleType?: HandleTypeName;
  readonly pid?: number;
  /** Valid in process `pid`. */
  readonly handle?: bigint;
  /** A Unix socket that hands out the handle. */
  readonly socket?: string;
  /** The global id of the IOSurface that carries a Metal texture between processes. */
  readonly ioSurfaceId?: number;
  /** The name of the Spout sender that offers it. With no handle, the sender to open. */
  readonly spout?: string;
  readonly width?: number;
  readonly height?: number;
  /** More than 1 makes the image three-dimensional. */
  readonly depth?: number;
  /** With this it is a buffer. The width, height, format and planes then say how to view it. */
  readonly bufferSize?: number;
  readonly format?: FormatName;
  readonly mips?: number;
  readonly layers?: number;
  readonly samples?: number;
  readonly tiling?: Tiling;
  readonly usage?: readonly Usage[];
  readonly flags?: readonly CreateFlag[];
  /** The formats that its views may have. A driver needs them to keep a mutable image compressed. */
  readonly viewFormats?: readonly FormatName[];
  /** The layout in which every user of the image finds it and leaves it. */
  readonly layout?: Layout;
  readonly allocationSize?: number;
  readonly offset?: number;
  readonly memoryTypeIndex?: number;
  readonly dedicated?: boolean;
  readonly planes?: readonly PlaneLayout[];
  readonly planeMemory?: readonly PlaneMemory[];
  readonly modifier?: bigint;
  readonly colorSpace?: ColorSpace;
  readonly deviceUuid?: string;
  readonly driverUuid?: string;
  readonly luid?: string;
  /** D3D11_RESOURCE_MISC_FLAG bits of the exporter's texture. */
  readonly miscFlags?: number;
  /** D3D12_RESOURCE_FLAGS bits of a texture in a heap, where they do not follow from `usage`. */
  readonly resourceFlags?: number;
  readonly keyedMutex?: KeyedMutexInfo;
  readonly semaphore?: SemaphoreInfo;
}

type Settled =
  | 'handleType'
  | 'width'
  | 'height'
  | 'format'
  | 'mips'
  | 'layers'
  | 'tiling'
  | 'usage'
  | 'layout'
  | 'offset';

/** The descriptor of a texture that exists: everything that makes an image is settled. */
export type FullDescriptor = Descriptor & Required<Pick<Descriptor, Settled>>;

export const DESCRIPTOR_VERSION = 1;

/** The descriptor as it is stored: 64-bit values are strings, and defaults are left out. */
export function descriptorJson(descriptor: Descriptor): Record<string, unknown> {
  const { handleType, pid, handle, width, height, format, modifier, planes } = descriptor;
  const unlessOne = (count?: number) => (count === 1 ? undefined : count);
  // These come first in the file, whatever their order in the descriptor.
  const leading = { handleType, pid, handle, width, height, format };
  const fields = {
    version: DESCRIPTOR_VERSION,
    ...leading,
    ...descriptor,
    handle: handle === undefined ? undefined : formatHandle(handle, handleType),
    mips: unlessOne(descriptor.mips),
    layers: unlessOne(descriptor.layers),
    depth: unlessOne(descriptor.depth),
    samples: unlessOne(descriptor.samples),
    bufferSize: descriptor.bufferSize?.toString(),
    flags: descriptor.flags?.length ? descriptor.flags : undefined,
    allocationSize: descriptor.allocationSize?.toString(),
    offset: descriptor.offset?.toString(),
    planes: planes?.map((plane) => ({
      offset: String(plane.offset),
      rowPitch: String(plane.rowPitch),
    })),
    planeMemory: descriptor.planeMemory?.map((plane) => ({
      handle: plane.handle,
      offset: plane.offset?.toString(),
      allocationSize: plane.allocationSize?.toString(),
    })),
    modifier: modifier === undefined ? undefined : hex(modifier, 16),
  };
  return JSON.parse(toJson(fields)) as Record<string, unknown>;
}

/** JSON.stringify, with 64-bit values as strings. */
export const toJson = (value: unknown, indent?: number): string =>
  JSON.stringify(
    value,
    (_, item: unknown) => (typeof item === 'bigint' ? `${item}` : item),
    indent,
  );

/** "fd 7 of process 4711" */
export function describeHandle(descriptor: Descriptor): string {
  const { handle, handleType, pid, name, spout, socket, ioSurfaceId } = descriptor;
  if (ioSurfaceId !== undefined) return `IOSurface ${ioSurfaceId}`;
  if (handle === undefined) return quoted(name ?? spout ?? socket ?? 'the texture');
  const kind = handleType && HANDLE_TYPES[handleType].kind;
  const owner = pid === undefined || kind === 'kmt' ? '' : ` of process ${pid}`;
  if (kind) return `${OWNERSHIP[kind].noun} ${formatHandle(handle, handleType)}${owner}`;
  // A small number may be an fd, which people know in decimal, or an NT handle, known in hex.
  const both = handle < 10n ? `${handle}` : `${handle} (${hex(handle)})`;
  return `handle ${handle < 0x10000n ? both : hex(handle, 16)}${owner}`;
}
