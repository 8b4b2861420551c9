import type { FormatName } from './formats';
import type { HandleTypeName } from './handle-types';
import type { SemaphoreHandleType, Tiling } from './vulkan-enums';

export const API_LABELS = {
  vulkan: 'Vulkan',
  opengl: 'OpenGL',
  d3d11: 'Direct3D 11',
  d3d12: 'Direct3D 12',
  d3d9: 'Direct3D 9Ex',
  metal: 'Metal',
} as const;

export type Api = keyof typeof API_LABELS;
export const APIS = Object.keys(API_LABELS) as Api[];

export interface MemoryType {
  readonly index: number;
  readonly flags: readonly string[];
  readonly heap: number;
}

export interface MemoryHeap {
  readonly index: number;
  readonly size: number;
  readonly flags: readonly string[];
}

export interface SemaphoreSupport {
  readonly handleType: SemaphoreHandleType;
  readonly type: 'binary' | 'timeline';
  readonly exportable: boolean;
  readonly importable: boolean;
}

/** One adapter, as one API sees it. */
export interface Device {
  /** "vulkan:0" */
  readonly id: string;
  readonly api: Api;
  readonly index: number;
  readonly name: string;
  readonly driver: string;
  readonly apiVersion: string;
  readonly type: 'discrete' | 'integrated' | 'virtual' | 'software' | 'unknown';
  /** UUIDs and the LUID are their bytes in order, as lower-case hex with no separators. */
  readonly deviceUuid?: string;
  readonly driverUuid?: string;
  readonly luid?: string;
  readonly maxExtent: number;
  readonly memoryTypes: readonly MemoryType[];
  readonly memoryHeaps: readonly MemoryHeap[];
  /** The extensions that concern sharing. */
  readonly extensions: readonly string[];
  readonly semaphores: readonly SemaphoreSupport[];
}

/** An API that offers no device here, and why. */
export interface UnavailableApi {
  readonly api: Api;
  readonly reason: string;
  readonly remedy: string;
}

export interface Inventory {
  readonly devices: readonly Device[];
  readonly unavailable: readonly UnavailableApi[];
}

/** What a device says it can do with one format, handle type and tiling. */
export interface Capability {
  readonly format: FormatName;
  readonly handleType: HandleTypeName;
  readonly tiling: Tiling;
  /** Texscope can create such a texture here. */
  readonly exportable: boolean;
  readonly importable: boolean;
  readonly dedicatedOnly: boolean;
  /** The renderer can draw into it. */
  readonly renderable: boolean;
  /** It can have the API's own keyed mutex; any texture can have the software one. */
  readonly nativeMutex: boolean;
  /** DRM format modifiers, for that tiling. */
  readonly modifiers: readonly bigint[];
}
