import { TexscopeError, toTexscopeError } from '../../core/errors';
import type { NativeMutexState } from '../../core/session';
import type { GpuSync, GpuTexture } from '../gpu-calls';
import type { KeyedMutex, MutexKeys, Turn } from './keyed-mutex';

type Work<T> = (keys: GpuSync['keys']) => Promise<T>;

/** Nearly every program passes these two back and forth. */
const USUAL_KEYS = [0n, 1n];

const timedOut = (error: unknown) => toTexscopeError(error).code === 'mutex-timeout';

/** Direct3D's keyed mutex. It cannot be queried, so this keeps what each attempt showed. */
export class NativeMutex implements KeyedMutex {
  private seen: NativeMutexState = { kind: 'native', state: 'unknown', since: Date.now() };

  /**
   * @param key The one to try for a turn that names none.
   * @param proxy Whether `texture` is opened only to take the mutex, for an API that cannot.
   */
  constructor(
    private readonly texture: GpuTexture,
    private key: bigint,
    private readonly proxy = false,
  ) {}

  state(): NativeMutexState {
    return this.seen;
  }

  async acquire(key: bigint, timeoutMs: number): Promise<void> {
    await this.noteFailure(key, () => this.texture.call('lock', { key, timeoutMs }));
    this.note('held', key);
  }

  async release(key: bigint): Promise<void> {
    await this.texture.call('unlock', { key });
    this.note('free', key);
  }

  async around<T>({ keys, timeoutMs }: Turn, work: Work<T>): Promise<T> {
    if (keys) return this.takeTurn(keys, timeoutMs, work);
    const keepingKey = () =>
      this.takeTurn({ acquire: this.key, release: this.key }, timeoutMs, work);
    try {
      return await keepingKey();
    } catch (error) {
      if (timedOut(error) && (await this.findsAnotherKey())) return keepingKey();
      throw error;
    }
  }

  reset(): never {
    throw new TexscopeError('mutex-abandoned', 'A native keyed mutex cannot be reset');
  }

  close(): void {
    // Nobody is left to tell of a failure.
    if (this.proxy) this.texture.destroy().catch(() => undefined);
  }

  private async takeTurn<T>(keys: MutexKeys, timeoutMs: number, work: Work<T>): Promise<T> {
    if (!this.proxy) {
      const result = await this.noteFailure(keys.acquire, () => work(keys));
      this.note('free', keys.release);
      return result;
    }
    await this.acquire(keys.acquire, timeoutMs);
    let key = keys.acquire;
    try {
      const result = await work(undefined);
      key = keys.release;
      return result;
    } finally {
      await this.release(key);
    }
  }

  /** A try that succeeds has taken the mutex, so it gives the same key back. */
  private async findsAnotherKey(): Promise<boolean> {
    for (const key of USUAL_KEYS.filter((usual) => usual !== this.key)) {
      try {
        await this.texture.call('lock', { key, timeoutMs: 0 });
      } catch (error) {
        if (timedOut(error)) continue;
        throw error;
      }
      await this.release(key);
      return true;
    }
    return false;
  }

  private note(state: NativeMutexState['state'], key: bigint): void {
    if (state === 'free') this.key = key;
    this.seen = { kind: 'native', state, key, since: Date.now() };
  }

  private async noteFailure<T>(key: bigint, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (thrown) {
      const error = toTexscopeError(thrown);
      if (error.code === 'mutex-timeout') this.note('unavailable', key);
      if (error.code === 'mutex-abandoned') this.note('abandoned', key);
      if (error.code !== 'driver-error') throw error;
      // Vulkan has no result for an abandoned mutex, so each driver fails in its own way.
      const remedy = "If the keyed mutex's last holder died with it, recreate the texture.";
      throw new TexscopeError(error.code, error.problem, remedy);
    }
  }
}
