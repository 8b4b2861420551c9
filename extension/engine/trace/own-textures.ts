/** Shows the textures that Texscope created to a trace, as if their exporter were traced too. */
import type { Subscription } from '../../core/events';
import { FORMATS } from '../../core/formats';
import { HANDLE_TYPES } from '../../core/handle-types';
import type { Session, TextureRecord } from '../../core/session';
import type { TracedHandle, TraceEvent } from '../../core/trace/events/events';
import type { TraceModel } from '../../core/trace/model/model';
import { CREATE_FLAGS, flagBits, LAYOUTS, TILINGS, USAGES } from '../../core/vulkan-enums';
import type { HubCalls } from './hub-calls';
import { globalIdentity, type HubReferences, inodeIdentity } from './references';

/** The ids of a texture's device, memory and image. */
const idsOf = ({ id }: TextureRecord) =>
  [1, 2, 3].map((n) => Number(id) * 4 + n) as [number, number, number];

function eventsOf(record: TextureRecord, handle: TracedHandle): TraceEvent[] {
  const { descriptor, label: name, memory: facts } = record;
  const { width, height, mips, layers, planes, modifier, offset, dedicated } = descriptor;
  const [device, memory, id] = idsOf(record);
  const { bit } = HANDLE_TYPES[descriptor.handleType];
  const layout = LAYOUTS[descriptor.layout];
  const vulkan = record.device.api === 'vulkan';
  const site = 0;
  return [
    { ...record.device, type: 'device', id: device, api: 'vulkan' },
    {
      type: 'memory',
      id: memory,
      device,
      site,
      dedicated,
      size: descriptor.allocationSize,
      typeIndex: descriptor.memoryTypeIndex,
    },
    { type: 'export', id: memory, site, handleType: bit, handle },
    {
      type: 'image',
      id,
      device,
      site,
      name,
      width,
      height,
      mips,
      layers,
      modifier,
      format: FORMATS[descriptor.format].vulkan,
      samples: 1,
      planes: planes && [...planes],
      requiredSize: facts.requiredSize,
      ...(vulkan && {
        tiling: TILINGS[descriptor.tiling],
        usage: flagBits(USAGES, descriptor.usage),
        flags: flagBits(CREATE_FLAGS, descriptor.flags ?? []),
      }),
    },
    { type: 'bind', id, memory, offset, site },
    { type: 'barrier', id, site, from: layout, to: layout, transfer: 'release' },
  ];
}

export function followOwnTextures(
  session: Session,
  model: TraceModel,
  os: HubCalls,
  references: HubReferences,
): Subscription {
  const self = model.begin({ type: 'process', pid: process.pid, executable: 'Texscope' }, true);
  const apply = (event: TraceEvent) => model.apply(self, event, Date.now(), 0);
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
