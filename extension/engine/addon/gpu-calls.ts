/** The addon's GPU interface. native/backend/ declares the same shapes, field for field. */
import type { PlaneLayout } from '../../core/descriptor';
import type { Api, Capability, Device } from '../../core/device';
import type { HandleKind } from '../../core/handle-types';
import type { Subresource } from '../../core/resource';
import type { Scene } from '../../core/scene';
import type { MemoryFacts } from '../../core/session';

export interface NativePlane {
  readonly bytesPerBlock: number;
  readonly blockWidth: number;
  readonly blockHeight: number;
  /** The OpenGL texture that holds this plane. */
  readonly gl?: {
    readonly internal: number;
    readonly format: number;
    readonly type: number;
    readonly swapped: boolean;
    /** The DRM format under which EGL imports it. */
    readonly drm?: number;
  };
}

export interface NativeFormat {
  readonly name: string;
  readonly kind: 'color' | 'depth' | 'video' | 'compressed';
  /** The last plane is stencil. */
  readonly stencil: boolean;
  readonly planes: readonly NativePlane[];
  readonly vulkan: number;
  readonly dxgi?: number;
  readonly d3d9?: number;
  readonly metal?: number;
  readonly drm?: number;
}

export interface NativeHandleType {
  readonly name: string;
  readonly bit: number;
  readonly nvBit?: number;
  readonly extension: string;
  readonly kind: HandleKind;
  readonly opaque: boolean;
  /** Absent where the driver decides. */
  readonly dedicated?: boolean;
}

export interface SemaphoreSpec {
  readonly handleType: number;
  readonly timeline: boolean;
}

/** Where one plane of a disjoint image is bound. */
export interface BoundPlane {
  readonly offset: number;
  readonly allocationSize?: number;
}

/** An image to create or import. The driver settles the optional fields that are left out. */
export interface ImageSpec {
  readonly width: number;
  readonly height: number;
  readonly mips: number;
  readonly layers: number;
  readonly depth: number;
  readonly samples: number;
  /** With this it is a buffer, whose bytes are read as rows of the given width and format. */
  readonly bufferSize?: number;
  readonly format: NativeFormat;
  readonly handleType: NativeHandleType;
  readonly tiling: number;
  readonly usage: number;
  readonly flags: number;
  readonly viewFormats: readonly number[];
  readonly layout: number;
  readonly offset: number;
  readonly allocationSize?: number;
  readonly memoryTypeIndex?: number;
  readonly dedicated?: boolean;
  readonly planes: readonly PlaneLayout[];
  readonly planeMemory: readonly BoundPlane[];
  readonly modifier?: bigint;
  readonly nativeMutex: boolean;
  /** D3D12_RESOURCE_FLAGS. */
  readonly resourceFlags?: number;
  /** Names the NT object. */
  readonly objectName?: string;
  readonly semaphore?: SemaphoreSpec;
  /** Use the NV extensions even where the KHR ones exist. */
  readonly forceNv: boolean;
}

export interface ImageFacts extends MemoryFacts {
  readonly allocationSize?: number;
  readonly memoryTypeIndex?: number;
  readonly dedicated?: boolean;
  readonly planes: readonly PlaneLayout[];
  readonly modifier?: bigint;
  readonly miscFlags?: number;
  readonly planeMemory: readonly BoundPlane[];
  readonly notes: readonly string[];
}

/** Handles that are valid in the calling process. */
export interface Handles {
  readonly memory: bigint;
  readonly semaphore?: bigint;
  readonly ioSurfaceId?: number;
  readonly payloadSize?: number;
  /** The memory of each plane of a disjoint image, unless `memory` holds them all. */
  readonly planes?: readonly bigint[];
}

type Translated = 'id' | 'api' | 'index' | 'memoryTypes' | 'memoryHeaps' | 'semaphores';

export interface NativeAdapter extends Omit<Device, Translated> {
  readonly memoryTypes: readonly { readonly flags: number; readonly heap: number }[];
  readonly memoryHeaps: readonly { readonly flags: number; readonly size: number }[];
  readonly semaphores: readonly (SemaphoreSpec & {
    readonly exportable: boolean;
    readonly importable: boolean;
  })[];
}

export interface NativeCapability extends Omit<Capability, 'format' | 'handleType' | 'tiling'> {
  /** Why a route that the driver lists cannot be used after all. */
  readonly obstacle?: string;
}

/** What the driver waits for around one access. */
export interface GpuSync {
  readonly timeoutMs: number;
  /** The keys of a native keyed mutex. */
  readonly keys?: { readonly acquire: bigint; readonly release: bigint };
  /** Wait for the texture's semaphore; a timeline one must reach `value`. */
  readonly semaphore?: { readonly value: bigint };
}

export interface OnDevice {
  readonly api: Api;
  readonly device: number;
}

export interface OnTexture {
  readonly texture: number;
}

export interface Synchronised extends OnTexture {
  readonly sync: GpuSync;
}

type Nothing = Record<string, never>;

/**
 * Every call takes one plain object and resolves to one, so the importer process can relay it.
 * Another module adds a call by augmenting this interface.
 */
export interface GpuCalls {
  adapters: [{ api: Api }, { adapters: NativeAdapter[] }];
  /** Asks about each image in each format. Only pairs that the driver lists are answered, by index. */
  capabilities: [
    OnDevice & { images: ImageSpec[]; formats: NativeFormat[] },
    { answers: { image: number; format: number; capability: NativeCapability }[] },
  ];
  /** The texture owns the handles that it returns. */
  create: [OnDevice & { image: ImageSpec }, OnTexture & { facts: ImageFacts; handles: Handles }];
  /** The handles stay the caller's. */
  import: [OnDevice & { image: ImageSpec; handles: Handles }, OnTexture & { facts: ImageFacts }];
  /** Fills `data` with tightly packed texels. */
  read: [Synchronised & Subresource & { data: Uint8Array }, Nothing];
  /** The same, into the start of memory that `mapOutput` has mapped. */
  readToOutput: [Synchronised & Subresource & { output: bigint }, Nothing];
  write: [Synchronised & Subresource & { data: Uint8Array }, Nothing];
  draw: [Synchronised & { scene: Scene }, Nothing];
  /** Takes and gives back a native keyed mutex. */
  lock: [OnTexture & { key: bigint; timeoutMs: number }, Nothing];
  unlock: [OnTexture & { key: bigint }, Nothing];
  semaphoreValue: [OnTexture, { value?: bigint }];
  destroy: [OnTexture, Nothing];
}

export type GpuMethod = keyof GpuCalls;
export type Args<M extends GpuMethod> = GpuCalls[M][0];
export type Result<M extends GpuMethod> = GpuCalls[M][1];

/** The calls that act on one texture. */
export type TextureMethod = { [M in GpuMethod]: Args<M> extends OnTexture ? M : never }[GpuMethod];

/** The addon, in this process or in the importer. */
export interface Gpu {
  call<M extends GpuMethod>(method: M, args: Args<M>): Promise<Result<M>>;
}

/** One texture, in whichever process holds it. */
export interface GpuTexture {
  call<M extends TextureMethod>(method: M, args: Omit<Args<M>, 'texture'>): Promise<Result<M>>;
  destroy(): Promise<void>;
}

export function textureOn(gpu: Gpu, texture: number): GpuTexture {
  return {
    call: (method, args) => gpu.call(method, { ...args, texture }),
    async destroy() {
      await gpu.call('destroy', { texture });
    },
  };
}
