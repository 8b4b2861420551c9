/** Turns names into the numbers that the addon takes, so that C++ needs no tables of its own. */
import type { FullDescriptor } from '../../core/descriptor';
import { ALL_FORMATS, type Format, FORMATS, type Plane } from '../../core/formats';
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

function nativePlane(format: Format, { bytesPerTexel, subsampling, channels }: Plane): NativePlane {
  // OpenGL has no video formats: each plane is a texture of the colour format with its shape.
  const sameShape = ({ planes: [plane] }: Format) =>
    plane.bytesPerTexel === bytesPerTexel && plane.channels.length === channels.length;
  const { gl, drm } = (format.kind === 'video' && ALL_FORMATS.find(sameShape)) || format;
  return {
    bytesPerTexel,
    subsampling,
    gl: gl && {
      internal: gl.internal[1],
      format: gl.transfer[0],
      type: gl.transfer[1],
      swapped: gl.swapped ?? false,
      drm: drm?.[1],
    },
  };
}

function nativeFormat(format: Format): NativeFormat {
  const { name, kind, planes, vulkan } = format;
  return {
    name,
    kind,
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
  return {
    width,
    height,
    mips,
    layers,
    offset,
    forceNv,
    format: nativeFormat(FORMATS[descriptor.format]),
    handleType: nativeHandleType(HANDLE_TYPES[descriptor.handleType]),
    tiling: TILINGS[descriptor.tiling],
    usage: flagBits(USAGES, descriptor.usage),
    flags: flagBits(CREATE_FLAGS, descriptor.flags ?? []),
    layout: LAYOUTS[descriptor.layout],
    allocationSize: descriptor.allocationSize,
    memoryTypeIndex: descriptor.memoryTypeIndex,
    dedicated: descriptor.dedicated,
    planes: descriptor.planes ?? [],
    modifier: descriptor.modifier,
    nativeMutex: descriptor.keyedMutex?.kind === 'native',
    semaphore: semaphore && {
      handleType: SEMAPHORE_HANDLE_TYPES[semaphore.handleType],
      timeline: semaphore.type === 'timeline',
    },
  };
}
