/** The waits for shared semaphores that have had no signal, by hosts and by queues. */
import { describePeer } from '../../mutex-text';
import { checkStall, isStuck, type Stall } from '../../rules/common/semaphore-rules';
import { type Finding, found } from '../../rules/finding';
import { pointOf, type Program, siteOf } from '../events/entry';
import type { Turn } from '../order/order';
import type { SyncGroup } from './objects';

export interface OpenWait {
  readonly turn: Turn;
  readonly group: SyncGroup;
  readonly byHost: boolean;
  /** Its host has timed out on it, or on work that it holds up. */
  gaveUp: boolean;
  /** When its process or its queue ended. */
  until?: number;
}

const MOST_WAITS = 256;

function stallOf({ turn, group, byHost, gaveUp, until }: OpenWait): Stall {
  const { sync, value, entry } = turn;
  const { process } = entry;
  const last = sync.lastTraced;
  const timeline = sync.kind === 'timeline';
  return {
    who: describePeer(process),
    site: siteOf(entry),
    moment: pointOf(entry),
    value: timeline ? value : undefined,
    byHost,
    gaveUp,
    until: until ?? process.endedAt,
    everServed: sync.served.has(process),
    signalledUnseen: sync.signalledUnseen,
    hasPeer: group.parties.length > 1,
    lastSignal: last?.entry && {
      who: describePeer(last.entry.process),
      site: siteOf(last.entry),
      value: timeline ? last.value : undefined,
    },
  };
}

export class Stalls {
  private waits: OpenWait[] = [];

  /** Whether a verdict can change with time alone. */
  get areOpen(): boolean {
    return this.waits.some(({ turn, until }) => turn.entry.process.running && until === undefined);
  }

  /** A host that tries the same wait again is still in the same one. */
  noteHostWait(turn: Turn, group: SyncGroup, state: 'waiting' | 'done' | 'timeout'): void {
    const isSame = (it: OpenWait) =>
      it.byHost && it.group === group && it.turn.entry.process === turn.entry.process;
    const earlier = this.waits.find(isSame);
    if (state !== 'done' && earlier?.turn.value === turn.value) {
      earlier.gaveUp ||= state === 'timeout';
      return;
    }
    if (earlier) this.waits = this.waits.filter((it) => it !== earlier);
    if (state !== 'done') this.keep({ turn, group, byHost: true, gaveUp: state === 'timeout' });
  }

  keep(wait: OpenWait): void {
    if (this.waits.push(wait) > MOST_WAITS) this.waits.shift();
  }

  forgetEnded(): void {
    this.waits = this.waits.filter(({ turn }) => turn.entry.process.running);
  }

  /** `held` are the waits that hold live queues up now. */
  findings(held: readonly OpenWait[], now: number): Finding[] {
    const open = [...this.waits, ...held]
      .filter(
        ({ turn: { sync, value }, group }) =>
          !sync.opaque &&
          !sync.satisfier(value) &&
          group.parties.every(({ process }) => process.lostEvents === 0),
      )
      .map((wait) => ({ wait, stall: stallOf(wait) }));
    const stuck = new Set<Program>(
      open.filter(({ stall }) => isStuck(stall, now)).map(({ wait }) => wait.turn.entry.process),
    );
    return found(
      open.map(({ wait: { turn, group }, stall }) => {
        const peers = group.parties
          .map(({ process }) => process)
          .filter((process) => process !== turn.entry.process);
        const ends = peers.map(({ endedAt = Infinity }) => endedAt);
        const waiting = peers.find((peer) => stuck.has(peer));
        return checkStall(
          stall,
          {
            endedAt: peers.length > 0 ? Math.max(...ends) : Infinity,
            waiting: waiting && describePeer(waiting),
          },
          now,
        );
      }),
    );
  }
}
