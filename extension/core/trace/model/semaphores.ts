/** Joins the sync objects that are one object of the system, and compares their sides. */
import { describePeer } from '../../mutex-text';
import { importFailed } from '../../rules/common/lifetime-rules';
import { semaphoreMismatch } from '../../rules/common/semaphore-rules';
import type { CallSite } from '../../rules/finding';
import { SEMAPHORE_HANDLE_TYPES } from '../../vulkan-enums';
import type { EventOf } from '../events/events';
import { mark } from '../order/queue';
import { Sync } from '../order/sync';
import { Identities, type References } from './identities';
import type {
  Settle,
  SyncGroup,
  SyncParty,
  TracedDevice,
  TracedProcess,
  TracedSync,
} from './objects';
import { distinctName } from './side-names';

const MOST_PARTIES = 8;

const newGroup = (kind: Sync['kind'], initialValue?: bigint): SyncGroup => ({
  sync: new Sync(kind, initialValue),
  identities: [],
  parties: [],
  holders: new WeakSet(),
  users: 1,
});

const asParty = ({ process, device, imports }: SyncParty) => ({
  process,
  side: { api: device?.side.api, imports },
});

function declarationOf(party: SyncParty, other: SyncParty) {
  const { device, imports, kind, site } = party;
  const name = distinctName(asParty(party), [party, other].map(asParty));
  const who = `the ${imports ? 'importer' : 'exporter'} (${name})`;
  return { side: { who, api: device?.side.api }, timeline: kind === 'timeline', site };
}

export class Semaphores {
  private readonly identities: Identities<SyncGroup>;

  constructor(
    private readonly references: References,
    private readonly settle: Settle,
  ) {
    this.identities = new Identities(references);
  }

  create({ kind, initialValue }: EventOf<'sync'>, device?: TracedDevice, site?: CallSite) {
    const group = newGroup(kind, initialValue);
    return { kind: 'sync', device, declared: kind, site, group } satisfies TracedSync;
  }

  noteExport(object: TracedSync, event: EventOf<'export'>, process: TracedProcess): void {
    const group = object.temporary ?? object.group;
    if (event.handleType === SEMAPHORE_HANDLE_TYPES.SYNC_FD) {
      // A sync file is a copy of the pending signal. Anybody may poll it, which is not traced.
      for (const point of group.sync.latest?.points ?? []) mark(point, 'pollable');
      group.sync.consume();
      group.handleType = event.handleType;
      return;
    }
    this.identities.assign(this.references.identify(event.handle), group);
    this.join(group, object, event, process);
  }

  noteImport(object: TracedSync, event: EventOf<'sync-import'>, process: TracedProcess): void {
    const isFile = event.handleType === SEMAPHORE_HANDLE_TYPES.SYNC_FD;
    const identity = isFile ? undefined : this.references.identify(event.handle);
    const known = this.identities.get(identity);
    const group = known ?? newGroup(object.declared);
    if (known) known.users++;
    this.identities.assign(identity, group);
    this.replace(object, group, isFile || !!event.temporary);

    const [first] = group.parties;
    const party = this.join(group, object, event, process);
    const site = process.sites.get(event.site);
    const mismatch = first && (first.kind === 'timeline') !== (party.kind === 'timeline');
    if (mismatch) {
      this.settle([
        semaphoreMismatch(declarationOf(first, party), declarationOf(party, first), event, site),
      ]);
    }
    group.sync.opaque ||= isFile || !!mismatch;
    object.lastImport = { site, explained: !!mismatch };
  }

  noteFailure(object: TracedSync, failure: string, process: TracedProcess): void {
    const { lastImport, temporary } = object;
    const { parties } = temporary ?? object.group;
    if (!lastImport) return;
    if (parties.at(-1)?.process === process) parties.pop();
    const who = describePeer(process);
    if (!lastImport.explained) {
      this.settle([importFailed({ who, failure }, lastImport.site, 'a semaphore')]);
    }
    // The program goes on with an object that is not the one it meant, so its waits prove nothing.
    const unknown = newGroup(object.declared);
    unknown.sync.opaque = true;
    this.replace(object, unknown, !!temporary);
  }

  /** The group that a wait uses. It ends a temporary import. */
  takeForWait(object: TracedSync): SyncGroup {
    const { temporary } = object;
    object.temporary = undefined;
    if (temporary) this.leave(temporary);
    return temporary ?? object.group;
  }

  destroy({ group, temporary }: TracedSync): void {
    this.leave(group);
    if (temporary) this.leave(temporary);
  }

  private replace(object: TracedSync, group: SyncGroup, temporary: boolean): void {
    if (object.temporary) this.leave(object.temporary);
    object.temporary = temporary ? group : undefined;
    if (temporary) return;
    this.leave(object.group);
    object.group = group;
  }

  private join(
    group: SyncGroup,
    { device, declared: kind, site }: TracedSync,
    { type, handleType }: EventOf<'export' | 'sync-import'>,
    process: TracedProcess,
  ): SyncParty {
    const party = { process, device, kind, site, imports: type !== 'export' };
    const { parties } = group;
    const repeats = parties.some((it) => it.device === device && it.imports === party.imports);
    if (!repeats && parties.length < MOST_PARTIES) parties.push(party);
    group.handleType = handleType;
    group.holders.add(process);
    group.sync.shared = true;
    return party;
  }

  private leave(group: SyncGroup): void {
    if (--group.users === 0) this.identities.forget(group);
  }
}
