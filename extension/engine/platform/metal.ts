/** A Metal handle is a pointer within one process. Between processes only an IOSurface travels. */
import type { Descriptor } from '../../core/descriptor';
import { TexscopeError } from '../../core/errors';
import type { FormatName } from '../../core/formats';
import type { OsCalls } from '../addon/os-calls';
import type { Obtained } from './platform';

/** By Core Video's four-character codes. */
const SURFACE_FORMATS: Readonly<Partial<Record<string, FormatName>>> = {
  BGRA: 'B8G8R8A8_UNORM',
  RGBA: 'R8G8B8A8_UNORM',
  l10r: 'A2R10G10B10_UNORM_PACK32',
  RGhA: 'R16G16B16A16_SFLOAT',
  RGfA: 'R32G32B32A32_SFLOAT',
  L008: 'R8_UNORM',
  '420v': 'G8_B8R8_2PLANE_420_UNORM',
  '420f': 'G8_B8R8_2PLANE_420_UNORM',
  x420: 'G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16',
  xf20: 'G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16',
};

export function obtainMetal(declared: Descriptor, os: OsCalls): Omit<Obtained, 'close'> {
  const { ioSurfaceId, handle, pid } = declared;
  if (ioSurfaceId !== undefined) {
    const { width, height, pixelFormat } = os.describeSurface({ id: ioSurfaceId });
    const code = String.fromCharCode(...[24, 16, 8, 0].map((at) => (pixelFormat >>> at) & 255));
    // A declared format may be the sRGB view of the surface's own.
    const format = declared.format ? undefined : SURFACE_FORMATS[code];
    return {
      handles: { memory: 0n, ioSurfaceId },
      queried: { handleType: 'MTLTEXTURE', width, height, format },
    };
  }
  // The addon then compares it with the objects that it has exported, and follows no other.
  if (pid === process.pid && handle !== undefined) {
    return { handles: { memory: handle }, queried: {}, staysInProcess: true };
  }
  throw new TexscopeError(
    'bad-handle',
    'A Metal handle is a pointer, which means nothing outside its own process',
    'Back an MTLTEXTURE of one mip level and layer with a global IOSurface, and give its "ioSurfaceId".',
  );
}
