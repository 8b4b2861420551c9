import type { SemaphoreInfo } from '../../core/descriptor';
import { type ErrorCode, toTexscopeError } from '../../core/errors';
import type { GpuSync } from '../addon/gpu-calls';
import type { KeyedMutex, Turn } from '../mutex/keyed-mutex';

/** How a read was kept apart from the writer, or why it was not. */
export type Synchronisation =
  | { readonly by: 'keyed mutex' | 'semaphore' | 'Spout mutex' }
  | { readonly by: 'nothing'; readonly reason: string };

/** A plain mutex, with no keys, by which a Spout sender and its receivers take turns. */
export interface AccessMutex {
  around<T>(timeoutMs: number, work: () => Promise<T>): Promise<T>;
}

export interface Guards {
  readonly accessMutex?: AccessMutex;
  readonly mutex?: KeyedMutex;
  /** The user holds the mutex through Texscope, so no turn is needed. */
  readonly holdsMutex: boolean;
  readonly semaphore?: SemaphoreInfo;
}

type Work<T> = (sync: GpuSync) => Promise<T>;

/** Runs `work` in its turn, and throws if the turn does not come. */
export function inTurn<T>(guards: Guards, turn: Turn, work: Work<T>): Promise<T> {
  const { mutex, holdsMutex, semaphore, accessMutex } = guards;
  const sync = {
    timeoutMs: turn.timeoutMs,
    semaphore: semaphore && { value: semaphore.value ?? 0n },
  };
  if (!mutex && accessMutex) return accessMutex.around(turn.timeoutMs, () => work(sync));
  return mutex && !holdsMutex ? mutex.around(turn, (keys) => work({ ...sync, keys })) : work(sync);
}

const MISSED_TURN = new Set<ErrorCode>(['mutex-timeout', 'mutex-abandoned', 'semaphore-timeout']);

/** Reads in its turn if that comes soon, and otherwise reads anyway and says so. */
export async function observe<T>(
  guards: Guards,
  turn: Turn,
  work: Work<T>,
): Promise<{ result: T; synchronisation: Synchronisation }> {
  let reason = 'The texture has no keyed mutex or semaphore';
  let missed: Error | undefined;
  const by =
    (guards.mutex && 'keyed mutex') ??
    (guards.accessMutex && 'Spout mutex') ??
    (guards.semaphore && 'semaphore');
  if (by) {
    try {
      const result = await inTurn(guards, turn, work);
      return { result, synchronisation: { by } };
    } catch (thrown) {
      const error = toTexscopeError(thrown);
      // An elevated program's Spout mutex may be closed to us, although its texture is not.
      if (!MISSED_TURN.has(error.code) && error.code !== 'access-denied') throw error;
      reason = error.problem;
      missed = error;
    }
  }
  // Direct3D 11 cannot read out of turn, and why the turn was missed says more than that.
  const result = await work({ timeoutMs: turn.timeoutMs }).catch((error: unknown) => {
    throw missed && MISSED_TURN.has(toTexscopeError(error).code) ? missed : error;
  });
  return { result, synchronisation: { by: 'nothing', reason } };
}
