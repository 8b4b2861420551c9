import { describePeer } from '../../mutex-text';
import type { EventOf } from '../events/events';
import { Identities, type References } from './identities';
import type { SemaphoreGroup, TracedProcess, TracedSemaphore } from './objects';

const MOST_PARTIES = 8;

/** Joins the semaphores that are one object of the system. */
export class Semaphores {
  private readonly identities: Identities<SemaphoreGroup>;

  constructor(private readonly references: References) {
    this.identities = new Identities(references);
  }

  create({ timeline }: EventOf<'semaphore'>): TracedSemaphore {
    return { kind: 'semaphore', group: { timeline, identities: [], parties: new Set(), users: 1 } };
  }

  share(
    semaphore: TracedSemaphore,
    event: EventOf<'export' | 'semaphore-import'>,
    process: TracedProcess,
  ): void {
    const identity = this.references.identify(event.handle);
    const known = this.identities.get(identity);
    if (known && known !== semaphore.group) {
      this.destroy(semaphore);
      semaphore.group = known;
      known.users++;
    }
    const { group } = semaphore;
    this.identities.assign(identity, group);
    group.handleType = event.handleType;
    const party = `${event.type === 'export' ? 'exported' : 'imported'} by ${describePeer(process)}`;
    if (group.parties.size < MOST_PARTIES) group.parties.add(party);
  }

  destroy({ group }: TracedSemaphore): void {
    if (--group.users === 0) this.identities.forget(group);
  }
}
