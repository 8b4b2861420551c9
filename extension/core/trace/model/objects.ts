/**
 * What the model keeps of the traced programs. Every event reads these objects, so each is built as
 * one plain literal: with a spread it would get a shape of its own, and slow the code that reads it.
 */
import type { CallSite, Finding } from '../../rules/finding';
import type { Side } from '../../rules/side';
import type { AccessHistory, ContentState } from './access';
import type { TraceEvent } from '../events/events';
import type { TracedMutex } from './mutex';
import type { OwnedHandles } from './owned-handles';
import type { Timeline } from './timeline';

/** One run of one program: an exec starts another. */
export interface TracedProcess {
  readonly pid: number;
  readonly parent?: number;
  readonly name: string;
  readonly preloaded?: boolean;
  /** It stands for Texscope itself, whose textures matter once a program imports them. */
  readonly own?: boolean;
  running: boolean;
  lostEvents: number;
  /** Some of them were more than barriers and submits. */
  lostFacts?: boolean;
  readonly sites: Map<number, CallSite>;
  readonly objects: Map<number, TracedObject>;
  readonly handles: OwnedHandles;
  /** Payloads that it has a handle to and may yet import. */
  readonly awaited: Set<Payload>;
  readonly mutexes: Set<TracedMutex>;
  submit?: Submit;
}

/** When, where and by whom an event happened. */
export interface Moment {
  readonly process: TracedProcess;
  readonly time: number;
  readonly thread: number;
}

export interface Entry extends Moment {
  readonly event: TraceEvent;
}

/** The submit whose steps are arriving. */
export interface Submit {
  /** It and its waits, which go into the timeline of each surface that it touches. */
  readonly opening: Entry[];
  readonly touched: Surface[];
  /** It waits on a timeline semaphore, so it may run long after later submits. */
  deferred: boolean;
}

export interface TracedDevice {
  readonly kind: 'device';
  readonly side: Pick<Side, 'api' | 'device' | 'enabledTypes'>;
}

/** One process's allocation or import of a payload. */
export interface Holding {
  readonly kind: 'memory';
  readonly process: TracedProcess;
  readonly device?: TracedDevice;
  readonly payload: Payload;
  side: Side;
  name?: string;
  /** The handle's number in its process. */
  handle?: bigint;
  live: boolean;
  /** Whether any image or buffer was ever bound to it. */
  bound: boolean;
  /** The ids of OpenGL's textures in it. */
  textures?: number[];
}

/** An image or a buffer. */
export interface Resource {
  readonly kind: 'resource';
  readonly created: Entry;
  readonly device?: TracedDevice;
  side: Side;
  name?: string;
  live: boolean;
  binding?: Binding;
}

/** A resource in shared memory: one side of a texture. */
export interface Binding {
  readonly resource: Resource;
  readonly holding: Holding;
  readonly history: AccessHistory;
  surface: Surface;
}

/** The sides that mean the same texels. The first is the one that the others are judged by. */
export interface Surface {
  readonly id: string;
  readonly payload: Payload;
  bindings: Binding[];
  readonly content: ContentState;
  readonly timeline: Timeline;
  readonly semaphores: Set<SemaphoreGroup>;
}

/** One object of the operating system. */
export interface Payload {
  readonly id: string;
  /** Each export of some drivers' memory is an object of its own. */
  readonly identities: string[];
  holdings: Holding[];
  surfaces: Surface[];
  readonly timeline: Timeline;
  mutex?: TracedMutex;
  /** Since it was last described. */
  changed: boolean;
}

export interface SemaphoreGroup {
  readonly identities: string[];
  /** "exported by producer (pid 1)", for each of its sides. */
  readonly parties: Set<string>;
  timeline: boolean;
  handleType?: number;
  value?: bigint;
  users: number;
}

export interface TracedSemaphore {
  readonly kind: 'semaphore';
  group: SemaphoreGroup;
}

export type TracedObject = TracedDevice | Holding | Resource | TracedSemaphore;

/** Keeps findings after what they were about has been dropped. */
export type Settle = (findings: readonly Finding[], textureId?: string) => void;

export const exporterOf = ({ holdings }: Payload): Holding | undefined =>
  holdings.find(({ side }) => !side.imports);

export const isLive = ({ resource, holding }: Binding): boolean => resource.live && holding.live;
