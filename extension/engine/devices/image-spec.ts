/** Turns names into the numbers that the addon takes, so that C++ needs no tables of its own. */
import type { FullDescriptor, PlaneMemory } from '../../core/descriptor';
import { ALL_FORMATS, type Format, FORMATS, hasStencil, type Plane } from '../../core/formats';
import { glTransfer } from '../../core/formats/gl-transfer';
import { HANDLE_TYPES, type HandleType } from '../../core/handle-types';
import {
  CREATE_FLAGS,
  flagBits,
  LAYOUTS,
  SEMAPHORE_HANDLE_TYPES,
  TILINGS,
  USAGES,
} from '../../core/vulkan-enums';
import type { ImageSpec, NativeFormat, NativeHandleType, NativePlane } from '../addon/gpu-calls';

function nativePlane(format: Format, plane: Plane): NativePlane {
  const { bytesPerBlock, blockWidth, blockHeight, channels } = plane;
  // OpenGL has no video formats: each plane is a texture of the colour format with its shape.
  const sameShape = ({ planes: [other] }: Format) =>
    other.bytesPerBlock === bytesPerBlock && other.channels.length === channels.length;
  const held = (format.kind === 'video' && ALL_FORMATS.find(sameShape)) || format;
  const transfer = glTransfer(held);
  return {
    bytesPerBlock,
    blockWidth,
    blockHeight,
    gl: held.gl &&
      transfer && {
        internal: held.gl[1],
        format: transfer[0],
        type: transfer[1],
        swapped: held.glSwapped,
        drm: held.drm?.[1],
      },
  };
}

export function nativeFormat(format: Format): NativeFormat {
  const { name, kind, planes, vulkan } = format;
  return {
    name,
    kind,
    stencil: hasStencil(format),
    planes: planes.map((plane) => nativePlane(format, plane)),
    vulkan,
    dxgi: format.dxgi?.[1],
    d3d9: format.d3d9?.[1],
    metal: format.metal?.[1],
    drm: format.drm?.[1],
  };
}

function nativeHandleType(type: HandleType): NativeHandleType {
  const { name, bit, nvBit, extension, kind, opaque = false } = type;
  const dedicated = type.dedicated && type.dedicated === 'always';
  return { name, bit, nvBit, extension, kind, opaque, dedicated };
}

export function imageSpec(descriptor: FullDescriptor, forceNv: boolean): ImageSpec {
  const { width, height, mips, layers, offset, semaphore } = descriptor;
  const isInOwnHandle = ({ handle = descriptor.handle }: PlaneMemory) =>
    handle === descriptor.handle;
  return {
    width,
    height,
    mips,
    layers,
    depth: descriptor.depth ?? 1,
    samples: descriptor.samples ?? 1,
    bufferSize: descriptor.bufferSize,
    offset,
    forceNv,
    format: nativeFormat(FORMATS[descriptor.format]),
    handleType: nativeHandleType(HANDLE_TYPES[descriptor.handleType]),
    tiling: TILINGS[descriptor.tiling],
    usage: flagBits(USAGES, descriptor.usage),
    flags: flagBits(CREATE_FLAGS, descriptor.flags ?? []),
    viewFormats: descriptor.viewFormats?.map((name) => FORMATS[name].vulkan) ?? [],
    layout: LAYOUTS[descriptor.layout],
    allocationSize: descriptor.allocationSize,
    memoryTypeIndex: descriptor.memoryTypeIndex,
    dedicated: descriptor.dedicated,
    planes: descriptor.planes ?? [],
    planeMemory: (descriptor.planeMemory ?? []).map((plane) => ({
      offset: plane.offset ?? 0,
      allocationSize:
        plane.allocationSize ?? (isInOwnHandle(plane) ? descriptor.allocationSize : undefined),
    })),
    modifier: descriptor.modifier,
    resourceFlags: descriptor.resourceFlags,
    nativeMutex: descriptor.keyedMutex?.kind === 'native',
    semaphore: semaphore && {
      handleType: SEMAPHORE_HANDLE_TYPES[semaphore.handleType],
      timeline: semaphore.type === 'timeline',
    },
  };
}
