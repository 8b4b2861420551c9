/** All that one trace knows, built from its processes' events in the order of their times. */
import { closedAfterImport, closedTwice } from '../../rules/common/handle-rules';
import { TexscopeError } from '../../errors';
import { baseName, plainText } from '../../text';
import type { Entry } from '../events/entry';
import type { EventOf, TraceEvent } from '../events/events';
import { TRACE_LIMITS } from '../limits';
import { describeUnentered } from '../refusals';
import { FindingList } from '../report/finding-list';
import { REPORT_VERSION, type TraceReport } from '../report/report';
import { Activity } from './activity';
import { Captures } from './captures';
import { Direct3dCalls } from './direct3d-calls';
import { NO_REFERENCES, type References } from './identities';
import { leakFindings, staleFindings } from './lifetimes';
import { TracedMutex } from './mutex';
import { isLive, objectOf, type Settle, type TracedProcess } from './objects';
import { OwnedHandles } from './owned-handles';
import { Payloads } from './payloads';
import { type Preview, previewOf } from './preview';
import { Semaphores } from './semaphores';
import { holdingsOf, Sharing } from './sharing';
import { trimmed } from './surfaces';

const MOST_UNENTERED = 16;

function markIncomplete(process: TracedProcess | undefined, count: number, facts: boolean): void {
  if (!process || count === 0) return;
  process.lostEvents += count;
  process.lostFacts ||= facts;
}

export class TraceModel {
  /** Set for a new run of the program. */
  clearsAtNextProcess = false;
  private processes: TracedProcess[] = [];
  private settled = new FindingList();
  private readonly payloads: Payloads;
  private readonly semaphores: Semaphores;
  private readonly activity: Activity;
  private readonly captures: Captures;
  private readonly sharing: Sharing;
  private readonly direct3d = new Direct3dCalls();
  /** A sentence for each program that the tracer could not follow into. */
  private readonly unentered = new Set<string>();
  private events = 0;
  private lostEvents = 0;
  private unreadableEvents = 0;

  private readonly settle: Settle = (findings, textureId) => {
    this.settled.addAll(findings, textureId);
  };

  constructor(references: References = NO_REFERENCES) {
    this.payloads = new Payloads(references, this.settle);
    this.semaphores = new Semaphores(references, this.settle);
    this.activity = new Activity(this.semaphores, this.settle);
    this.captures = new Captures(this.activity);
    this.sharing = new Sharing(
      this.payloads,
      this.semaphores,
      this.activity,
      this.direct3d,
      this.settle,
    );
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
      unopened: new Set(),
      staleReads: new Map(),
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
    this.activity.forgetEnded();
    this.direct3d.forgetEnded();
    this.unentered.clear();
    this.settled = new FindingList();
    for (const finding of kept) this.settled.add(finding, finding.textures, finding.count);
    this.processes = running;
    this.lostEvents = running.reduce((sum, process) => sum + process.lostEvents, 0);
    this.unreadableEvents = Math.min(this.unreadableEvents, this.lostEvents);
    this.lostEvents -= this.unreadableEvents;
    this.clearsAtNextProcess = false;
  }

  /** `facts` says that some were about objects, and not only about activity. */
  lose(process: TracedProcess | undefined, count: number, facts = true): void {
    this.lostEvents += count;
    markIncomplete(process, count, facts);
  }

  /** These arrived, but made no sense. That is a defect, and no matter of speed. */
  reject(process: TracedProcess | undefined, count: number): void {
    this.unreadableEvents += count;
    markIncomplete(process, count, true);
  }

  end(process: TracedProcess, time: number): void {
    process.running = false;
    process.endedAt = time;
    if (process.unknownQueue) this.activity.closeQueue(process.unknownQueue, time);
    this.addProcessFindings(process, this.settle);
    process.handles.clear();
    for (const id of process.objects.keys()) this.sharing.destroy(process, id, time);
    this.payloads.noteEnd(process, time);
    for (const kept of [process.awaited, process.mutexes, process.unopened, process.staleReads]) {
      kept.clear();
    }
  }

  apply(process: TracedProcess, event: TraceEvent, time: number, thread: number): void {
    const entry: Entry = {
      process,
      event,
      time,
      thread,
      site: ('site' in event && event.site) || 0,
      queue: undefined,
      end: undefined,
      link: undefined,
    };
    if (!process.own) this.events++;
    const { sites, objects } = process;
    switch (event.type) {
      case 'submit':
      case 'wait':
      case 'signal':
      case 'barrier':
      case 'access':
      case 'rows':
      case 'loan':
      case 'flush':
      case 'idle':
      case 'host-signal':
      case 'host-wait':
        this.activity.note(process, entry, event);
        break;
      case 'mutex':
        this.noteMutex(process, entry, event);
        break;
      case 'hand-off':
        this.captures.noteHandOff(process, entry as Entry<typeof event>);
        break;
      case 'frame':
        this.captures.noteFrame(process, event);
        break;
      case 'uncapturable':
        this.captures.noteRefusal(process, event);
        break;
      case 'site': {
        const { call, stack } = event;
        const site = { call, pid: process.pid, process: process.name, stack };
        if (sites.size < TRACE_LIMITS.objects) sites.set(event.id, site);
        break;
      }
      case 'device':
      case 'queue':
      case 'memory':
      case 'image':
      case 'buffer':
      case 'sync':
        this.sharing.destroy(process, event.id, time);
        if (objects.size >= TRACE_LIMITS.objects) this.lose(process, 1);
        else objects.set(event.id, this.sharing.create(process, entry, event));
        break;
      case 'export':
        this.sharing.export(process, entry, event);
        break;
      case 'sync-import': {
        const sync = objectOf(process, event.id, 'sync');
        if (sync) this.semaphores.noteImport(sync, event, process);
        break;
      }
      case 'bind':
        this.sharing.bind(process, entry, event);
        this.captures.noteBind(process, event);
        break;
      case 'name':
      case 'unseen':
        this.sharing.annotate(process, event);
        break;
      case 'failed':
        this.sharing.fail(process, entry, event);
        break;
      case 'destroy':
        this.sharing.free(process, entry, event);
        break;
      case 'guard':
        if (process.awaited.size < TRACE_LIMITS.objects)
          process.awaited.add(this.payloads.guard(event));
        break;
      case 'owned':
      case 'closed':
        process.handles.note(event);
        break;
      case 'closed-after-import':
        this.settle([closedAfterImport(sites.get(event.importSite), sites.get(event.site))]);
        break;
      case 'closed-twice': {
        const { exportSite, firstSite, site } = event;
        this.settle([closedTwice(sites.get(exportSite), sites.get(firstSite), sites.get(site))]);
        break;
      }
      case 'direct3d-call':
        this.direct3d.noteCall(process, event);
        break;
      case 'direct3d-copy':
        this.direct3d.noteCopy(process, event);
        break;
      case 'duplicated':
        this.direct3d.noteDuplicate(process, event);
        objectOf(process, event.id, 'memory')?.payload.timeline.add(entry);
        break;
      case 'unentered':
        if (this.unentered.size < MOST_UNENTERED) this.unentered.add(describeUnentered(event));
        break;
      case 'exit':
        process.handles.audited = true;
        this.activity.noteExit(process);
        break;
      case 'process':
      case 'refused':
    }
  }

  /** Whether a later report may differ with no further event. */
  get changesWithTime(): boolean {
    return this.payloads.changesWithTime || this.activity.changesWithTime;
  }

  report(now: number): TraceReport {
    const findings = this.settled.copy();
    const described = this.payloads.describe(now);
    for (const { texture, findings: own } of described) findings.addAll(own, texture.id);
    const programs = this.processes.filter(({ own }) => !own);
    const add: Settle = (more, textureId) => findings.addAll(more, textureId);
    for (const process of programs) if (process.running) this.addProcessFindings(process, add);
    add(this.activity.findings(now));
    return {
      version: REPORT_VERSION,
      events: this.events,
      lostEvents: this.lostEvents,
      unreadableEvents: this.unreadableEvents || undefined,
      untraced: this.unentered.size > 0 ? [...this.unentered] : undefined,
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
    return previewOf(this.payloads.surfaces.find(({ id }) => id === textureId));
  }

  /** Only tells the model; the programs learn of it from the hub. */
  expectAllFrames(on: boolean): void {
    for (const surface of on ? this.payloads.surfaces : []) this.captures.resume(surface);
    this.captures.everything = on;
  }

  /** What it takes to follow one texture's frames. */
  watch(textureId: string) {
    const surface = this.payloads.surfaces.find(({ id }) => id === textureId);
    if (!surface) throw new TexscopeError('released', 'The trace keeps this texture no longer', '');
    this.captures.resume(surface);
    return {
      frames: this.captures.framesOf(surface),
      lastWrite: () => surface.lastWrite?.time ?? 0,
      images: () =>
        surface.bindings.filter(isLive).flatMap(({ resource: { created } }) => {
          const { event, process } = created;
          return event.type === 'image' && !process.own ? { pid: process.pid, id: event.id } : [];
        }),
    };
  }

  /** Compares the captured frames, and resolves to whether a later report will say more. */
  async judgeFrames(): Promise<boolean> {
    let news = false;
    for (const { frames, payload } of this.payloads.surfaces) {
      if (frames && (await frames.judge())) news = payload.changed = true;
    }
    return news;
  }

  /** The findings that rest on all of a process's objects, and not on one texture's. */
  private addProcessFindings(process: TracedProcess, add: Settle): void {
    add(process.handles.findings(process, (id) => process.objects.has(id)));
    this.direct3d.addFindings(process, add);
    add(leakFindings(holdingsOf(process), !process.running));
    for (const [finding, textureId] of staleFindings(process)) add([finding], textureId);
  }

  private noteMutex(process: TracedProcess, entry: Entry, event: EventOf<'mutex'>): void {
    const payload = objectOf(process, event.memory, 'memory')?.payload;
    if (payload) payload.mutex ??= new TracedMutex('native', payload);
    const mutex =
      event.name === undefined ? payload?.mutex : this.payloads.softwareMutex(event.name);
    if (!mutex) return;
    if (process.mutexes.size < TRACE_LIMITS.objects) process.mutexes.add(mutex);
    mutex.note(event, entry);
    if (event.action === 'acquired') this.activity.noteAcquired(process, event.queue);
    if (!mutex.guarded) return;
    mutex.guarded.timeline.add(entry);
    mutex.guarded.changed = true;
  }
}
