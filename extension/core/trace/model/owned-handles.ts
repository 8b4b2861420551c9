import { type Finding, found } from '../../rules/finding';
import { checkLeak } from '../../rules/common/handle-rules';
import type { EventOf } from '../events/events';
import { TRACE_LIMITS } from '../limits';
import type { Program } from '../events/entry';

type Owned = EventOf<'owned'>;

/** The handles that one process must still close. */
export class OwnedHandles {
  private readonly open = new Map<bigint, Owned>();
  /** The process checked them as it exited. */
  audited = false;

  note(event: EventOf<'owned' | 'closed'>): void {
    if (event.type === 'closed') this.open.delete(event.handle);
    else if (this.open.size < TRACE_LIMITS.objects) this.open.set(event.handle, event);
  }

  clear(): void {
    this.open.clear();
  }

  findings(process: Program, exists: (object: number) => boolean): Finding[] {
    if (process.lostFacts) return [];
    const groups = new Map<string, { first: Owned; counts: Map<number, number> }>();
    for (const owned of this.open.values()) {
      const key = `${owned.site} ${owned.reason}`;
      const group = groups.get(key) ?? { first: owned, counts: new Map<number, number>() };
      const object = exists(owned.object) ? owned.object : 0;
      groups.set(key, group);
      group.counts.set(object, (group.counts.get(object) ?? 0) + 1);
    }
    return found(
      [...groups.values()].map(({ first, counts }) =>
        checkLeak({
          reason: first.reason,
          site: process.sites.get(first.site),
          perLiveObject: [...counts].filter(([object]) => object).map(([, count]) => count),
          orphans: counts.get(0) ?? 0,
          final: !process.running && this.audited,
        }),
      ),
    );
  }
}
