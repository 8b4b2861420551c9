import { TexscopeError, toTexscopeError } from '../../core/errors';
import { describeMutex } from '../../core/mutex-text';
import type { Peer, SoftwareMutexState } from '../../core/session';
import type { EngineContext } from '../context';
import { peerOf } from '../processes/peers';
import type { KeyedMutex, Turn } from './keyed-mutex';

/** The keyed mutex of texscope.h. */
export class SoftwareMutex implements KeyedMutex {
  /** Takes the turns of reads and writes. */
  private readonly borrower: number;
  /** Holds it for the user, whose wait must not hold up the preview. */
  private user?: number;
  private holder?: Peer;

  constructor(
    private readonly context: EngineContext,
    private readonly path: string,
  ) {
    this.borrower = this.os.mutexOpen({ path }).mutex;
  }

  private get os() {
    return this.context.addon.os;
  }

  state(): SoftwareMutexState {
    const { holder, waiters, ...state } = this.os.mutexState({ mutex: this.borrower });
    // Remembered, so that a holder keeps its name after it has died.
    if (holder !== this.holder?.pid) this.holder = holder ? this.peer(holder) : undefined;
    return {
      kind: 'software',
      ...state,
      holder: this.holder,
      waiters: waiters.map((waiter) => ({ ...waiter, ...this.peer(waiter.pid) })),
    };
  }

  async acquire(key: bigint, timeoutMs: number): Promise<void> {
    this.user ??= this.os.mutexOpen({ path: this.path }).mutex;
    await this.take(this.user, key, timeoutMs);
  }

  release(key: bigint): Promise<void> {
    this.os.mutexRelease({ mutex: this.user ?? this.borrower, key });
    return Promise.resolve();
  }

  async around<T>({ keys, timeoutMs }: Turn, work: (keys: undefined) => Promise<T>): Promise<T> {
    const found = await this.take(this.borrower, keys?.acquire, timeoutMs);
    try {
      return await work(undefined);
    } finally {
      this.os.mutexRelease({ mutex: this.borrower, key: keys?.release ?? found });
    }
  }

  reset(): void {
    this.os.mutexReset({ mutex: this.borrower });
  }

  close(): void {
    for (const mutex of [this.borrower, this.user]) {
      if (mutex !== undefined) this.os.mutexClose({ mutex });
    }
  }

  private peer(pid: number): Peer {
    return peerOf(this.context.platform, pid);
  }

  private async take(mutex: number, key: bigint | undefined, timeoutMs: number): Promise<bigint> {
    try {
      return (await this.os.mutexAcquire({ mutex, key, timeoutMs })).key;
    } catch (thrown) {
      const error = toTexscopeError(thrown);
      if (error.code !== 'mutex-timeout' && error.code !== 'mutex-abandoned') throw error;
      const wanted = key === undefined ? '' : ` for key ${key}`;
      const waited = error.code === 'mutex-timeout' ? `, after ${timeoutMs} ms${wanted}` : '';
      const state = describeMutex(this.state());
      throw new TexscopeError(error.code, `The keyed mutex is ${state}${waited}`);
    }
  }
}
