/** The addon's operating-system interface: handles, sockets and the software keyed mutex. */
import type { Handles, ImageSpec } from './gpu-calls';

export interface NativeMutexSnapshot {
  readonly state: 'free' | 'held' | 'abandoned';
  readonly key: bigint;
  readonly holder?: number;
  readonly since: number;
  readonly waiters: readonly { pid: number; key: bigint; since: number }[];
}

/** What an open handle turns out to be. */
export interface Payload {
  readonly kind: 'memory' | 'dma-buf' | 'device' | 'file' | 'pipe' | 'socket' | 'other';
  /** The system's name for the object, such as "/memfd:llvmpipe memory fd (deleted)". */
  readonly name: string;
  readonly size?: number;
  /** It was truncated while a driver here touched it, and that driver now sees private zeros. */
  readonly cutOff: boolean;
}

export interface PublishRequest {
  readonly name: string;
  readonly handles: Handles;
  /** What importers that use the C header are told. Absent for a loan to the importer process. */
  readonly image?: ImageSpec;
  readonly deviceUuid?: string;
  readonly driverUuid?: string;
  readonly keyedMutex: boolean;
}

interface OnMutex {
  readonly mutex: number;
}

/** Calls that return a promise wait on a thread of their own; the others never block. */
export interface OsCalls {
  /** The user's private directory of sockets and published descriptors. */
  runtimeDirectory(args: object): { path: string };
  /** Copies a handle out of another process. The caller closes the copy. */
  takeHandle(args: { pid: number; handle: bigint }): Promise<{ handle: bigint }>;
  /** The exporter counts the caller as an importer until it closes `connection`. */
  receiveHandles(args: {
    socket: string;
    timeoutMs: number;
  }): Promise<{ handles: Handles; connection: bigint; pid: number }>;
  describePayload(args: { handle: bigint }): Payload;
  describeSurface(args: { id: number }): {
    width: number;
    height: number;
    pixelFormat: number;
    bytesPerElement: number;
  };
  closeHandle(args: { handle: bigint }): object;

  /** Maps shared memory, or creates and maps it if no handle is given. The caller closes the handle. */
  mapOutput(args: { size: number; output?: bigint }): { output: bigint };
  /** Fills `data` from the start of that memory. */
  copyOutput(args: { output: bigint; data: Uint8Array }): object;
  unmapOutput(args: { output: bigint }): object;

  publish(args: PublishRequest): { publication: number; socket?: string; mutexPath?: string };
  importers(args: { publication: number }): { pids?: number[] };
  unpublish(args: { publication: number }): object;

  /** Each opening is one participant: closing it while it holds the mutex abandons the mutex. */
  mutexOpen(args: { path: string }): OnMutex;
  /** With no key, borrows the mutex under its present key, which even a crash puts back. */
  mutexAcquire(args: OnMutex & { key?: bigint; timeoutMs: number }): Promise<{ key: bigint }>;
  mutexRelease(args: OnMutex & { key: bigint }): object;
  /** Makes an abandoned mutex free with key 0. */
  mutexReset(args: OnMutex): object;
  mutexState(args: OnMutex): NativeMutexSnapshot;
  mutexClose(args: OnMutex): object;
}
