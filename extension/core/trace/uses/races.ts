/** Finds two sides' conflicting accesses that nothing puts in order. */
import { accessRace, type Doubt, type Race } from '../../rules/common/race-rules';
import { bySeverity, type CallSite, type Finding } from '../../rules/finding';
import type { Program } from '../events/entry';
import type { Queue } from '../order/queue';
import { boxesOverlap, partsOverlap, type Part } from '../order/ranges';
import { type Access, actOf, isComplete, PerUser, traitsOfUser, type User } from './step';
import { isSent, UnflushedReads } from './unflushed';

/** A queue, with the latest shared semaphore that it has signalled. */
export interface Lane {
  readonly queue: Queue;
  sharedSignal?: {
    readonly sequence: number;
    readonly site?: CallSite;
    readonly holders: WeakSet<Program>;
  };
}

/** An access that no host has seen finish. */
interface Flight {
  readonly access: Access;
  readonly lane: Lane;
  readonly sequence: number;
}

/** Beyond this, the oldest are forgotten, which can only miss a race. */
const MOST_FLIGHTS = 128;

/** With a buffer's bytes counted from the start of the memory. */
function partOf({ by, entry }: Access): Part {
  const { range, span } = entry.event;
  const start = by.resource.side.offset ?? 0;
  return { range, span: span && { offset: start + span.offset, size: span.size } };
}

const conflict = (a: Access, b: Access) =>
  a.by !== b.by &&
  (a.writes || b.writes) &&
  boxesOverlap(a.entry.event.box, b.entry.event.box) &&
  partsOverlap(partOf(a), partOf(b));

const orderedByKernel = (user: User) => {
  const { handleType } = user.holding.side;
  return !!handleType && !!traitsOfUser(user).implicitlySynchronised?.includes(handleType);
};

/** A shader may keep to the layers, texels or bytes that the other access leaves alone. */
function mayAvoid(shader: Access, other: Access): boolean {
  if (!shader.entry.event.shader) return false;
  const { range, box, span } = other.entry.event;
  const { width = 0, height = 0, layers = 1, requiredSize = 0 } = other.by.resource.side;
  const mip = range?.mip ?? 0;
  return (
    (range?.layers ?? layers) < (shader.entry.event.range?.layers ?? layers) ||
    (!!box && (box.width < width >> mip || box.height < height >> mip)) ||
    (!!span && span.size < (shader.entry.event.span?.size ?? requiredSize))
  );
}

function doubtOf({ access: earlier, lane, sequence }: Flight, later: Access): Doubt | undefined {
  const possible = [earlier, later].map(({ entry }) => entry.event.possible);
  if (sequence <= lane.queue.pollable) return 'sync-file';
  if (sequence <= lane.queue.awaitable) return 'event';
  if (possible.includes('array')) return 'array';
  if (mayAvoid(earlier, later) || mayAvoid(later, earlier)) return 'part';
  if (traitsOfUser(earlier.by).ordersFlushedWork && !lane.sharedSignal) return 'flushed';
  return possible.includes('storage') ? 'storage' : undefined;
}

function raceOf(flight: Flight, later: Access): Race {
  const { access: earlier, lane, sequence } = flight;
  const signal = lane.sharedSignal;
  const offered = !!signal && signal.sequence >= sequence;
  return {
    earlier: { ...actOf(earlier), writes: earlier.writes },
    later: { ...actOf(later), writes: later.writes },
    ignored: offered
      ? { site: signal.site, imported: signal.holders.has(later.by.holding.process) }
      : undefined,
    doubt: doubtOf(flight, later),
  };
}

const isOrderedBySystem = ({ access: earlier }: Flight, later: Access) =>
  orderedByKernel(earlier.by) ||
  orderedByKernel(later.by) ||
  [earlier, later].every(({ by }) => traitsOfUser(by).ordersFlushedWork);

const isBufferedWrite = ({ by, writes }: Access) => writes && !!traitsOfUser(by).ordersFlushedWork;

const isQueuedWrite = (flight: Flight) => isBufferedWrite(flight.access) && !isSent(flight);

const kindOf = (earlierWrites: boolean, laterWrites: boolean) =>
  `${String(earlierWrites)} ${String(laterWrites)}`;

export class Races {
  private readonly flights: Flight[] = [];
  /** Of the side that came second: the gravest race of each kind. */
  private readonly sides = new PerUser(() => new Map<string, Finding>());
  private readonly unflushed = new PerUser(() => new UnflushedReads());
  private firstBufferedWrite?: Flight;

  /** `access` is the latest of its lane. */
  note(access: Access, lane: Lane): void {
    const { flights } = this;
    const { queue } = lane;
    let rivals: Flight[] | undefined;
    let kept = 0;
    for (const flight of flights) {
      const repeated = flight.lane === lane && flight.access.entry.event === access.entry.event;
      if (repeated || flight.sequence <= flight.lane.queue.finished) continue;
      flights[kept++] = flight;
      if (!queue.follows(flight.lane.queue, flight.sequence) && conflict(flight.access, access)) {
        (rivals ??= []).push(flight);
      }
    }
    flights.length = kept;
    const flight = { access, lane, sequence: queue.sequence };
    if (flights.push(flight) > MOST_FLIGHTS) flights.shift();
    if (!this.firstBufferedWrite && isBufferedWrite(access)) this.firstBufferedWrite = flight;
    if (rivals && !isComplete(access.by)) return;
    if (!access.writes) this.noteRead(access, rivals?.findLast(isQueuedWrite));
    if (rivals) this.record(rivals, access);
  }

  findingsOf(user: User): Finding[] {
    const races = new Map(this.sides.of(user));
    const unflushed = this.unflushed.of(user).finding;
    // A queued write is a read after write too, so the graver of the two stands for both.
    const raced = races.get(kindOf(true, false));
    if (unflushed && (!raced || bySeverity(unflushed, raced) <= 0)) {
      races.set(kindOf(true, false), unflushed);
    }
    return [...races.values()];
  }

  private noteRead(read: Access, queued: Flight | undefined): void {
    const first = this.firstBufferedWrite;
    if (!first) return;
    const reads = this.unflushed.of(read.by);
    if (queued) reads.noteEarly(queued, !isSent(first), () => raceOf(queued, read));
    else reads.noteTimely();
  }

  private record(rivals: Flight[], later: Access): void {
    const known = this.sides.of(later.by);
    // The latest comes first, since a wait for it would cover the others too.
    for (const flight of rivals.reverse()) {
      const kind = kindOf(flight.access.writes, later.writes);
      const before = known.get(kind);
      if (before?.severity === 'error' || isOrderedBySystem(flight, later)) continue;
      if (!later.writes && isQueuedWrite(flight)) continue;
      const finding = accessRace(raceOf(flight, later));
      if (!before || bySeverity(finding, before) < 0) known.set(kind, finding);
    }
  }
}
