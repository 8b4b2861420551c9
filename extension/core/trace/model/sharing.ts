/** Creates, shares, binds and destroys the objects of the traced programs. */
import { handleTypeByBit } from '../../handle-types';
import { describePeer } from '../../mutex-text';
import { checkModifier, checkPitches } from '../../rules/common/plane-rules';
import { type CallSite, found } from '../../rules/finding';
import { checkInitialLayout } from '../../rules/vulkan/usage-rules';
import { traitsOf } from '../apis';
import { type Entry, siteOf } from '../events/entry';
import type { EventOf } from '../events/events';
import type { Activity } from './activity';
import type { Direct3dCalls } from './direct3d-calls';
import { deviceSide, memorySide, resourceSide, withExportersType } from './event-sides';
import { leakFindings, noteWrite } from './lifetimes';
import { TracedMutex } from './mutex';
import {
  type Holding,
  objectOf,
  type Resource,
  type Settle,
  type Surface,
  type TracedDevice,
  type TracedObject,
  type TracedProcess,
} from './objects';
import type { Payloads } from './payloads';
import type { Semaphores } from './semaphores';
import { tellSidesApart } from './side-names';
import { bind } from './surfaces';

export type Creation = EventOf<'device' | 'queue' | 'memory' | 'image' | 'buffer' | 'sync'>;

export const holdingsOf = ({ objects }: TracedProcess): Holding[] =>
  [...objects.values()].filter((object) => object.kind === 'memory');

export class Sharing {
  constructor(
    private readonly payloads: Payloads,
    private readonly semaphores: Semaphores,
    private readonly activity: Activity,
    private readonly direct3d: Direct3dCalls,
    private readonly settle: Settle,
  ) {}

  create(process: TracedProcess, entry: Entry, event: Creation): TracedObject {
    if (event.type === 'device') return { kind: 'device', side: deviceSide(event) };
    const device = objectOf(process, event.device, 'device');
    if (event.type === 'queue') return this.activity.openQueue(process, device, event.name);
    if (event.type === 'sync') return this.semaphores.create(event, device, siteOf(entry));
    if (event.type === 'memory') return this.allocate(process, entry, event, device);
    const base = { ...device?.side, who: describePeer(process) };
    const side = resourceSide(event, base, siteOf(entry));
    return { kind: 'resource', created: entry, device, side, name: event.name, live: true };
  }

  export(process: TracedProcess, entry: Entry, event: EventOf<'export'>): void {
    const object = process.objects.get(event.id);
    if (object?.kind === 'sync') this.semaphores.noteExport(object, event, process);
    if (object?.kind !== 'memory') return;
    const { side, payload } = object;
    const type = handleTypeByBit(event.handleType)?.name;
    const exportedTypes = [...new Set([...(side.exportedTypes ?? []), ...(type ? [type] : [])])];
    const sites = { export: siteOf(entry), ...side.sites };
    object.side = { ...side, exportedTypes, sites, handleType: side.handleType ?? type };
    if (!side.imports) object.handle = event.handle.value;
    this.payloads.exported(payload, event.handle);
    this.direct3d.noteExport(object, event);
    payload.timeline.add(entry);
    payload.changed = true;
    for (const surface of payload.surfaces) {
      const [first] = surface.bindings;
      if (first && surface.uses.written) noteWrite(first);
    }
  }

  bind(process: TracedProcess, entry: Entry, { id, memory, offset }: EventOf<'bind'>): void {
    const resource = objectOf(process, id, 'resource');
    const holding = objectOf(process, memory, 'memory');
    if (!resource || !holding || resource.binding) return;
    const { timeline, payload } = this.place(resource, holding, offset, siteOf(entry));
    if (!traitsOf(resource.side).opensWholeResources || offset > 0) timeline.add(entry);
    if (resource.side.hasKeyedMutex) payload.mutex ??= new TracedMutex('native', payload);
    if (holding.side.imports) this.direct3d.noteImport(holding);
  }

  /** Takes in a debug name, or word that some uses are not seen. */
  annotate(process: TracedProcess, event: EventOf<'name' | 'unseen'>): void {
    const object = process.objects.get(event.id);
    if (object?.kind === 'device' && event.type === 'unseen') {
      object.side = { ...object.side, unseen: event.reason };
      for (const { payload } of holdingsOf(process)) payload.changed = true;
    }
    if (object?.kind !== 'memory' && object?.kind !== 'resource') return;
    if (event.type === 'name') object.name = event.name;
    else object.side = { ...object.side, unseen: event.reason };
    const holding = object.kind === 'memory' ? object : object.binding?.holding;
    if (holding) holding.payload.changed = true;
  }

  fail(process: TracedProcess, entry: Entry, event: EventOf<'failed'>): void {
    const object = process.objects.get(event.id);
    if (!object || object.kind === 'device' || object.kind === 'queue') return;
    const failure = traitsOf(object.device?.side ?? {}).failure?.(event) ?? 'an unknown error';
    if (object.kind === 'sync') {
      this.semaphores.noteFailure(object, failure, process);
      return;
    }
    object.side = { ...object.side, failure };
    if (object.kind === 'memory') {
      entry.failure = failure;
      object.payload.timeline.add(entry);
      if (traitsOf(object.side).opensWholeResources)
        this.direct3d.noteFailedOpen(object, event.direct3d?.wanted);
      // A copy, since the program may try again with the same image.
      const intended = objectOf(process, event.image, 'resource');
      if (intended) this.place({ ...intended, live: false }, object, 0);
    }
    this.destroy(process, event.id, entry.time);
  }

  /** The program's own call, as against the end of its process. */
  free(process: TracedProcess, entry: Entry, { id }: EventOf<'destroy'>): void {
    const object = process.objects.get(id);
    const freed = { time: entry.time, site: siteOf(entry) };
    if (object?.kind === 'memory') {
      object.freed = freed;
      object.payload.timeline.add(entry);
    } else if (object?.kind === 'device') {
      const holdings = holdingsOf(process).filter(({ device }) => device === object);
      this.settle(leakFindings(holdings, true));
    }
    this.destroy(process, id, entry.time);
  }

  destroy(process: TracedProcess, id: number, time: number): void {
    const object = process.objects.get(id);
    if (!object) return;
    process.objects.delete(id);
    switch (object.kind) {
      case 'device':
        for (const [child, owned] of process.objects) {
          if ('device' in owned && owned.device === object) this.destroy(process, child, time);
        }
        break;
      case 'queue':
        this.activity.closeQueue(object, time);
        break;
      case 'sync':
        this.semaphores.destroy(object);
        break;
      case 'memory':
        object.live = false;
        this.payloads.review(object.payload);
        break;
      case 'resource': {
        const { binding, side } = object;
        object.live = false;
        object.ended = time;
        if (binding) binding.holding.payload.changed = true;
        else
          this.settle(
            found([checkInitialLayout(side), checkModifier(side), ...checkPitches(side)]),
          );
      }
    }
  }

  private allocate(
    process: TracedProcess,
    entry: Entry,
    event: EventOf<'memory'>,
    device: TracedDevice | undefined,
  ): Holding {
    const handle = event.import?.handle;
    const payload = this.payloads.of(handle);
    // Host memory has no exporter: every side imports it.
    const first = handle?.kind === 'pointer' && payload.holdings.length === 0;
    const who = `the ${first ? 'first ' : ''}${handle ? 'importer' : 'exporter'} (${process.name})`;
    const holding: Holding = {
      kind: 'memory',
      process,
      device,
      payload,
      since: entry.time,
      live: true,
      side: memorySide(event, { ...device?.side, who }, siteOf(entry)),
      handle: handle?.value,
    };
    if (handle) {
      holding.side = withExportersType(holding.side, payload.exporter?.side);
      payload.imports++;
      process.lastImportAt = entry.time;
      for (const surface of payload.surfaces) payload.exporter?.process.unopened.delete(surface);
    } else {
      payload.exporter = holding;
    }
    if (event.keyedMutex) payload.mutex ??= new TracedMutex('native', payload);
    this.payloads.hold(holding);
    tellSidesApart(payload);
    this.payloads.name(payload, event.identity);
    process.awaited.delete(payload);
    if (handle || !traitsOf(holding.side).opensWholeResources) payload.timeline.add(entry);
    payload.changed = true;
    return holding;
  }

  private place(resource: Resource, holding: Holding, offset: number, site?: CallSite): Surface {
    const sites = { ...resource.side.sites, bind: site };
    resource.side = { ...resource.side, who: holding.side.who, offset, sites };
    const { surface } = bind(resource, holding, this.payloads.newId, this.settle);
    const opened = holding.side.imports && traitsOf(resource.side).opensWholeResources;
    if (!opened) surface.timeline.add(resource.created);
    holding.payload.changed = true;
    return surface;
  }
}
