import type { GpuTexture } from '../addon/gpu-calls';

const MAX_SPARE = 2;

let lastBuffer = 0;

export const newBuffer = (): number => ++lastBuffer;

/** Native buffers in the process that holds one texture. A returned one is reused. */
export class BufferPool {
  private readonly spare: number[] = [];
  private closed = false;

  constructor(readonly gpu: GpuTexture) {}

  take(): number {
    return this.spare.pop() ?? newBuffer();
  }

  giveBack(buffer: number): void {
    if (!this.closed && this.spare.length < MAX_SPARE) this.spare.push(buffer);
    else this.discard(buffer);
  }

  discard(buffer: number): void {
    // It fails only where the process is gone, and the buffer with it.
    this.gpu.call('discardBuffer', { buffer }).catch(() => undefined);
  }

  /** Buffers that are still out are freed as they come back. */
  close(): void {
    this.closed = true;
    for (const buffer of this.spare.splice(0)) this.discard(buffer);
  }
}
