/** All that one trace knows, built from its processes' events in the order of their times. */
import { handleTypeByBit } from '../../handle-types';
import { describePeer } from '../../mutex-text';
import { type CallSite, found } from '../../rules/finding';
import { closedAfterImport } from '../../rules/common/handle-rules';
import { checkModifier, checkPitches } from '../../rules/common/plane-rules';
import { baseName, plainText } from '../../text';
import { deviceSide, memorySide, resourceSide } from './event-sides';
import type { EventOf, TraceEvent } from '../events/events';
import { FindingList } from '../report/finding-list';
import { NO_REFERENCES, type References } from './identities';
import { TRACE_LIMITS } from '../limits';
import { TracedMutex } from './mutex';
import { resultName } from '../names';
import {
  type Entry,
  type Holding,
  isLive,
  type Resource,
  type Settle,
  type Surface,
  type TracedObject,
  type TracedProcess,
} from './objects';
import { OwnedHandles } from './owned-handles';
import { Payloads } from './payloads';
import { type Preview, previewOf } from './preview';
import { REPORT_VERSION, type TraceReport } from '../report/report';
import { Semaphores } from './semaphores';
import { noteSubmitEvent } from './submits';
import { bind, trimmed } from './surfaces';

type ObjectOf<Kind> = Extract<TracedObject, { kind: Kind }>;

function objectOf<Kind extends TracedObject['kind']>(
  process: TracedProcess,
  id: number,
  kind: Kind,
) {
  const object = process.objects.get(id);
  return object?.kind === kind ? (object as ObjectOf<Kind>) : undefined;
}

export class TraceModel {
  /** Set for a new run of the program. */
  clearsAtNextProcess = false;
  private processes: TracedProcess[] = [];
  private settled = new FindingList();
  private readonly payloads: Payloads;
  private readonly semaphores: Semaphores;
  private events = 0;
  private lostEvents = 0;

  private readonly settle: Settle = (findings, textureId) => {
    for (const finding of findings) this.settled.add(finding, textureId ? [textureId] : []);
  };

  constructor(references: References = NO_REFERENCES) {
    this.payloads = new Payloads(references, this.settle);
    this.semaphores = new Semaphores(references);
  }

  begin({ pid, parent, executable, preloaded }: EventOf<'process'>, own?: boolean): TracedProcess {
    if (this.clearsAtNextProcess) this.clear();
    const process: TracedProcess = {
      pid,
      parent,
      preloaded,
      own,
      name: plainText(baseName(executable), 80),
      running: true,
      lostEvents: 0,
      sites: new Map(),
      objects: new Map(),
      handles: new OwnedHandles(),
      awaited: new Set(),
      mutexes: new Set(),
    };
    const all = [...this.processes, process];
    this.processes = trimmed(
      all,
      ({ running }) => !running,
      TRACE_LIMITS.endedProcesses,
      () => undefined,
    );
    return process;
  }

  /** Forgets the processes that have ended, and all that was found in them. */
  clear(): void {
    const running = this.processes.filter((process) => process.running);
    const pids = new Set(running.map(({ pid }) => pid));
    const kept = this.settled.sorted.filter(({ sites }) => pids.has(sites[0]?.pid ?? 0));
    this.payloads.clear();
    this.settled = new FindingList();
    for (const finding of kept) this.settled.add(finding, finding.textures, finding.count);
    this.processes = running;
    this.lostEvents = running.reduce((sum, process) => sum + process.lostEvents, 0);
    this.clearsAtNextProcess = false;
  }

  /** `facts` says that some were more than barriers and submits. */
  lose(process: TracedProcess | undefined, count: number, facts = true): void {
    this.lostEvents += count;
    if (!process || count === 0) return;
    process.lostEvents += count;
    process.lostFacts ||= facts;
  }

  end(process: TracedProcess, time: number): void {
    process.running = false;
    process.submit = undefined;
    this.settle(process.handles.findings(process, true));
    process.handles.clear();
    for (const id of process.objects.keys()) this.destroy(process, id);
    this.payloads.noteEnd(process, time);
    process.awaited.clear();
    process.mutexes.clear();
  }

  apply(process: TracedProcess, event: TraceEvent, time: number, thread: number): void {
    const entry: Entry = { process, event, time, thread };
    if (!process.own) this.events++;
    switch (event.type) {
      case 'submit':
      case 'barrier':
      case 'read':
      case 'write':
      case 'rows':
      case 'wait':
      case 'signal':
        noteSubmitEvent(entry, event);
        break;
      case 'mutex':
        this.noteMutex(entry, event);
        break;
      case 'site': {
        const { pid, name, sites } = process;
        const site = { call: event.call, pid, process: name, stack: event.stack };
        if (sites.size < TRACE_LIMITS.objects) sites.set(event.id, site);
        break;
      }
      case 'device':
      case 'memory':
      case 'image':
      case 'buffer':
      case 'semaphore':
        this.destroy(process, event.id);
        if (process.objects.size >= TRACE_LIMITS.objects) this.lose(process, 1);
        else process.objects.set(event.id, this.create(entry, event));
        break;
      case 'export':
      case 'semaphore-import':
        this.share(entry, event);
        break;
      case 'bind':
        this.bind(entry, event);
        break;
      case 'name':
        this.rename(process, event);
        break;
      case 'failed':
        this.fail(entry, event);
        break;
      case 'destroy':
        objectOf(process, event.id, 'memory')?.payload.timeline.add(entry);
        this.destroy(process, event.id);
        break;
      case 'guard':
        if (process.awaited.size < TRACE_LIMITS.objects)
          process.awaited.add(this.payloads.guard(event));
        break;
      case 'owned':
      case 'closed':
        process.handles.note(event);
        break;
      case 'closed-after-import': {
        const { sites } = process;
        this.settle([closedAfterImport(sites.get(event.importSite), sites.get(event.site))]);
        break;
      }
      case 'exit':
        process.handles.audited = true;
        break;
      case 'process':
    }
  }

  /** Whether a later report may differ with no further event. */
  get changesWithTime(): boolean {
    return this.payloads.hasWaiters;
  }

  report(now: number): TraceReport {
    const findings = this.settled.copy();
    const described = this.payloads.describe(now);
    for (const { texture, findings: own } of described) {
      for (const finding of own) findings.add(finding, [texture.id]);
    }
    const programs = this.processes.filter(({ own }) => !own);
    for (const process of programs) {
      for (const finding of process.handles.findings(process, false)) findings.add(finding);
    }
    return {
      version: REPORT_VERSION,
      events: this.events,
      lostEvents: this.lostEvents,
      findings: findings.sorted,
      processes: programs.map(({ pid, parent, name, running, lostEvents, preloaded }) => ({
        pid,
        parent,
        name,
        running,
        lostEvents,
        preloaded,
      })),
      textures: described.map(({ texture }) => texture),
    };
  }

  textureOf(identity: string | undefined): string | undefined {
    return this.payloads.known(identity)?.surfaces.find(({ bindings }) => bindings.some(isLive))
      ?.id;
  }

  preview(textureId: string): Preview {
    return previewOf(this.payloads.find(textureId)?.surfaces.find(({ id }) => id === textureId));
  }

  private create(
    entry: Entry,
    event: EventOf<'device' | 'memory' | 'image' | 'buffer' | 'semaphore'>,
  ): TracedObject {
    if (event.type === 'device') return { kind: 'device', side: deviceSide(event) };
    if (event.type === 'semaphore') return this.semaphores.create(event);
    const { process } = entry;
    const device = objectOf(process, event.device, 'device');
    const site = process.sites.get(event.site);
    if (event.type !== 'memory') {
      const side = { ...device?.side, ...resourceSide(event, describePeer(process), site) };
      return { kind: 'resource', created: entry, device, side, name: event.name, live: true };
    }
    const payload = this.payloads.of(event.import?.handle);
    // Host memory has no exporter: every side imports it.
    const first = event.import?.handle.kind === 'pointer' && payload.holdings.length === 0;
    const who = `the ${first ? 'first ' : ''}${event.import ? 'importer' : 'exporter'} (${process.name})`;
    const holding: Holding = {
      kind: 'memory',
      process,
      device,
      payload,
      live: true,
      bound: false,
      side: { ...device?.side, ...memorySide(event, who, site) },
      handle: event.import?.handle.value,
    };
    this.payloads.hold(holding);
    this.payloads.name(payload, event.identity);
    process.awaited.delete(payload);
    payload.timeline.add(entry);
    payload.changed = true;
    return holding;
  }

  private share(entry: Entry, event: EventOf<'export' | 'semaphore-import'>): void {
    const object = entry.process.objects.get(event.id);
    if (object?.kind === 'semaphore') this.semaphores.share(object, event, entry.process);
    if (object?.kind !== 'memory') return;
    const { side, payload } = object;
    const type = handleTypeByBit(event.handleType)?.name;
    const exportedTypes = [...new Set([...(side.exportedTypes ?? []), ...(type ? [type] : [])])];
    object.side = { ...side, exportedTypes, handleType: side.handleType ?? type };
    if (!side.imports) object.handle = event.handle.value;
    this.payloads.exported(payload, event.handle);
    payload.timeline.add(entry);
    payload.changed = true;
  }

  private bind(entry: Entry, { id, memory, offset, site }: EventOf<'bind'>): void {
    const { process } = entry;
    const resource = objectOf(process, id, 'resource');
    const holding = objectOf(process, memory, 'memory');
    if (!resource || !holding || resource.binding) return;
    this.place(resource, holding, offset, process.sites.get(site)).timeline.add(entry);
    // OpenGL's textures are not followed to their deletion, so they end with their memory object.
    if (resource.side.api === 'opengl') (holding.textures ??= []).push(id);
  }

  private place(resource: Resource, holding: Holding, offset: number, site?: CallSite): Surface {
    const sites = { ...resource.side.sites, bind: site };
    resource.side = { ...resource.side, who: holding.side.who, offset, sites };
    const { surface } = bind(resource, holding, this.payloads.newId, this.settle);
    surface.timeline.add(resource.created);
    holding.payload.changed = true;
    return surface;
  }

  private rename(process: TracedProcess, { id, name }: EventOf<'name'>): void {
    const object = process.objects.get(id);
    if (object?.kind !== 'memory' && object?.kind !== 'resource') return;
    object.name = name;
    const holding = object.kind === 'memory' ? object : object.binding?.holding;
    if (holding) holding.payload.changed = true;
  }

  private fail(entry: Entry, { id, result, image = 0 }: EventOf<'failed'>): void {
    const object = entry.process.objects.get(id);
    if (object?.kind !== 'memory' && object?.kind !== 'resource') return;
    object.side = { ...object.side, failure: resultName(result) };
    if (object.kind === 'memory') {
      object.payload.timeline.add(entry);
      // A copy, since the program may try again with the same image.
      const intended = objectOf(entry.process, image, 'resource');
      if (intended) this.place({ ...intended, live: false }, object, 0);
    }
    this.destroy(entry.process, id);
  }

  private destroy(process: TracedProcess, id: number): void {
    const object = process.objects.get(id);
    process.objects.delete(id);
    if (object?.kind === 'device') {
      for (const [child, owned] of process.objects) {
        if ('device' in owned && owned.device === object) this.destroy(process, child);
      }
    } else if (object?.kind === 'semaphore') {
      this.semaphores.destroy(object);
    } else if (object?.kind === 'memory') {
      object.live = false;
      for (const texture of object.textures?.splice(0) ?? []) this.destroy(process, texture);
      this.payloads.review(object.payload);
    } else if (object) {
      object.live = false;
      if (object.binding) object.binding.holding.payload.changed = true;
      else this.settle(found([checkModifier(object.side), ...checkPitches(object.side)]));
    }
  }

  private noteMutex(entry: Entry, event: EventOf<'mutex'>): void {
    const { process } = entry;
    const payload = objectOf(process, event.memory ?? 0, 'memory')?.payload;
    if (payload) (payload.mutex ??= new TracedMutex('native')).payload = payload;
    const mutex =
      event.name === undefined ? payload?.mutex : this.payloads.softwareMutex(event.name);
    if (!mutex) return;
    if (process.mutexes.size < TRACE_LIMITS.objects) process.mutexes.add(mutex);
    mutex.note(event, entry);
    if (!mutex.payload) return;
    mutex.payload.timeline.add(entry);
    mutex.payload.changed = true;
  }
}
