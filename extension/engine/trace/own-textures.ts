/** Shows the textures that Texscope created to a trace, as if their exporter were traced too. */
import type { Subscription } from '../../core/events';
import { formatCode, FORMATS } from '../../core/formats';
import { HANDLE_TYPES } from '../../core/handle-types';
import type { Session, TextureRecord } from '../../core/session';
import { traitsOf } from '../../core/trace/apis';
import type { EventOf, TraceEvent } from '../../core/trace/events/events';
import type { TracedHandle } from '../../core/trace/events/values';
import type { TraceModel } from '../../core/trace/model/model';
import { CREATE_FLAGS, flagBits, LAYOUTS, TILINGS, USAGES } from '../../core/vulkan-enums';
import { traceTime } from './clock';
import type { HubCalls } from './hub-calls';
import { globalIdentity, type HubReferences, inodeIdentity } from './references';

/** The ids of a texture's device, memory and image. */
const idsOf = ({ id }: TextureRecord) =>
  [1, 2, 3].map((n) => Number(id) * 4 + n) as [number, number, number];

/** The image in the terms of the API that created it. */
function blocksOf({ descriptor, device: { api } }: TextureRecord): Partial<EventOf<'image'>> {
  const { tiling, usage, flags = [], modifier, miscFlags } = descriptor;
  const format = FORMATS[descriptor.format];
  if (api.startsWith('d3d')) {
    const [, code] = formatCode(format, api === 'd3d9' ? 'd3d9' : 'dxgi') ?? [];
    return code === undefined ? {} : { direct3d: { format: code, miscFlags } };
  }
  return {
    drm: { modifier },
    vulkan: {
      format: format.vulkan,
      tiling: TILINGS[tiling],
      usage: flagBits(USAGES, usage),
      flags: flagBits(CREATE_FLAGS, flags),
    },
  };
}

function eventsOf(record: TextureRecord, handle: TracedHandle): TraceEvent[] {
  const { descriptor, label: name, memory: facts } = record;
  const { width, height, mips, layers, planes, offset, dedicated } = descriptor;
  const { depth, samples = 1, bufferSize } = descriptor;
  const [device, memory, id] = idsOf(record);
  const layout = LAYOUTS[descriptor.layout];
  const site = 0;
  // Texscope fills a new texture, and through Vulkan leaves it released after every use.
  const release: TraceEvent = {
    type: 'barrier',
    id,
    site,
    layouts: bufferSize === undefined ? { from: layout, to: layout } : undefined,
    transfer: 'release',
  };
  const created = { id, device, site, name };
  const resource: TraceEvent =
    bufferSize === undefined
      ? {
          type: 'image',
          ...created,
          width,
          height,
          depth,
          mips,
          layers,
          samples,
          planes: planes && [...planes],
          requiredSize: facts.requiredSize,
          ...blocksOf(record),
        }
      : { type: 'buffer', ...created, size: bufferSize };
  return [
    { ...record.device, type: 'device', id: device },
    { type: 'unseen', id: device, reason: "Texscope's own reads and writes" },
    {
      type: 'memory',
      id: memory,
      device,
      site,
      dedicated,
      size: descriptor.allocationSize,
      keyedMutex: descriptor.keyedMutex?.kind === 'native',
      vulkan: { typeIndex: descriptor.memoryTypeIndex },
    },
    {
      type: 'export',
      id: memory,
      site,
      handleType: HANDLE_TYPES[descriptor.handleType].bit,
      handle,
    },
    resource,
    { type: 'bind', id, memory, offset, site },
    { type: 'submit', site },
    { type: 'access', id, site, mode: 'write' },
    ...(traitsOf(record.device).transfersOwnership ? [release] : []),
  ];
}

export function followOwnTextures(
  session: Session,
  model: TraceModel,
  os: HubCalls,
  references: HubReferences,
): Subscription {
  const self = model.begin({ type: 'process', pid: process.pid, executable: 'Texscope' }, true);
  const apply = (event: TraceEvent) => model.apply(self, event, traceTime(), 0);
  let following = true;

  async function add(record: TextureRecord): Promise<void> {
    const { handle: value, handleType } = record.descriptor;
    const { kind } = HANDLE_TYPES[handleType];
    if (record.origin !== 'created' || value === undefined || kind === 'metal') return;
    if (kind === 'kmt') {
      eventsOf(record, { value, kind, identity: globalIdentity(value) }).forEach(apply);
      return;
    }
    const handle = (await os.takeHandle({ pid: process.pid, handle: value }).catch(() => undefined))
      ?.handle;
    if (handle === undefined) return;
    if (following && session.get(record.id)) {
      const identity = inodeIdentity(handle);
      eventsOf(record, {
        value,
        kind,
        identity,
        parcel: references.deposit(handle, handle),
      }).forEach(apply);
    } else {
      os.closeHandle({ handle });
    }
  }

  for (const record of session.textures) void add(record);
  const changes = session.onDidChange(({ kind, record }) => {
    if (kind === 'added') void add(record);
    if (kind === 'removed') apply({ type: 'destroy', id: idsOf(record)[0] });
  });
  return {
    dispose() {
      following = false;
      changes.dispose();
    },
  };
}
