/** The hub's own handles to the programs' memory and semaphores. */
import { fstatSync } from 'node:fs';
import { looksLikeKmt } from '../../core/direct3d';
import type { TracedHandle } from '../../core/trace/events/values';
import type { References } from '../../core/trace/model/identities';
import { TRACE_LIMITS } from '../../core/trace/limits';
import type { HubCalls } from './hub-calls';

/** A parcel is sent just before its event, so one that waits this long has none. */
const UNCLAIMED_MS = 5000;

// These two spell identities as native/trace does.

export const globalIdentity = (kmtHandle: bigint): string => `kmt:${BigInt.asUintN(32, kmtHandle)}`;

export function inodeIdentity(handle: bigint): string | undefined {
  const file =
    process.platform === 'win32' ? undefined : fstatSync(Number(handle), { bigint: true });
  return file?.size ? `inode:${file.dev}:${file.ino}` : undefined;
}

export class HubReferences implements References {
  private readonly held = new Map<string, bigint>();
  private readonly parcels = new Map<bigint, { handle: bigint; arrived: number }>();
  /** On Linux, parcels come over a socket. On Windows, a ticket is the handle itself. */
  private readonly listener?: bigint;
  private waiting: bigint[] = [];
  private lastObject = 0;

  constructor(
    private readonly os: HubCalls,
    folder: string,
  ) {
    if (process.platform !== 'win32') this.listener = os.listenForParcels({ folder }).handle;
  }

  collect(): void {
    if (this.listener === undefined) return;
    const { parcels, waiting } = this.os.receiveParcels({
      listener: this.listener,
      waiting: this.waiting,
    });
    this.waiting = waiting;
    for (const { ticket, handle } of parcels) this.deposit(ticket, handle);
  }

  /** Takes over `handle`, and returns the ticket that claims it. */
  deposit(ticket: bigint, handle: bigint): bigint {
    if (this.listener === undefined) return handle;
    if (this.parcels.has(ticket) || this.parcels.size >= TRACE_LIMITS.references)
      this.close(handle);
    else this.parcels.set(ticket, { handle, arrived: Date.now() });
    return ticket;
  }

  /** Call when no event is waiting. */
  dropUnclaimed(): void {
    for (const [ticket, { handle, arrived }] of this.parcels) {
      if (Date.now() - arrived > UNCLAIMED_MS && this.parcels.delete(ticket)) this.close(handle);
    }
  }

  identify({ identity, parcel }: TracedHandle): string | undefined {
    const handle = this.claim(parcel);
    if (handle === undefined) return identity;
    const name = identity ?? this.compare(handle);
    if (this.held.has(name)) {
      this.close(handle);
    } else if (this.held.size >= TRACE_LIMITS.references) {
      this.close(handle);
      return identity;
    } else {
      this.held.set(name, handle);
    }
    return name;
  }

  /** The identity of a handle in another process, without keeping a reference. */
  async recognise(pid: number, value: bigint): Promise<string | undefined> {
    if (process.platform === 'win32' && looksLikeKmt(value)) return globalIdentity(value);
    const taken = await this.os.takeHandle({ pid, handle: value }).catch(() => undefined);
    if (!taken) return undefined;
    try {
      return inodeIdentity(taken.handle) ?? this.compare(taken.handle);
    } finally {
      this.close(taken.handle);
    }
  }

  release(identity: string): void {
    const handle = this.held.get(identity);
    this.held.delete(identity);
    if (handle !== undefined) this.close(handle);
  }

  handleOf(identities: readonly string[]): bigint | undefined {
    return identities.map((identity) => this.held.get(identity)).findLast((it) => it !== undefined);
  }

  dispose(): void {
    const parcels = [...this.parcels.values()].map(({ handle }) => handle);
    for (const handle of [...this.held.values(), ...parcels, ...this.waiting, this.listener]) {
      if (handle !== undefined) this.close(handle);
    }
    this.held.clear();
  }

  private claim(ticket: bigint | undefined): bigint | undefined {
    if (ticket === undefined || this.listener === undefined) return ticket;
    const parcel = this.parcels.get(ticket);
    this.parcels.delete(ticket);
    return parcel?.handle;
  }

  /** Names an object that has no name of its own, by asking the kernel about each one held. */
  private compare(handle: bigint): string {
    const others = [...this.held].filter(([name]) => name.startsWith('object:'));
    const among = others.map(([, other]) => other);
    // Compared with itself last, which also shows whether the system compares at all.
    const { index = -1, comparable } = this.os.findSameObject({
      handle,
      among: [...among, handle],
    });
    return others[index]?.[0] ?? `${comparable ? 'object' : 'unknown'}:${++this.lastObject}`;
  }

  private close(handle: bigint): void {
    this.os.closeHandle({ handle });
  }
}
