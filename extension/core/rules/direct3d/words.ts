/** Direct3D's own names for its numbers. */
import { SHARING_FLAGS } from '../../direct3d';
import { ownFormatName } from '../../formats';
import { counted, grouped, hex } from '../../text';
import { allFlagNames } from '../../trace/apis/names';
import type { Direct3dResource } from '../../trace/events/values';
import { enumName } from '../../vulkan-enums';

export const BIND_FLAGS = {
  VERTEX_BUFFER: 0x1,
  INDEX_BUFFER: 0x2,
  CONSTANT_BUFFER: 0x4,
  SHADER_RESOURCE: 0x8,
  STREAM_OUTPUT: 0x10,
  RENDER_TARGET: 0x20,
  DEPTH_STENCIL: 0x40,
  UNORDERED_ACCESS: 0x80,
  DECODER: 0x200,
  VIDEO_ENCODER: 0x400,
};

const MISC_FLAGS = {
  GENERATE_MIPS: 0x1,
  TEXTURECUBE: 0x4,
  DRAWINDIRECT_ARGS: 0x10,
  BUFFER_ALLOW_RAW_VIEWS: 0x20,
  BUFFER_STRUCTURED: 0x40,
  RESOURCE_CLAMP: 0x80,
  GDI_COMPATIBLE: 0x200,
  RESTRICTED_CONTENT: 0x1000,
  RESTRICT_SHARED_RESOURCE: 0x2000,
  RESTRICT_SHARED_RESOURCE_DRIVER: 0x4000,
  GUARDED: 0x8000,
  HW_PROTECTED: 0x80000,
};

const USAGES = ['DEFAULT', 'IMMUTABLE', 'DYNAMIC', 'STAGING'];
const CPU_ACCESS = { D3D11_CPU_ACCESS_WRITE: 0x10000, D3D11_CPU_ACCESS_READ: 0x20000 };

export const RESULTS = {
  S_OK: 0,
  E_NOTIMPL: 0x80004001,
  E_NOINTERFACE: 0x80004002,
  E_FAIL: 0x80004005,
  E_ACCESSDENIED: 0x80070005,
  E_HANDLE: 0x80070006,
  E_OUTOFMEMORY: 0x8007000e,
  E_INVALIDARG: 0x80070057,
  D3DERR_NOTAVAILABLE: 0x8876086a,
  D3DERR_INVALIDCALL: 0x8876086c,
  DXGI_ERROR_INVALID_CALL: 0x887a0001,
  DXGI_ERROR_NOT_FOUND: 0x887a0002,
  DXGI_ERROR_UNSUPPORTED: 0x887a0004,
  DXGI_ERROR_DEVICE_REMOVED: 0x887a0005,
  DXGI_ERROR_ACCESS_DENIED: 0x887a002b,
  DXGI_ERROR_NAME_ALREADY_EXISTS: 0x887a002c,
};

export const resultName = (result: number): string =>
  enumName(RESULTS, result) ?? `HRESULT ${hex(result, 8)}`;

const joined = (names: readonly string[]) => names.join(' | ') || 'none';

export const bindFlagNames = (bits: number): string => joined(allFlagNames(BIND_FLAGS, bits));

export const miscFlagNames = (bits: number): string =>
  joined(allFlagNames({ ...SHARING_FLAGS, ...MISC_FLAGS }, bits));

export const cpuAccessNames = (bits: number): string => joined(allFlagNames(CPU_ACCESS, bits));

export const usageName = (usage: number): string => `D3D11_USAGE_${USAGES[usage] ?? usage}`;

const D3D9_USAGES = {
  D3DUSAGE_RENDERTARGET: 0x1,
  D3DUSAGE_DEPTHSTENCIL: 0x2,
  D3DUSAGE_DYNAMIC: 0x200,
  D3DUSAGE_AUTOGENMIPMAP: 0x400,
};
const POOLS = ['DEFAULT', 'MANAGED', 'SYSTEMMEM', 'SCRATCH'];

export const d3d9UsageNames = (bits: number): string => joined(allFlagNames(D3D9_USAGES, bits));

export const poolName = (pool: number): string => `D3DPOOL_${POOLS[pool] ?? pool}`;

export const dxgiFormatName = (format: number): string => ownFormatName('dxgi', format);

export const nounOfResource = ({ dimension }: Direct3dResource): string =>
  dimension === 'buffer' ? 'buffer' : 'texture';

/** "a 322x182 DXGI_FORMAT_B8G8R8A8_UNORM texture with 3 mip levels" */
export function describeResource(resource: Direct3dResource): string {
  const { dimension, width, height, depth, mips, layers, samples, format } = resource;
  if (dimension === 'buffer') return `a buffer of ${grouped(width)} bytes`;
  const size = { texture1d: `${width}-texel`, texture2d: `${width}x${height}` };
  const extras = [
    mips > 1 && counted(mips, 'mip level'),
    layers > 1 && counted(layers, 'layer'),
    samples > 1 && counted(samples, 'sample'),
  ].filter(Boolean);
  const extent = dimension === 'texture3d' ? `${width}x${height}x${depth}` : size[dimension];
  return `a ${extent} ${dxgiFormatName(format)} texture${extras.length > 0 ? ` with ${extras.join(', ')}` : ''}`;
}
