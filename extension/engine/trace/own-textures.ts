/** Shows the textures that Texscope created to a trace, as if their exporter were traced too. */
import { fstatSync } from 'node:fs';
import type { Subscription } from '../../core/events';
import { FORMATS } from '../../core/formats';
import { HANDLE_TYPES } from '../../core/handle-types';
import type { Session, TextureRecord } from '../../core/session';
import type { TracedHandle, TraceEvent } from '../../core/trace/events';
import type { TraceModel } from '../../core/trace/model';
import { CREATE_FLAGS, flagBits, LAYOUTS, TILINGS, USAGES } from '../../core/vulkan-enums';
import type { HubCalls } from './hub-calls';
import type { HubReferences } from './references';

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
      ...{ type: 'memory', id: memory, device, site, dedicated },
      ...{ size: descriptor.allocationSize, typeIndex: descriptor.memoryTypeIndex },
    },
    { type: 'export', id: memory, site, handleType: bit, handle },
    {
      ...{ type: 'image', id, device, site, name, width, height, mips, layers, modifier },
      ...{ format: FORMATS[descriptor.format].vulkan, samples: 1, planes: planes && [...planes] },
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

async function handleOf({ descriptor }: TextureRecord, os: HubCalls, references: HubReferences) {
  const { handle: value, handleType } = descriptor;
  const { kind } = HANDLE_TYPES[handleType];
  if (value === undefined || kind === 'metal') return undefined;
  if (kind === 'kmt') return { value, kind, identity: `kmt:${BigInt.asUintN(32, value)}` };
  const { handle } = await os.takeHandle({ pid: process.pid, handle: value });
  const file =
    process.platform === 'win32' ? undefined : fstatSync(Number(handle), { bigint: true });
  const identity = file?.size ? `inode:${file.dev}:${file.ino}` : undefined;
  return { value, kind, identity, claim: () => references.deposit(handle, handle), handle };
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
  const add = async (record: TextureRecord) => {
    const found = await handleOf(record, os, references).catch(() => undefined);
    if (!found) return;
    if (following && session.get(record.id)) {
      eventsOf(record, { ...found, parcel: found.claim?.() }).forEach(apply);
    } else if (found.handle !== undefined) {
      os.closeHandle({ handle: found.handle });
    }
  };
  for (const record of session.textures) if (record.origin === 'created') void add(record);
  const changes = session.onDidChange(({ kind, record }) => {
    if (record.origin !== 'created') return;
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
