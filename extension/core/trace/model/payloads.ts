/** The shared memories of one trace, from their first handle until they are forgotten. */
import { baseName } from '../../text';
import { type Described, describePayload } from '../report/describe';
import type { EventOf } from '../events/events';
import type { TracedHandle } from '../events/values';
import { Identities, type References } from './identities';
import { TRACE_LIMITS } from '../limits';
import { TracedMutex } from './mutex';
import type { Holding, Payload, Settle, Surface, TracedProcess } from './objects';
import { dropEmptySurfaces, holdingFindings, trimmed } from './surfaces';
import { EntryBudget, Timeline } from './kept-entries';

/** Programs name a software mutex by its texture, its socket or its own file. */
const mutexName = (name: string) => baseName(name).replace(/\.(mutex|sock)$/, '');

export class Payloads {
  private readonly all = new Map<Payload, Described[]>();
  private readonly ended = new Set<Payload>();
  private readonly identities: Identities<Payload>;
  private readonly softwareMutexes = new Map<string, TracedMutex<Payload>>();
  private readonly entryBudget = new EntryBudget();
  private lastId = 0;
  private lastDescribed = 0;

  constructor(
    private readonly references: References,
    private readonly settle: Settle,
  ) {
    this.identities = new Identities(references);
  }

  readonly newId = (): string => String(++this.lastId);

  /** The payload that `handle` refers to, or a new one. */
  of(handle?: TracedHandle): Payload {
    const identity = handle && this.references.identify(handle);
    const payload = this.identities.get(identity) ?? {
      id: this.newId(),
      identities: [],
      holdings: [],
      surfaces: [],
      timeline: new Timeline(this.entryBudget),
      exports: 0,
      imports: 0,
      changed: true,
    };
    this.identities.assign(identity, payload);
    if (!this.all.has(payload)) this.all.set(payload, []);
    return payload;
  }

  known(identity: string | undefined): Payload | undefined {
    return this.identities.get(identity);
  }

  /** Drops what has ended. An exporter that is gone stays for as long as its importers do. */
  clear(): void {
    for (const payload of this.ended) this.forget(payload);
    const stays = ({ process, side }: Holding) => process.running || !side.imports;
    for (const payload of this.all.keys()) {
      payload.changed = true;
      payload.holdings = payload.holdings.filter(stays);
      for (const surface of payload.surfaces) {
        surface.bindings = surface.bindings.filter(({ holding }) => stays(holding));
      }
      dropEmptySurfaces(payload);
      payload.mutex?.forgetEnded();
    }
  }

  hold(holding: Holding): void {
    const { payload } = holding;
    this.ended.delete(payload);
    payload.holdings = trimmed(
      [...payload.holdings, holding],
      ({ live, side }) => !live && !!side.imports,
      TRACE_LIMITS.endedSides,
      (old) => this.settle(old.firstBinding ? [] : holdingFindings(old), payload.id),
    );
  }

  name(payload: Payload, identity: string | undefined): void {
    this.identities.assign(identity, payload);
  }

  exported(payload: Payload, handle: TracedHandle): void {
    payload.exports++;
    this.name(payload, this.references.identify(handle));
  }

  /** Lets go of a payload that nobody holds any more. */
  review(payload: Payload): void {
    payload.changed = true;
    if (!this.all.has(payload) || payload.holdings.some(({ live }) => live)) return;
    this.identities.retire(payload);
    this.ended.add(payload);
    if (payload.identities.length === 0 && !payload.holdings.some(({ side }) => side.imports)) {
      this.forget(payload);
    }
    const [oldest] = this.ended;
    if (oldest && this.ended.size > TRACE_LIMITS.endedPayloads) this.forget(oldest);
  }

  guard({ name, handle }: EventOf<'guard'>): Payload {
    const payload = this.of(handle);
    const known = this.softwareMutex(name);
    // The name of a texture that has gone may be published again, with a new mutex.
    const fresh = known.guarded && known.guarded !== payload && !payload.mutex;
    if (fresh) this.softwareMutexes.delete(mutexName(name));
    payload.mutex ??= this.softwareMutex(name);
    payload.mutex.guarded = payload;
    payload.changed = true;
    return payload;
  }

  softwareMutex(name: string): TracedMutex<Payload> {
    const mutex = this.softwareMutexes.get(mutexName(name)) ?? new TracedMutex<Payload>('software');
    if (this.softwareMutexes.size < TRACE_LIMITS.objects)
      this.softwareMutexes.set(mutexName(name), mutex);
    return mutex;
  }

  noteEnd(process: TracedProcess, time: number): void {
    for (const mutex of process.mutexes) {
      mutex.noteEnd(process, time);
      if (mutex.guarded) mutex.guarded.changed = true;
    }
    for (const payload of process.awaited) this.review(payload);
  }

  get changesWithTime(): boolean {
    return [...this.all.keys()].some(({ mutex }) => mutex?.changesWithTime);
  }

  get surfaces(): Surface[] {
    return [...this.all.keys()].flatMap(({ surfaces }) => surfaces);
  }

  describe(now: number): Described[] {
    this.lastDescribed = now;
    return [...this.all].flatMap(([payload, known]) => {
      if (!payload.changed && !payload.mutex?.changesWithTime) return known;
      const described = describePayload(payload, now);
      payload.changed = false;
      this.all.set(payload, described);
      return described;
    });
  }

  private forget(payload: Payload): void {
    for (const { findings } of describePayload(payload, this.lastDescribed)) this.settle(findings);
    for (const { timeline } of [payload, ...payload.surfaces]) timeline.drop();
    for (const { frames } of payload.surfaces) frames?.dispose();
    this.identities.forget(payload);
    this.ended.delete(payload);
    this.all.delete(payload);
    for (const [name, mutex] of payload.mutex ? this.softwareMutexes : []) {
      if (mutex === payload.mutex) this.softwareMutexes.delete(name);
    }
  }
}
