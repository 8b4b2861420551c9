import type { Descriptor, FullDescriptor } from './descriptor';
import type { Device } from './device';
import type { ErrorCode } from './errors';
import { Emitter } from './events';

/** Where a fact came from. Only `queried`, `traced` and `chosen` are certain. */
export type FactSource = 'queried' | 'traced' | 'chosen' | 'declared' | 'assumed' | 'unknown';

export type FactSources = Readonly<Partial<Record<keyof Descriptor, FactSource>>>;

export interface Peer {
  readonly pid: number;
  /** The program's own name: untrusted text. */
  readonly name?: string;
}

/** Times are milliseconds since the epoch. */
export interface SoftwareMutexState {
  readonly kind: 'software';
  readonly state: 'free' | 'held' | 'abandoned';
  /** The key of the last release. */
  readonly key: bigint;
  /** Who holds it, or who died holding it. */
  readonly holder?: Peer;
  /** When it entered this state. */
  readonly since: number;
  readonly waiters: readonly (Peer & { readonly key: bigint; readonly since: number })[];
}

/** A native mutex cannot be queried, so this is the last thing Texscope did or saw. */
export interface NativeMutexState {
  readonly kind: 'native';
  readonly state: 'unknown' | 'free' | 'held' | 'unavailable' | 'abandoned';
  readonly key?: bigint;
  readonly since: number;
  /** Why Direct3D 11 takes it in place of the API that holds the texture, if it does. */
  readonly proxiedBecause?: string;
}

export type MutexState = SoftwareMutexState | NativeMutexState;

/** What the driver says of the image and its memory; absent where the API does not tell. */
export interface MemoryFacts {
  readonly requiredSize?: number;
  readonly alignment?: number;
  /** A mask of the memory type indices that the image and the handle allow. */
  readonly allowedTypeBits?: number;
  readonly requiresDedicated?: boolean;
  readonly prefersDedicated?: boolean;
  /** The size of the operating system's object. */
  readonly payloadSize?: number;
}

/** All that is known of one live texture. A change replaces the record. */
export interface TextureRecord {
  readonly id: string;
  /** Untrusted text, already reduced to one plain line. */
  readonly label: string;
  readonly origin: 'created' | 'imported';
  /** Where Texscope holds it. */
  readonly device: Device;
  /** Why it is held there, where several APIs might have held it. */
  readonly deviceReason?: string;
  readonly descriptor: FullDescriptor;
  readonly sources: FactSources;
  /** What the user or the exporter said, before anything was queried or assumed. */
  readonly declared?: Descriptor;
  readonly memory: MemoryFacts;
  /** Fallbacks that were taken, each a sentence. */
  readonly notes: readonly string[];
  readonly exporter?: Peer & { readonly alive: boolean };
  /** Those connected to its socket; absent where importers cannot be known. */
  readonly importers?: readonly Peer[];
  readonly mutex?: MutexState;
  /** The user holds the keyed mutex through Texscope. */
  readonly holdsMutex: boolean;
  /** The counter of a timeline semaphore, at the last access. */
  readonly semaphoreValue?: bigint;
  readonly renderer?: Peer;
  /** Why the last renderer ended, if nobody asked it to. */
  readonly rendererFailure?: string;
  /** Why the texture can no longer be used. */
  readonly failure?: { readonly code: ErrorCode; readonly message: string };
}

export interface SessionChange {
  readonly kind: 'added' | 'changed' | 'removed';
  readonly record: TextureRecord;
}

/** The live textures of one window or one command. */
export class Session {
  private readonly records = new Map<string, TextureRecord>();
  private readonly changes = new Emitter<SessionChange>();
  readonly onDidChange = this.changes.event;

  get textures(): TextureRecord[] {
    return [...this.records.values()];
  }

  get(id: string): TextureRecord | undefined {
    return this.records.get(id);
  }

  put(record: TextureRecord): void {
    const kind = this.records.has(record.id) ? 'changed' : 'added';
    this.records.set(record.id, record);
    this.changes.fire({ kind, record });
  }

  remove(id: string): void {
    const record = this.records.get(id);
    if (!record) return;
    this.records.delete(id);
    this.changes.fire({ kind: 'removed', record });
  }
}
