/** Direct3D 12's own names for its numbers. */
import { allFlagNames } from '../../trace/apis/names';

const RESOURCE_FLAGS = {
  ALLOW_RENDER_TARGET: 0x1,
  ALLOW_DEPTH_STENCIL: 0x2,
  ALLOW_UNORDERED_ACCESS: 0x4,
  DENY_SHADER_RESOURCE: 0x8,
  ALLOW_CROSS_ADAPTER: 0x10,
  ALLOW_SIMULTANEOUS_ACCESS: 0x20,
};

export const HEAP_FLAGS = {
  SHARED: 0x1,
  DENY_BUFFERS: 0x4,
  ALLOW_DISPLAY: 0x8,
  SHARED_CROSS_ADAPTER: 0x20,
  DENY_RT_DS_TEXTURES: 0x40,
  DENY_NON_RT_DS_TEXTURES: 0x80,
};

export const HEAP_TYPES = { DEFAULT: 1, UPLOAD: 2, READBACK: 3, CUSTOM: 4, GPU_UPLOAD: 5 };

const STATES = {
  VERTEX_AND_CONSTANT_BUFFER: 0x1,
  INDEX_BUFFER: 0x2,
  RENDER_TARGET: 0x4,
  UNORDERED_ACCESS: 0x8,
  DEPTH_WRITE: 0x10,
  DEPTH_READ: 0x20,
  NON_PIXEL_SHADER_RESOURCE: 0x40,
  PIXEL_SHADER_RESOURCE: 0x80,
  STREAM_OUT: 0x100,
  INDIRECT_ARGUMENT: 0x200,
  COPY_DEST: 0x400,
  COPY_SOURCE: 0x800,
  RESOLVE_DEST: 0x1000,
  RESOLVE_SOURCE: 0x2000,
};

export const resourceFlagNames = (bits: number): string =>
  allFlagNames(RESOURCE_FLAGS, bits).join(' | ') || 'none';

export const heapFlagNames = (bits: number): string =>
  allFlagNames(HEAP_FLAGS, bits).join(' | ') || 'none';

export const stateNames = (bits: number): string =>
  allFlagNames(STATES, bits).join(' | ') || 'COMMON';
