import { TexscopeError, toTexscopeError } from '../../core/errors';
import type { NativeMutexState } from '../../core/session';
import type { GpuSync, GpuTexture } from '../addon/gpu-calls';
import type { KeyedMutex, MutexKeys, Turn } from './keyed-mutex';

type Work<T> = (keys: GpuSync['keys']) => Promise<T>;

/** Nearly every program passes these two back and forth. */
const USUAL_KEYS = [0n, 1n];

const timedOut = (error: unknown) => toTexscopeError(error).code === 'mutex-timeout';

/** A second opening of the texture, in Direct3D 11, that serves only to take its mutex. */
export interface MutexProxy {
  /** The texture's own API cannot. Otherwise it is used once that API has failed to. */
  readonly needed: boolean;
  open(): Promise<GpuTexture>;
}

/** Direct3D's keyed mutex. It cannot be queried, so this keeps what each attempt showed. */
export class NativeMutex implements KeyedMutex {
  private seen: NativeMutexState = { kind: 'native', state: 'unknown', since: Date.now() };
  private proxiedBecause?: string;
  private proxied?: Promise<GpuTexture>;

  /** `key` is the one to try for a turn that names none. */
  constructor(
    private readonly texture: GpuTexture,
    private key: bigint,
    private readonly proxy?: MutexProxy,
  ) {
    if (proxy?.needed) this.proxiedBecause = 'the importing driver has no extension for it';
  }

  state(): NativeMutexState {
    return { ...this.seen, proxiedBecause: this.proxiedBecause };
  }

  async acquire(key: bigint, timeoutMs: number): Promise<void> {
    await this.attempt(key, () => this.lock(key, timeoutMs));
    this.note('held', key);
  }

  async release(key: bigint): Promise<void> {
    await (await this.locker()).call('unlock', { key });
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
    this.proxied?.then((texture) => texture.destroy()).catch(() => undefined);
  }

  private async locker(): Promise<GpuTexture> {
    if (!this.proxy || !this.proxiedBecause) return this.texture;
    return (this.proxied ??= this.proxy.open());
  }

  private async lock(key: bigint, timeoutMs: number): Promise<void> {
    await (await this.locker()).call('lock', { key, timeoutMs });
  }

  private async takeTurn<T>(keys: MutexKeys, timeoutMs: number, work: Work<T>): Promise<T> {
    const result = await this.attempt(keys.acquire, async () => {
      if (!this.proxiedBecause) return work(keys);
      await this.lock(keys.acquire, timeoutMs);
      const done = await work(undefined).catch(async (error: unknown) => {
        await this.release(keys.acquire);
        throw error;
      });
      await this.release(keys.release);
      return done;
    });
    this.note('free', keys.release);
    return result;
  }

  /** A try that succeeds has taken the mutex, so it gives the same key back. */
  private async findsAnotherKey(): Promise<boolean> {
    for (const key of USUAL_KEYS.filter((usual) => usual !== this.key)) {
      try {
        await this.lock(key, 0);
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

  private async attempt<T>(key: bigint, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (thrown) {
      const error = toTexscopeError(thrown);
      if (error.code === 'mutex-timeout') this.note('unavailable', key);
      if (error.code === 'mutex-abandoned') this.note('abandoned', key);
      if (error.code !== 'driver-error') throw error;
      if (this.proxy && !this.proxiedBecause) {
        // Vulkan has no result for an abandoned mutex, so Direct3D must say what is wrong.
        this.proxiedBecause = error.problem;
        return this.attempt(key, work);
      }
      const remedy = "If the keyed mutex's last holder died with it, recreate the texture.";
      throw new TexscopeError(error.code, error.problem, remedy);
    }
  }
}
