/** A Metal handle is a pointer within one process. Between processes only an IOSurface travels. */
import type { Descriptor } from '../../core/descriptor';
import { TexscopeError } from '../../core/errors';
import type { FormatName } from '../../core/formats';
import { quoted } from '../../core/text';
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

/** By bytes a texel, for a surface that names no format, as MoltenVK's do not. */
const LIKELIEST_FORMATS: Readonly<Partial<Record<number, FormatName>>> = {
  1: 'R8_UNORM',
  4: 'B8G8R8A8_UNORM',
  8: 'R16G16B16A16_SFLOAT',
  16: 'R32G32B32A32_SFLOAT',
};

function obtainSurface(id: number, declared: Descriptor, os: OsCalls): Omit<Obtained, 'close'> {
  const { width, height, pixelFormat, bytesPerElement } = os.describeSurface({ id });
  const handles = { memory: 0n, ioSurfaceId: id };
  const queried = { handleType: 'MTLTEXTURE', width, height } as const;
  // A declared format may be the sRGB view of the surface's own.
  if (declared.format) return { handles, queried };
  const code = String.fromCharCode(...[24, 16, 8, 0].map((at) => (pixelFormat >>> at) & 255));
  const named = SURFACE_FORMATS[code];
  if (named) return { handles, queried: { ...queried, format: named } };
  const format = pixelFormat === 0 ? LIKELIEST_FORMATS[bytesPerElement] : undefined;
  if (!format) {
    const problem = pixelFormat
      ? `The IOSurface has the pixel format ${quoted(code)}, which Texscope does not know`
      : 'The IOSurface does not say what its format is';
    throw new TexscopeError('ambiguous-input', problem, 'Give the format that the exporter used.');
  }
  const note = `The IOSurface does not say what its format is, so ${format} is assumed from its texel size. If the colours are wrong, give the format.`;
  return { handles, queried, assumed: { format }, notes: [note] };
}

export function obtainMetal(declared: Descriptor, os: OsCalls): Omit<Obtained, 'close'> {
  const { ioSurfaceId, handle, pid } = declared;
  if (ioSurfaceId !== undefined) return obtainSurface(ioSurfaceId, declared, os);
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
