import type { MutexState } from '../../core/session';
import type { GpuSync } from '../addon/gpu-calls';

export interface MutexKeys {
  readonly acquire: bigint;
  readonly release: bigint;
}

export interface Turn {
  /** Without keys, the mutex is left with the key that it had. */
  readonly keys?: MutexKeys;
  readonly timeoutMs: number;
}

/** Direct3D's keyed mutex or Texscope's own. A timeout or an abandonment always throws. */
export interface KeyedMutex {
  state(): MutexState;
  /** Holds it for the user, until `release`. */
  acquire(key: bigint, timeoutMs: number): Promise<void>;
  release(key: bigint): Promise<void>;
  /** Holds it for the length of `work`, which gets the keys if the driver must take it. */
  around<T>(turn: Turn, work: (keys: GpuSync['keys']) => Promise<T>): Promise<T>;
  /** Makes an abandoned mutex free with key 0, where that is possible. */
  reset(): void;
  close(): void;
}
