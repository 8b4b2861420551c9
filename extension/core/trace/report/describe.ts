/** A payload as the report shows it, with all that the rules say of it. */
import { type Finding, found } from '../../rules/finding';
import { checkDeadlock } from '../../rules/common/mutex-rules';
import type { Side } from '../../rules/side';
import { enumName, SEMAPHORE_HANDLE_TYPES } from '../../vulkan-enums';
import { describeFrames } from '../frames/describe';
import { differingFields, fieldValues } from './fields';
import { layoutName } from '../../rules/vulkan/layout-rules';
import { describePeer } from '../../mutex-text';
import {
  type Binding,
  type Holding,
  isLive,
  type Payload,
  type SyncGroup,
  type Surface,
} from '../model/objects';
import type { ReportSide, ReportTexture } from './report';
import { bindingFindings, holdingFindings, sideOf } from '../model/surfaces';
import { describeTimelines } from '../model/timeline';

export interface Described {
  readonly texture: ReportTexture;
  readonly findings: readonly Finding[];
}

const IDENTITIES: Readonly<Record<string, string>> = {
  inode: 'inode',
  object: 'kernel object',
  kmt: 'global handle',
  name: 'object name',
  address: 'address',
  metal: 'address',
};

function reportSide(holding: Holding, binding?: Binding): ReportSide {
  const side: Side = binding ? sideOf(binding) : holding.side;
  const layout = binding?.surface.uses.layouts.lastOf(binding);
  return {
    role: side.imports ? 'importer' : 'exporter',
    pid: holding.process.pid,
    process: holding.process.name,
    live: binding ? isLive(binding) : holding.live,
    values: fieldValues({
      ...side,
      handle: holding.handle,
      name: binding?.resource.name ?? holding.name,
      layout: layout === undefined ? undefined : layoutName(layout),
    }),
    site: side.sites?.image ?? side.sites?.memory,
  };
}

function describeSemaphore({ sync, handleType = 0, parties }: SyncGroup): string {
  const type = enumName(SEMAPHORE_HANDLE_TYPES, handleType) ?? 'not exported';
  const holders = parties.map(
    ({ imports, process }) => `${imports ? 'imported' : 'exported'} by ${describePeer(process)}`,
  );
  const value = sync.kind === 'timeline' ? sync.lastTraced?.value : undefined;
  const last = value === undefined ? [] : [`last signalled with ${value}`];
  return [`${sync.kind}, ${type}`, ...new Set(holders), ...last].join('; ');
}

function describeSurface(
  payload: Payload,
  surface: Surface | undefined,
  bare: Holding[],
  now: number,
): Described {
  const bindings = surface?.bindings ?? [];
  const sides = [
    ...bindings.map((it) => reportSide(it.holding, it)),
    ...bare.map((it) => reportSide(it)),
  ].sort((a, b) => a.role.localeCompare(b.role));
  const first = surface === payload.surfaces[0];
  const findings = found([
    ...bindings.flatMap(bindingFindings),
    ...bare.flatMap(holdingFindings),
    first && payload.mutex && checkDeadlock(payload.mutex.situation, now),
  ]);
  const values = sides.map((side) => side.values);
  const timelines = surface ? [surface.timeline, payload.timeline] : [payload.timeline];
  const id = surface?.id ?? payload.id;
  const noun = !surface
    ? 'Memory'
    : bindings.every(({ resource }) => resource.side.isBuffer)
      ? 'Buffer'
      : 'Texture';
  const captured = () => surface?.frames && describeFrames(surface.frames);
  const texture: ReportTexture = {
    id,
    name: values.find(({ name }) => name)?.name ?? `${noun} ${id}`,
    live: sides.some(({ live }) => live),
    identity: IDENTITIES[payload.identities[0]?.split(':')[0] ?? ''] ?? 'unknown',
    sides,
    differing: [
      ...new Set([...differingFields(values), ...findings.flatMap(({ field }) => field ?? [])]),
    ],
    mutex: payload.mutex?.describe(now),
    semaphores: [...(surface?.semaphores ?? [])].map(describeSemaphore),
    // Made on demand, because it is most of the work and the tree shows few timelines.
    get timeline() {
      return describeTimelines(timelines);
    },
    // A timeline also shrinks when others grow.
    get skippedEntries() {
      return timelines.reduce((sum, { skipped }) => sum + skipped, 0);
    },
    get gaps() {
      return timelines.flatMap(({ gaps }) => gaps);
    },
    // So do its frames, and a description that was kept would keep their texels alive.
    get frames() {
      return captured()?.frames;
    },
    get skippedFrames() {
      return captured()?.skippedFrames;
    },
    get frameNotes() {
      return captured()?.frameNotes;
    },
  };
  return { texture, findings };
}

/** Nothing for memory that could be shared but never was. */
export function describePayload(payload: Payload, now: number): Described[] {
  const { holdings, surfaces } = payload;
  const shared = holdings.some(
    ({ side, process }) => !process.own && (side.imports || side.exportedTypes),
  );
  if (!shared) return [];
  const bare = holdings.filter(({ firstBinding }) => !firstBinding);
  if (surfaces.length === 0) return [describeSurface(payload, undefined, bare, now)];
  return surfaces.map((surface, index) =>
    describeSurface(payload, surface, index ? [] : bare, now),
  );
}
