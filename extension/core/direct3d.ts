/** What a Windows handle's value, and Direct3D's account of it, say about a texture. */
import { DEFAULT_FORMAT } from './defaults';
import type { Descriptor } from './descriptor';
import type { Device } from './device';
import { TexscopeError } from './errors';
import {
  dxgiFamily,
  formatByCode,
  formatLabel,
  FORMATS,
  type FormatName,
  isReadable,
} from './formats';
import { HANDLE_TYPES, type HandleTypeName } from './handle-types';
import { hex } from './text';
import { flagNames, type Usage } from './vulkan-enums';

/** native/direct3d/dxgi.h declares the same shape. A heap has only a size, and may allow targets. */
export interface SharedResource {
  readonly kind: 'd3d11-texture' | 'd3d12-resource' | 'd3d12-heap';
  readonly width: number;
  readonly height: number;
  readonly mips: number;
  readonly layers: number;
  readonly depth: number;
  readonly samples: number;
  readonly dxgiFormat: number;
  readonly sampled: boolean;
  readonly storage: boolean;
  readonly renderTarget: boolean;
  readonly depthStencil: boolean;
  readonly keyedMutex: boolean;
  readonly miscFlags?: number;
  readonly heapSize?: number;
  /** Of a buffer, or of a heap that can hold nothing else. */
  readonly bufferSize?: number;
  /** Whether Direct3D 12 finds Direct3D 11's creation flags on it. Absent where it cannot tell. */
  readonly hasDirect3d11Flags?: boolean;
}

/** The D3D11_RESOURCE_MISC flags that concern sharing. */
export const SHARING_FLAGS = { SHARED: 0x2, SHARED_KEYEDMUTEX: 0x100, SHARED_NTHANDLE: 0x800 };

/** D3D12_RESOURCE_FLAGS */
export const RESOURCE_FLAGS = {
  ALLOW_RENDER_TARGET: 0x1,
  ALLOW_DEPTH_STENCIL: 0x2,
  ALLOW_UNORDERED_ACCESS: 0x4,
  DENY_SHADER_RESOURCE: 0x8,
  ALLOW_CROSS_ADAPTER: 0x10,
  ALLOW_SIMULTANEOUS_ACCESS: 0x20,
};

/** "0x900: SHARED_KEYEDMUTEX, SHARED_NTHANDLE" */
export const describeMiscFlags = (bits: number): string =>
  [hex(bits), flagNames(SHARING_FLAGS, bits).join(', ')].filter(Boolean).join(': ');

/** The kernel sets one of these bits in a KMT handle. No process has an NT handle that large. */
export const looksLikeKmt = (handle: bigint): boolean => (handle & 0xc000_0000n) !== 0n;

/** Whether it is a KMT handle. Throws if it cannot be a handle of the declared type, or any. */
export function isKmtHandle(handle: bigint, declared: HandleTypeName | undefined): boolean {
  const kmt = looksLikeKmt(handle);
  if (handle === 0n || handle >= 2n ** 32n || (!kmt && handle % 4n !== 0n)) {
    throw new TexscopeError(
      'bad-handle',
      'That number is not a Windows handle',
      'An NT handle is a small multiple of 4, and a KMT handle looks like 0xc0001942.',
    );
  }
  if (declared === undefined || kmt === (HANDLE_TYPES[declared].kind === 'kmt')) return kmt;
  const [real, source] = kmt ? ['a KMT', 'GetSharedHandle'] : ['an NT', 'CreateSharedHandle'];
  throw new TexscopeError(
    'bad-handle',
    `The value ${hex(handle)} is ${real} handle, as ${source} gives, but ${declared} is not`,
    'Leave the handle type out, or use the one that the exporter used.',
  );
}

/** Whether a device can take a native keyed mutex as a part of a Vulkan submit. */
export function chainsKeyedMutex({ extensions }: Device, forceNv: boolean): boolean {
  const nv = forceNv || !extensions.includes('VK_KHR_external_memory_win32');
  return extensions.includes(`VK_${nv ? 'NV' : 'KHR'}_win32_keyed_mutex`);
}

export interface Findings {
  readonly queried: Descriptor;
  readonly assumed?: Descriptor;
  readonly notes: readonly string[];
}

function formatFindings(resource: SharedResource, declared: FormatName | undefined): Findings {
  const views = dxgiFamily(resource.dxgiFormat).filter(isReadable);
  const typed = formatByCode('dxgi', resource.dxgiFormat)?.name;
  if (typed && isReadable(typed)) return { queried: { format: typed }, notes: [] };
  const label = formatLabel('dxgi', resource.dxgiFormat);
  if (typed ?? views.length === 0) {
    throw new TexscopeError('unsupported', `The texture is ${label}, which Texscope cannot read`);
  }
  if (declared && views.includes(declared)) return { queried: {}, notes: [] };
  const format = resource.depthStencil ? views.at(-1) : views[0];
  const note = `Its format (${label}) is typeless, so it is read as ${format ?? ''}.`;
  // A declared format of another family would be wrong for certain.
  return { queried: declared ? { format } : {}, assumed: { format }, notes: [note] };
}

/** The usage and create flags of a Vulkan image in `format` that matches the bind flags. */
function usageOf(resource: SharedResource, format: FormatName = DEFAULT_FORMAT): Descriptor {
  const { kind } = FORMATS[format];
  // A typeless texture may be read as colour although it is bound as depth, or the reverse.
  const depth = kind === 'depth';
  const [storage, target] = [resource.storage && !depth, resource.renderTarget && !depth];
  const optional: [boolean, Usage][] = [
    [resource.sampled, 'SAMPLED'],
    [storage, 'STORAGE'],
    [target, 'COLOR_ATTACHMENT'],
    [resource.depthStencil && depth, 'DEPTH_STENCIL_ATTACHMENT'],
  ];
  const bound = optional.flatMap(([has, bit]) => (has ? [bit] : []));
  // These are written only through views in another format: a plane's, or one that is not sRGB.
  const byViews = kind === 'video' ? storage || target : storage && format.includes('SRGB');
  return {
    usage: ['TRANSFER_SRC', 'TRANSFER_DST', ...bound],
    flags: byViews ? ['MUTABLE_FORMAT', 'EXTENDED_USAGE'] : undefined,
  };
}

function corrections(declared: Descriptor, real: Descriptor): string[] {
  const fields = [
    'width',
    'height',
    'format',
    'mips',
    'layers',
    'depth',
    'samples',
    'bufferSize',
    'handleType',
  ] as const;
  return fields.flatMap((field) => {
    const [given, found] = [declared[field], real[field]];
    const differs = given !== undefined && found !== undefined && given !== found;
    return differs ? [`Its ${field} was given as ${given}, but Direct3D says ${found}.`] : [];
  });
}

const UNDESCRIBED_IN_HEAP =
  "A heap does not describe its texture, so its flags are assumed. If the picture is wrong, give its resourceFlags: the contents are undefined unless they are the exporter's.";

function heapFindings(heap: SharedResource, declared: Descriptor): Findings {
  const { heapSize, renderTarget, bufferSize } = heap;
  const queried: Descriptor = { handleType: 'D3D12_HEAP', allocationSize: heapSize };
  if ((declared.bufferSize ?? bufferSize) !== undefined) {
    const rest = bufferSize && Math.max(1, bufferSize - (declared.offset ?? 0));
    return { queried, assumed: { bufferSize: rest }, notes: corrections(declared, queried) };
  }
  const described = (declared.resourceFlags ?? declared.usage) !== undefined;
  return {
    queried,
    assumed: renderTarget ? {} : { usage: ['TRANSFER_SRC', 'TRANSFER_DST', 'SAMPLED'] },
    notes: [...corrections(declared, queried), ...(described ? [] : [UNDESCRIBED_IN_HEAP])],
  };
}

function bufferFindings({ bufferSize, storage }: SharedResource, declared: Descriptor): Findings {
  const queried: Descriptor = {
    handleType: 'D3D12_RESOURCE',
    bufferSize,
    usage: ['TRANSFER_SRC', 'TRANSFER_DST', ...(storage ? ['STORAGE' as const] : [])],
    offset: 0,
    dedicated: true,
  };
  return { queried, notes: corrections(declared, queried) };
}

/** The descriptor's fields that follow from what Direct3D opened. */
export function resourceFindings(
  resource: SharedResource,
  declared: Descriptor,
  kmt: boolean,
): Findings {
  const { kind, width, height, mips, layers, depth, samples, miscFlags } = resource;
  if (kind === 'd3d12-heap') return heapFindings(resource, declared);
  if (resource.bufferSize !== undefined) return bufferFindings(resource, declared);
  const ntType = kind === 'd3d11-texture' ? 'D3D11_TEXTURE' : 'D3D12_RESOURCE';
  const format = formatFindings(resource, declared.format);
  const mutex = declared.keyedMutex;
  const queried: Descriptor = {
    width,
    height,
    mips,
    layers,
    depth,
    samples,
    miscFlags,
    ...format.queried,
    handleType: kmt ? 'D3D11_TEXTURE_KMT' : ntType,
    ...usageOf(resource, format.queried.format ?? declared.format ?? format.assumed?.format),
    tiling: 'OPTIMAL',
    layout: 'GENERAL',
    offset: 0,
    dedicated: true,
    keyedMutex: resource.keyedMutex
      ? { kind: 'native', key: mutex?.kind === 'native' ? mutex.key : undefined }
      : undefined,
  };
  if (mutex?.kind === 'native' && kind === 'd3d11-texture' && !resource.keyedMutex) {
    throw new TexscopeError(
      'mutex-misuse',
      'The descriptor names a native keyed mutex, but the texture has none',
      'Create it with D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX, or remove keyedMutex.',
    );
  }
  return { ...format, queried, notes: [...format.notes, ...corrections(declared, queried)] };
}
