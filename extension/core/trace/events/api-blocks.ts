/** Each API's own codes, which ride in an event under that API's name. Its traits read them. */
import * as z from 'zod/mini';
import { optional } from 'zod/mini';
import { amount, listOf } from './schema-parts';
import {
  direct3d9Flags,
  direct3d11Flags,
  direct3d12Flags,
  direct3d12Heap,
  direct3dResource,
  flag,
  u32,
  wide,
} from './values';

const block = <Shape extends z.core.$ZodShape>(shape: Shape) => optional(z.object(shape));

export const DEVICE_BLOCKS = {
  /** The handle types whose extensions are enabled. */
  vulkan: block({ handleTypes: u32 }),
};

export const MEMORY_BLOCKS = {
  vulkan: block({
    typeIndex: optional(u32),
    /** 0 for memory that was allocated with no export info. */
    exportTypes: optional(u32),
    /** The memory types that the driver allows for the imported handle. */
    typeBits: optional(u32),
    /** minImportedHostPointerAlignment, for a host pointer. */
    hostAlignment: optional(amount),
  }),
  d3d12: optional(direct3d12Heap),
};

export const IMAGE_BLOCKS = {
  vulkan: block({
    format: u32,
    tiling: u32,
    usage: u32,
    flags: u32,
    handleTypes: optional(u32),
    typeBits: optional(u32),
    /** The handle types with which the device can import such an image, or only dedicated. */
    importable: optional(u32),
    dedicatedOnly: optional(u32),
    /** Empty where the image was created with no list. */
    viewFormats: optional(listOf(u32, 64)),
    initialLayout: optional(u32),
    concurrent: optional(flag),
  }),
  opengl: block({ format: u32, linear: flag }),
  /** Vulkan and EGL both describe a dma-buf in these terms. */
  drm: block({
    format: optional(u32),
    modifier: optional(wide),
    listedModifiers: optional(listOf(wide, 512)),
  }),
  /** The format is DXGI's, except on a Direct3D 9 device. */
  direct3d: block({ format: u32, miscFlags: optional(u32) }),
  d3d11: optional(direct3d11Flags),
  d3d12: optional(direct3d12Flags),
  d3d9: optional(direct3d9Flags),
};

export const BUFFER_BLOCKS = {
  d3d11: optional(direct3d11Flags),
  d3d12: optional(direct3d12Flags),
  vulkan: block({ handleTypes: u32, concurrent: optional(flag) }),
};

export const FAILURE_BLOCKS = {
  vulkan: block({ result: z.int32() }),
  opengl: block({ error: u32 }),
  /** Direct3D 9 opens a texture by a description of it, which is `wanted`. */
  direct3d: block({ result: u32, wanted: optional(direct3dResource) }),
};

export const BARRIER_BLOCKS = {
  /** As the program gave them. `second` is for synchronization2's structures. */
  vulkan: block({ srcFamily: u32, dstFamily: u32, aspectMask: u32, second: flag }),
  /** The states of a transition. */
  d3d12: block({ before: u32, after: u32 }),
};

export const ROWS_BLOCKS = {
  vulkan: block({ format: u32 }),
};
