import { TexscopeError } from '../../core/errors';
import type { NativeMutexState } from '../../core/session';
import type { GpuTexture } from '../gpu-calls';
import type { KeyedMutex, MutexKeys, Turn } from './keyed-mutex';

/** Direct3D's keyed mutex. It cannot be queried, so this keeps what each attempt showed. */
export class NativeMutex implements KeyedMutex {
  private seen: NativeMutexState = { kind: 'native', state: 'unknown', since: Date.now() };

  /** `key` is the one to try for a turn that names none. */
  constructor(
    private readonly texture: GpuTexture,
    private key: bigint,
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

  async around<T>(turn: Turn, work: (keys: MutexKeys) => Promise<T>): Promise<T> {
    const keys = turn.keys ?? { acquire: this.key, release: this.key };
    const result = await this.noteFailure(keys.acquire, () => work(keys));
    this.note('free', keys.release);
    return result;
  }

  reset(): never {
    throw new TexscopeError('mutex-abandoned', 'A native keyed mutex cannot be reset');
  }

  close(): void {
    // It belongs to the texture.
  }

  private note(state: NativeMutexState['state'], key: bigint): void {
    if (state === 'free') this.key = key;
    this.seen = { kind: 'native', state, key, since: Date.now() };
  }

  private async noteFailure<T>(key: bigint, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const code = error instanceof TexscopeError ? error.code : undefined;
      if (code === 'mutex-timeout') this.note('unavailable', key);
      if (code === 'mutex-abandoned') this.note('abandoned', key);
      throw error;
    }
  }
}
