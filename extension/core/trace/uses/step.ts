/** A side's barriers and accesses, as the rules on their order see them. */
import type { Act, Side } from '../../rules/side';
import { traitsOf } from '../apis';
import { type Entry, pointOf, type Program, siteOf } from '../events/entry';
import type { EventOf } from '../events/events';

/** An image or a buffer that one side has bound to shared memory. */
export interface User {
  readonly resource: { readonly side: Side };
  readonly holding: {
    readonly process: Program;
    readonly side: Side;
    readonly device?: { readonly side: Partial<Side> };
  };
  /** All the users of the same texels. */
  readonly surface: { readonly bindings: readonly User[] };
}

type Use = EventOf<'barrier'> | EventOf<'access'>;

export interface Step<Event extends Use = Use> {
  readonly by: User;
  readonly entry: Entry<Event>;
}

export type Barrier = Step<EventOf<'barrier'>>;

export interface Access extends Step<EventOf<'access'>> {
  /** Otherwise it reads. For a storage binding that may do either, this is the likelier one. */
  readonly writes: boolean;
}

export const actOf = ({ by, entry }: Step): Act => ({
  side: by.resource.side,
  site: siteOf(entry),
  moment: pointOf(entry),
});

export const traitsOfUser = ({ resource }: User) => traitsOf(resource.side);

/** Which of its reads or writes cannot be traced, if any. */
export const unseenOf = ({ resource, holding }: User): string | undefined =>
  resource.side.unseen ?? holding.side.unseen ?? holding.device?.side.unseen;

/** After a lost event, the absence of a barrier or a wait proves nothing. */
export const isComplete = ({ surface }: User): boolean =>
  surface.bindings.every(({ holding }) => holding.process.lostEvents === 0);

/** Ownership and layouts pass between devices, and mean nothing for plain host memory. */
export const mustTransfer = (from: User, to: User): boolean =>
  from.holding.device !== to.holding.device && to.holding.side.handleType !== 'HOST_ALLOCATION';

/** A state for each user, which goes when the user is forgotten. */
export class PerUser<State> {
  private readonly states = new WeakMap<User, State>();

  constructor(private readonly fresh: () => State) {}

  of(user: User): State {
    const known = this.states.get(user);
    if (known) return known;
    const state = this.fresh();
    this.states.set(user, state);
    return state;
  }
}
