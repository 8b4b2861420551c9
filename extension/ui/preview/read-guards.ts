import type { Previewable } from '../../engine/preview/feed';

/** True if the texture may be read now. Otherwise it asks, and calls `read` if the user agrees. */
export type ReadGuard = (read: () => unknown) => boolean;

/** Holds back the reads that could disturb a running program. */
export class ReadGuards {
  private readonly guards = new WeakMap<Previewable, ReadGuard | undefined>();

  set(texture: Previewable, guard: ReadGuard | undefined): void {
    this.guards.set(texture, guard);
  }

  /** Runs `read` now or once the user allows it. It has a result only if it ran now. */
  whenAllowed<T>(texture: Previewable | undefined, read: () => T): T | undefined {
    const guard = texture && this.guards.get(texture);
    return !guard || guard(read) ? read() : undefined;
  }
}
