/** Electron's shared-texture object, as JSON.stringify writes it, with the process's `pid` added. */
import { TexscopeError } from '../errors';
import { isObject } from './json';
import { toInteger } from './numbers';
import { notA } from './problems';
import { COLOR_MATRIX, COLOR_RANGE } from './schema';

type Json = Record<string, unknown>;

const objectIn = (value: unknown): Json => (isObject(value) ? value : {});

const textIn = (value: unknown): string => (typeof value === 'string' ? value : '');

export const isElectronTexture = (json: Json): boolean =>
  'codedSize' in json || 'textureInfo' in json;

/** A Buffer becomes {type, data}, and a Uint8Array an object with numbered keys. */
function littleEndian(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  const bytes = Object.values(objectIn(value).data ?? value ?? {}).map(toInteger);
  if (bytes.length !== 4 && bytes.length !== 8)
    throw notA(value, 'the bytes of a handle', 'Give 4 or 8.');
  return bytes.reduceRight((handle: bigint, byte) => (handle << 8n) | (byte ?? 0n), 0n);
}

function pixmapFields({ planes, modifier }: Json): Json {
  const all = Array.isArray(planes) ? planes.map(objectIn) : [];
  if (all.slice(1).some((plane) => toInteger(plane.offset) === 0n)) {
    const remedy = 'Import each plane as a texture of its own.';
    throw new TexscopeError('unsupported', 'Its planes are in separate buffers', remedy);
  }
  return {
    handleType: 'DMA_BUF',
    handle: all[0]?.fd,
    tiling: 'DRM_FORMAT_MODIFIER',
    modifier,
    planes: all.map(({ offset, stride }) => ({ offset, rowPitch: stride })),
  };
}

function handleFields(handle: Json): Json {
  if (handle.nativePixmap) return pixmapFields(objectIn(handle.nativePixmap));
  if (handle.ntHandle)
    return { handleType: 'D3D11_TEXTURE', handle: littleEndian(handle.ntHandle) };
  if (handle.ioSurface) {
    throw new TexscopeError(
      'bad-handle',
      'Its ioSurface is a pointer, which means nothing outside the Electron process',
      'Call IOSurfaceGetID on a global surface there, and give the result as "ioSurfaceId".',
    );
  }
  const remedy = 'It needs a handle with ntHandle or nativePixmap.';
  throw new TexscopeError('bad-input', 'The Electron texture has no handle', remedy);
}

/** The same texture, in the fields of a descriptor. */
export function electronFields(json: Json): Json {
  const info = { ...json, ...objectIn(json.textureInfo) };
  const surface = info.ioSurfaceId !== undefined;
  if (info.pid === undefined && !surface) {
    const problem = "The handles of an Electron texture are valid only in Electron's process";
    throw new TexscopeError('bad-input', problem, 'Add "pid": process.pid to the object.');
  }
  const { width, height } = objectIn(info.codedSize);
  const colorSpace = objectIn(info.colorSpace);
  const matrix = COLOR_MATRIX.find(textIn(colorSpace.matrix));
  const range = COLOR_RANGE.find(textIn(colorSpace.range));
  const handle = objectIn(info.handle);
  return {
    width,
    height,
    pid: info.pid,
    format: info.pixelFormat,
    ...(surface
      ? { handleType: 'MTLTEXTURE', ioSurfaceId: info.ioSurfaceId }
      : handleFields(handle)),
    colorSpace: matrix && range ? { matrix, range } : undefined,
    keyedMutex: !!handle.ntHandle && info.pixelFormat === 'nv12',
  };
}
