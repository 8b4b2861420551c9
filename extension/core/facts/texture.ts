/** What is known of a live texture. */
import { API_LABELS, type Device, type MemoryType } from '../device';
import { describeMiscFlags } from '../direct3d';
import { describeModifier } from '../drm-modifiers';
import { FORMATS, formatCode } from '../formats';
import { formatHandle, HANDLE_TYPES, OWNERSHIP } from '../handle-types';
import { describeMutex, describePeer } from '../mutex-text';
import { CUBE_FACES, isCube } from '../resource';
import type { MutexState, TextureRecord } from '../session';
import { describeAge, grouped, hex, knownBytes, roundedBytes } from '../text';
import { type Fact, fact, idFacts, joined, type Maybe, optional } from './fact';

const yesNo = (flag?: boolean) => (flag === undefined ? undefined : flag ? 'yes' : 'no');

function mutexFact(mutex: MutexState | undefined, { origin }: TextureRecord, now: number): Fact {
  if (!mutex) return fact('mutex', 'Keyed mutex', origin === 'created' ? 'none' : 'none known');
  const age = describeAge(mutex.since, now);
  if (mutex.kind === 'native') {
    const when = mutex.state === 'held' ? `for ${age}` : `${age} ago`;
    const value = describeMutex(mutex) + (mutex.state === 'unknown' ? '' : `, ${when}`);
    return fact('mutex', 'Keyed mutex', value, mutex.state === 'unknown' ? 'unknown' : 'queried', [
      fact('kind', 'Kind', 'native; it cannot be queried, only tried'),
      optional(
        'proxy',
        'Taken through',
        mutex.proxiedBecause && `Direct3D 11, since ${mutex.proxiedBecause}`,
      ),
    ]);
  }
  const waiters = mutex.waiters.map((waiter, i) =>
    fact(
      String(i),
      describePeer(waiter),
      `wants key ${waiter.key}, for ${describeAge(waiter.since, now)}`,
    ),
  );
  return fact('mutex', 'Keyed mutex', `${describeMutex(mutex)}, for ${age}`, 'queried', [
    fact('kind', 'Kind', 'software mutex'),
    fact('key', 'Last released with', `key ${mutex.key}`, 'queried'),
    fact('waiters', 'Waiters', String(waiters.length || 'none'), 'queried', waiters),
  ]);
}

function memoryTypeFacts(device: Device, type: MemoryType): Fact[] {
  const heap = device.memoryHeaps[type.heap];
  const size = heap ? `: ${roundedBytes(heap.size)}, ${joined(heap.flags)}` : '';
  return [
    fact('flags', 'Flags', joined(type.flags), 'queried'),
    fact('heap', 'Heap', `${type.heap}${size}`, 'queried'),
  ];
}

function memoryFacts({ descriptor, device, memory, sources }: TextureRecord): Fact[] {
  const { memoryTypeIndex, dedicated } = descriptor;
  const type = device.memoryTypes.find(({ index }) => index === memoryTypeIndex);
  const allowed = device.memoryTypes.filter(
    ({ index }) => (memory.allowedTypeBits ?? 0) & (1 << index),
  );
  const wish = memory.requiresDedicated
    ? 'required'
    : memory.prefersDedicated
      ? 'preferred'
      : undefined;
  const noun = descriptor.bufferSize ? 'Buffer' : 'Image';
  const use = dedicated === undefined ? undefined : dedicated ? 'used' : 'not used';
  return [
    fact(
      'allocation',
      'Allocation',
      knownBytes(descriptor.allocationSize),
      sources.allocationSize,
      [
        fact('offset', `${noun} offset`, knownBytes(descriptor.offset), sources.offset),
        optional('required', `${noun} needs`, knownBytes(memory.requiredSize), 'queried'),
        optional('alignment', 'Alignment', knownBytes(memory.alignment), 'queried'),
        ...(descriptor.planeMemory ?? []).map(({ handle = descriptor.handle, offset = 0 }, i) =>
          fact(
            `plane${i}`,
            `Plane ${i}`,
            `handle ${handle ?? 'unknown'}, offset ${grouped(offset)}`,
            sources.planeMemory,
          ),
        ),
        optional('payload', 'Handle holds', knownBytes(memory.payloadSize), 'queried'),
      ],
    ),
    fact('memoryType', 'Memory type', memoryTypeIndex?.toString(), sources.memoryTypeIndex, [
      ...(type ? memoryTypeFacts(device, type) : []),
      allowed.length > 0 &&
        fact(
          'allowed',
          'Allowed types',
          joined(allowed.map(({ index }) => String(index))),
          'queried',
        ),
    ]),
    fact(
      'dedicated',
      'Dedicated allocation',
      use && wish ? `${use}; ${wish}` : use,
      sources.dedicated,
      [
        optional('required', 'Required', yesNo(memory.requiresDedicated), 'queried'),
        optional('preferred', 'Preferred', yesNo(memory.prefersDedicated), 'queried'),
      ],
    ),
  ];
}

function imageFacts({ descriptor, sources }: TextureRecord): Fact[] {
  const {
    width,
    height,
    mips,
    layers,
    depth = 1,
    samples = 1,
    bufferSize,
    modifier,
    colorSpace,
  } = descriptor;
  const format = FORMATS[descriptor.format];
  const alias = (api: 'dxgi' | 'd3d9' | 'metal' | 'gl' | 'drm', label: string, prefix: string) => {
    const [name, code = 0] = formatCode(format, api) ?? [];
    return optional(api, label, name && `${prefix}${name} (${code < 0x1000 ? code : hex(code)})`);
  };
  const planes = (descriptor.planes ?? []).map(({ offset, rowPitch }, i) =>
    fact(
      `plane${i}`,
      `Plane ${i}`,
      `offset ${grouped(offset)}, pitch ${grouped(rowPitch)}`,
      sources.planes,
    ),
  );
  const formatFact = fact('format', 'Format', format.name, sources.format, [
    optional(
      'colorSpace',
      'Colour space',
      colorSpace && `${colorSpace.matrix}, ${colorSpace.range} range`,
      sources.colorSpace,
    ),
    alias('dxgi', 'DXGI', 'DXGI_FORMAT_'),
    alias('d3d9', 'Direct3D 9', 'D3DFMT_'),
    alias('metal', 'Metal', 'MTLPixelFormat'),
    alias('gl', 'OpenGL', 'GL_'),
    alias('drm', 'DRM', 'DRM_FORMAT_'),
  ]);
  const usage = joined(descriptor.usage);
  // A buffer has no tiling and no layout.
  if (bufferSize) {
    return [
      fact('buffer', 'Buffer', knownBytes(bufferSize), sources.bufferSize),
      fact('size', 'Viewed as', `${width}x${height}`, sources.width, planes),
      formatFact,
      fact('usage', 'Usage', usage, sources.usage),
    ];
  }
  return [
    fact('size', 'Size', `${width}x${height}${depth > 1 ? `x${depth}` : ''}`, sources.width, [
      samples > 1 && fact('samples', 'Samples', String(samples), sources.samples),
      isCube(descriptor) &&
        fact('cubes', 'Cubes', String(Math.floor(layers / CUBE_FACES.length)), sources.flags),
      mips > 1 && fact('mips', 'Mip levels', String(mips), sources.mips),
      layers > 1 && fact('layers', 'Array layers', String(layers), sources.layers),
    ]),
    formatFact,
    fact('tiling', 'Tiling', descriptor.tiling, sources.tiling, [
      modifier !== undefined &&
        fact('modifier', 'Modifier', describeModifier(modifier), sources.modifier),
      ...planes,
    ]),
    fact('usage', 'Usage', usage, sources.usage, [
      fact('layout', 'Layout', descriptor.layout, sources.layout),
      optional('flags', 'Create flags', descriptor.flags?.join(', ') || undefined, sources.flags),
      optional(
        'viewFormats',
        'View formats',
        descriptor.viewFormats?.join(', '),
        sources.viewFormats,
      ),
    ]),
  ];
}

function handleFact({ descriptor, sources, origin }: TextureRecord): Fact {
  const { handle, handleType, pid, socket, miscFlags } = descriptor;
  const ownership = OWNERSHIP[HANDLE_TYPES[handleType].kind];
  const value =
    handle === undefined ? handleType : `${handleType} ${formatHandle(handle, handleType)}`;
  const exporter = ownership.afterExport.replace(
    'the exporter',
    origin === 'created' ? 'Texscope' : '$&',
  );
  return fact('handle', 'Handle', value, sources.handleType, [
    optional('pid', 'Valid in process', pid?.toString(), sources.pid),
    fact('closing', 'Who closes it', `${exporter}; ${ownership.afterImport}`),
    optional('name', 'Name', descriptor.name, sources.name),
    optional('socket', 'Socket', socket, sources.socket),
    optional('spout', 'Spout sender', descriptor.spout, sources.spout),
    optional('ioSurface', 'IOSurface id', descriptor.ioSurfaceId?.toString(), sources.ioSurfaceId),
    miscFlags !== undefined &&
      fact('miscFlags', 'Direct3D misc flags', describeMiscFlags(miscFlags), sources.miscFlags),
  ]);
}

function peerFacts(record: TextureRecord): Maybe<Fact>[] {
  const { exporter, importers, renderer, descriptor, sources } = record;
  const life = exporter && `${describePeer(exporter)}, ${exporter.alive ? 'running' : 'exited'}`;
  return [
    fact('exporter', 'Exporter', life, 'queried', [
      optional('api', 'API', descriptor.api && API_LABELS[descriptor.api], sources.api),
    ]),
    fact('importers', 'Importers', importers && joined(importers.map(describePeer)), 'queried'),
    optional(
      'renderer',
      'Renderer',
      renderer ? `running as pid ${renderer.pid}` : record.rendererFailure,
      'queried',
    ),
  ];
}

function semaphoreFact({ descriptor: { semaphore }, sources, semaphoreValue }: TextureRecord) {
  if (!semaphore) return undefined;
  const { type, handleType, handle, value } = semaphore;
  const number = handleType.endsWith('_FD') ? handle.toString() : hex(handle, 16);
  return fact('semaphore', 'Semaphore', `${type}, ${handleType} ${number}`, sources.semaphore, [
    optional('counter', 'Counter at last access', semaphoreValue?.toString(), 'queried'),
    optional('value', 'Readable from', value?.toString(), sources.semaphore),
  ]);
}

export function describeTexture(record: TextureRecord, now: number): Fact[] {
  const { device, failure } = record;
  return [
    optional('failure', 'Failed', failure?.message),
    fact('device', 'Device', `${API_LABELS[device.api]} on ${device.name}`, 'queried', [
      optional('reason', 'Chosen since', record.deviceReason),
      fact('driver', 'Driver', device.driver, 'queried'),
      ...idFacts(device),
    ]),
    handleFact(record),
    ...imageFacts(record),
    ...memoryFacts(record),
    mutexFact(record.mutex, record, now),
    semaphoreFact(record),
    ...peerFacts(record),
    ...record.notes.map((note, i) => fact(`note${i}`, 'Note', note)),
  ].filter((row) => !!row);
}
