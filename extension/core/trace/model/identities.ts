import type { TracedHandle } from '../events/values';

/** Holds the references that traced programs send, and tells their objects apart. */
export interface References {
  /** The same text for the same object; undefined if that cannot be established. */
  identify(handle: TracedHandle): string | undefined;
  release(identity: string): void;
}

/** For events that come with no references, such as recorded ones. */
export const NO_REFERENCES: References = {
  identify: ({ identity }) => identity,
  release: () => undefined,
};

/** Enough for the exports that may be on their way to an importer. */
const MOST_IDENTITIES = 16;

/** Finds a payload or a semaphore by any of the system's objects that stand for it. */
export class Identities<Owner extends { readonly identities: string[] }> {
  private readonly owners = new Map<string, Owner>();

  constructor(private readonly references: References) {}

  get(identity: string | undefined): Owner | undefined {
    return identity === undefined ? undefined : this.owners.get(identity);
  }

  assign(identity: string | undefined, owner: Owner): void {
    if (identity === undefined || this.owners.get(identity) === owner) return;
    this.owners.set(identity, owner);
    owner.identities.push(identity);
    if (owner.identities.length > MOST_IDENTITIES) this.drop(owner, owner.identities.splice(0, 1));
  }

  /** Lets go of the objects. An inode's number is not reused soon, so it still finds the owner. */
  retire(owner: Owner): void {
    this.drop(owner, owner.identities, (identity) => identity.startsWith('inode:'));
  }

  forget(owner: Owner): void {
    this.drop(owner, owner.identities);
  }

  private drop(owner: Owner, identities: string[], stays?: (identity: string) => boolean): void {
    for (const identity of identities.filter((it) => this.owners.get(it) === owner)) {
      this.references.release(identity);
      if (!stays?.(identity)) this.owners.delete(identity);
    }
  }
}
