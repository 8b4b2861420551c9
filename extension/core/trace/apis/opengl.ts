import { formatLabel } from '../../formats';
import { hex } from '../../text';
import { enumName } from '../../vulkan-enums';
import { ifKnown } from './names';
import type { ApiTraits } from './traits';

const ERRORS = {
  GL_INVALID_ENUM: 0x500,
  GL_INVALID_VALUE: 0x501,
  GL_INVALID_OPERATION: 0x502,
  GL_OUT_OF_MEMORY: 0x505,
  EGL_BAD_ACCESS: 0x3002,
  EGL_BAD_ALLOC: 0x3003,
  EGL_BAD_ATTRIBUTE: 0x3004,
  EGL_BAD_MATCH: 0x3009,
  EGL_BAD_PARAMETER: 0x300c,
};

export const OPENGL: ApiTraits = {
  swizzles: true,
  capturesFrames: true,
  addressesPlanes: true,
  withoutModifier: 'Leave the modifier attributes out when there is none.',
  implicitlySynchronised: ['DMA_BUF'],
  calls: {
    finish: 'glFinish, or glFenceSync and glClientWaitSync; glFlush only starts the work',
    signal: 'glSignalSemaphoreEXT',
    wait: 'glWaitSemaphoreEXT',
  },

  image: ({ opengl, drm }) =>
    opengl
      ? { format: formatLabel('gl', opengl.format), tiling: opengl.linear ? 'LINEAR' : 'OPTIMAL' }
      : { format: ifKnown(drm?.format, (code) => formatLabel('drm', code)) },

  failure: ({ opengl }) =>
    opengl && (enumName(ERRORS, opengl.error) ?? `error ${hex(opengl.error)}`),
};
