/**
 * What the model keeps of the traced programs. Every event reads these objects, so each is built as
 * one plain literal: with a spread it would get a shape of its own, and slow the code that reads it.
 */
import type { CallSite, Finding } from '../../rules/finding';
import type { Side } from '../../rules/side';
import type { Entry, Program } from '../events/entry';
import type { TextureFrames } from '../frames/texture-frames';
import type { Sync } from '../order/sync';
import type { Lane } from '../uses/races';
import type { Uses } from '../uses/uses';
import type { TracedMutex } from './mutex';
import type { OwnedHandles } from './owned-handles';
import type { Timeline } from './kept-entries';

export interface TracedProcess extends Program {
  readonly objects: Map<number, TracedObject>;
  readonly handles: OwnedHandles;
  /** Payloads that it has a handle to and may yet import. */
  readonly awaited: Set<Payload>;
  readonly mutexes: Set<TracedMutex<Payload>>;
  /** Its latest exports that it has written, and that nobody has imported. */
  readonly unopened: Set<Surface>;
  /** Its latest read of each texture that the exporter has freed. */
  readonly staleReads: Map<Binding, StaleRead>;
  lastImportAt?: number;
  /** The submit whose steps are arriving. */
  submit?: Submit;
  /** Takes the submits that name no queue. */
  unknownQueue?: TracedQueue;
}

export interface StaleRead {
  readonly entry: Entry;
  readonly count: number;
  /** What the exporter was offering at that time. */
  readonly missed: readonly Surface[];
}

export interface Submit {
  readonly entry: Entry;
  readonly queue: TracedQueue;
  readonly buffered: boolean;
}

export interface TracedDevice {
  readonly kind: 'device';
  side: Partial<Side>;
}

export interface TracedQueue extends Lane {
  readonly kind: 'queue';
  readonly process: TracedProcess;
  readonly device?: TracedDevice;
  /** Absent for the queue that stands for unknown ones. */
  readonly name?: string;
  /** Waits for shared semaphores, which go into the timeline of each surface that is used next. */
  waits: { readonly entry: Entry; readonly group: SyncGroup }[];
  waitsShown: boolean;
  /** The surfaces whose timelines get its next signal of a shared semaphore. */
  readonly used: Set<Surface>;
  usedShown: boolean;
  /** Its accesses whose end no host has seen. */
  readonly running: { readonly sequence: number; readonly entry: Entry; readonly on: Surface }[];
}

/** One process's allocation or import of a payload. */
export interface Holding {
  readonly kind: 'memory';
  readonly process: TracedProcess;
  readonly device?: TracedDevice;
  readonly payload: Payload;
  readonly since: number;
  side: Side;
  name?: string;
  /** The handle's number in its process. */
  handle?: bigint;
  live: boolean;
  /** When and where its program freed it. Absent if it only went with its process. */
  freed?: { readonly time: number; readonly site?: CallSite };
  /** The first image or buffer that was bound to it. */
  firstBinding?: Binding;
}

/** An image or a buffer. */
export interface Resource {
  readonly kind: 'resource';
  readonly created: Entry;
  readonly device?: TracedDevice;
  side: Side;
  name?: string;
  live: boolean;
  ended?: number;
  binding?: Binding;
}

/** A resource in shared memory: one side of a texture. */
export interface Binding {
  readonly resource: Resource;
  readonly holding: Holding;
  surface: Surface;
}

/** The sides that mean the same texels. The first is the one that the others are judged by. */
export interface Surface {
  readonly id: string;
  readonly payload: Payload;
  bindings: Binding[];
  readonly uses: Uses;
  readonly timeline: Timeline;
  readonly semaphores: Set<SyncGroup>;
  /** The latest submit that is in its timeline. */
  lastSubmit?: Submit;
  lastWrite?: Entry;
  /** Absent until capture is on for it. */
  frames?: TextureFrames;
}

/** One object of the operating system. */
export interface Payload {
  readonly id: string;
  /** Each export of some drivers' memory is an object of its own. */
  readonly identities: string[];
  /** The side that allocated it, if that was traced. */
  exporter?: Holding;
  holdings: Holding[];
  surfaces: Surface[];
  readonly timeline: Timeline;
  mutex?: TracedMutex<Payload>;
  exports: number;
  imports: number;
  /** Since it was last described. */
  changed: boolean;
}

/** The sync objects of all sides that are one object of the system. */
export interface SyncGroup {
  readonly identities: string[];
  readonly sync: Sync;
  /** The first few that exported or imported it. */
  readonly parties: SyncParty[];
  readonly holders: WeakSet<Program>;
  handleType?: number;
  users: number;
}

export interface SyncParty {
  readonly process: TracedProcess;
  readonly device?: TracedDevice;
  readonly imports: boolean;
  readonly kind: Sync['kind'];
  /** Where its own object was created. */
  readonly site?: CallSite;
}

export interface TracedSync {
  readonly kind: 'sync';
  readonly device?: TracedDevice;
  readonly declared: Sync['kind'];
  readonly site?: CallSite;
  group: SyncGroup;
  /** Stands in for `group` until the next wait. */
  temporary?: SyncGroup;
  /** Its latest import, which may yet fail. */
  lastImport?: { readonly site?: CallSite; readonly explained: boolean };
}

export type TracedObject = TracedDevice | TracedQueue | Holding | Resource | TracedSync;

/** Keeps findings after what they were about has been dropped. */
export type Settle = (findings: readonly Finding[], textureId?: string) => void;

export function objectOf<Kind extends TracedObject['kind']>(
  process: TracedProcess,
  id: number | undefined,
  kind: Kind,
) {
  const object = process.objects.get(id ?? 0);
  return object?.kind === kind ? (object as Extract<TracedObject, { kind: Kind }>) : undefined;
}

export const isLive = ({ resource, holding }: Binding): boolean => resource.live && holding.live;
