/** Follows what all sides do with the same texels, in the order in which their queues can do it. */
import { neverWritten } from '../../rules/common/lifetime-rules';
import { type FailedWait, mutexUnused } from '../../rules/common/mutex-rules';
import { type Finding, found, isFault } from '../../rules/finding';
import { checkBarrier } from '../../rules/vulkan/usage-rules';
import { LAYOUTS } from '../../vulkan-enums';
import type { Entry, Program } from '../events/entry';
import type { EventOf } from '../events/events';
import { Discards } from './discards';
import { Layouts } from './layouts';
import { Ownership } from './ownership';
import { type Lane, Races } from './races';
import {
  type Access,
  actOf,
  type Barrier,
  PerUser,
  type Step,
  traitsOfUser,
  unseenOf,
  type User,
} from './step';

/** What these rules need of the memory that the texels lie in. */
export interface Memory {
  readonly mutex?: {
    readonly kind: 'software' | 'native';
    isHeldFor(process: Program): boolean;
    noteUnguardedUse(process: Program): FailedWait | undefined;
  };
  readonly holdings: readonly { readonly side: { readonly imports?: boolean } }[];
}

interface SideUses {
  firstRead?: Access;
  invalid?: Finding;
  unguarded?: { readonly use: Step<EventOf<'access'>>; readonly timedOut?: FailedWait };
}

export class Uses {
  readonly layouts = new Layouts();
  /** Whether any side has written, or may have. */
  written = false;
  private readonly discards = new Discards();
  private readonly ownership = new Ownership();
  private readonly races = new Races();
  private readonly sides = new PerUser<SideUses>(() => ({}));
  /** The last write; or a release, where the write before it could not be seen. */
  private filled?: Step;

  constructor(private readonly memory: Memory) {}

  noteBarrier(barrier: Barrier): void {
    const { by, entry } = barrier;
    const { event } = entry;
    this.sides.of(by).invalid ??= checkBarrier(by.resource.side, entry);

    const { from, to } = event.layouts ?? {};
    const discards = from === LAYOUTS.UNDEFINED && to !== LAYOUTS.UNDEFINED;
    if (event.wrote) {
      this.written = true;
      this.discards.forgive(by);
    }
    if (event.transfer === 'acquire') {
      this.ownership.noteAcquire(barrier, discards ? undefined : this.filled?.by);
    }
    if (discards) this.noteDiscard(barrier);
    this.layouts.noteBarrier(barrier);
    if (event.transfer !== 'release') return;
    this.ownership.noteRelease(barrier);
    const hidden = !!unseenOf(by) && !traitsOfUser(by).transfersOwnership;
    if (hidden || (!this.filled && !by.holding.side.imports)) this.fill(barrier);
  }

  /** Call it as the access is submitted, since that is when the host must hold the mutex. */
  checkGuarded(use: Step<EventOf<'access'>>): void {
    const { mutex } = this.memory;
    const { process, side } = use.by.holding;
    // A native mutex may show only once some side takes it, which can be after this use.
    if (mutex ? mutex.isHeldFor(process) : !side.handleType?.startsWith('D3D11')) return;
    const { possible, initial } = use.entry.event;
    if (process.own || process.lostEvents > 0 || possible === 'array' || initial) return;
    this.sides.of(use.by).unguarded ??= { use, timedOut: mutex?.noteUnguardedUse(process) };
  }

  /** Without a lane, the access's end is unknown. Returns it, with whether it writes. */
  noteAccess(by: User, entry: Entry<EventOf<'access'>>, lane: Lane | undefined): Access {
    const { mode, possible } = entry.event;
    const filler = this.filled?.by;
    // A storage binding more likely reads what another side has filled than overwrites it.
    const filledByOther = !!filler && filler !== by && this.written;
    const access = { by, entry, writes: mode === 'either' ? !filledByOther : mode === 'write' };
    this.layouts.noteAccess(access);
    this.discards.noteAccess(access);
    // A native keyed mutex orders its holders, and has a rule of its own for everyone else.
    if (lane && this.memory.mutex?.kind !== 'native') this.races.note(access, lane);
    if (access.writes) {
      this.written = true;
      this.ownership.noteWrite(access);
      this.fill(access);
    } else {
      if (possible !== 'array') this.sides.of(by).firstRead ??= access;
      this.ownership.noteRead(access, filler);
    }
    return access;
  }

  /** `unseenWriter` says why the texels may have been written although no write was traced. */
  findingsOf(user: User, unseenWriter: () => string | undefined): Finding[] {
    const { firstRead, invalid, unguarded } = this.sides.of(user);
    const discarded = this.discards.findingOf(user);
    const races = this.races.findingsOf(user);
    // Host memory is there for the host to write.
    const ofHost = user.holding.side.hostPointer !== undefined;
    const unwritten = firstRead && !this.written && !ofHost && user.surface.bindings.length > 1;
    return found([
      invalid,
      discarded,
      ...this.layouts.findingsOf(user),
      ...races,
      !races.some(isFault) && this.ownership.intrusionOf(user),
      this.ownership.missingReleaseOf(user),
      !discarded && this.ownership.missingAcquireOf(user),
      unwritten &&
        neverWritten(actOf(firstRead), this.filled && actOf(this.filled), unseenWriter()),
      unguarded &&
        this.memory.mutex &&
        mutexUnused(
          { who: user.resource.side.who, site: actOf(unguarded.use).site },
          unguarded.timedOut,
          !!unguarded.use.entry.event.possible,
        ),
    ]);
  }

  private fill(step: Step): void {
    this.filled = step;
    for (const other of step.by.surface.bindings) {
      if (other !== step.by) this.discards.forgive(other);
    }
  }

  /** Only another side's contents can be lost: a traced one's, or an untraced exporter's. */
  private noteDiscard(barrier: Barrier): void {
    const { filled } = this;
    if (filled) {
      if (filled.by === barrier.by) return;
      const left = { ...actOf(filled), layout: this.layouts.lastOf(filled.by) };
      this.discards.noteDiscard(barrier, left);
    } else if (this.memory.holdings.every(({ side }) => side.imports)) {
      this.discards.noteDiscard(barrier, undefined);
    }
  }
}
