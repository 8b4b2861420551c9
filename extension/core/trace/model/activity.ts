/** The work on the programs' queues. It comes every frame, so little is done and nothing piles up. */
import { describePeer } from '../../mutex-text';
import { valueGoesBack } from '../../rules/common/semaphore-rules';
import type { Finding } from '../../rules/finding';
import { traitsOf } from '../apis';
import { type Entry, pointOf, siteOf } from '../events/entry';
import type { ActivityEvent, EventOf } from '../events/events';
import { Order, type Turn } from '../order/order';
import type { Sync } from '../order/sync';
import { withRows } from './event-sides';
import { noteRead, noteWrite } from './lifetimes';
import { Loans } from './loans';
import {
  type Binding,
  objectOf,
  type Settle,
  type Submit,
  type Surface,
  type SyncGroup,
  type TracedDevice,
  type TracedProcess,
  type TracedQueue,
} from './objects';
import type { Semaphores } from './semaphores';
import { type OpenWait, Stalls } from './stalls';

const MOST_SEMAPHORES = 16;
const MOST_USED = 1024;
/** Beyond this, the oldest access gets no end in the timeline. */
const MOST_RUNNING = 1024;

function show(surface: Surface, entry: Entry, group: SyncGroup): void {
  surface.timeline.add(entry);
  surface.payload.changed = true;
  if (surface.semaphores.size < MOST_SEMAPHORES) surface.semaphores.add(group);
}

/** Puts a submit and its waits into the timeline of a surface that it uses. */
function touch(surface: Surface, submit: Submit): void {
  surface.payload.changed = true;
  if (surface.lastSubmit === submit) return;
  surface.lastSubmit = submit;
  const { queue } = submit;
  // Buffered work is not submitted yet; its flush shows when it is.
  if (!submit.buffered) surface.timeline.add(submit.entry);
  for (const { entry, group } of queue.waits) show(surface, entry, group);
  queue.waitsShown = true;
  if (queue.usedShown) queue.used.clear();
  queue.usedShown = false;
  if (queue.used.size < MOST_USED) queue.used.add(surface);
}

export class Activity {
  private readonly order: Order;
  private readonly loans: Loans;
  private readonly stalls = new Stalls();
  private readonly queues = new Set<TracedQueue>();
  private readonly groups = new WeakMap<Sync, SyncGroup>();
  /** The waits of queues whose host has timed out meanwhile. */
  private readonly givenUp = new WeakSet<Turn>();

  constructor(
    private readonly semaphores: Semaphores,
    settle: Settle,
  ) {
    const signalOf = (value: bigint, entry?: Entry) => ({
      value,
      who: entry && describePeer(entry.process),
      site: entry && siteOf(entry),
    });
    this.loans = new Loans(settle);
    this.order = new Order(({ sync, value, entry }, latest) => {
      if (!sync.shared) return;
      const previous = signalOf(latest.value, latest.entry);
      settle([valueGoesBack(signalOf(value, entry), previous, pointOf(entry))]);
    });
  }

  get changesWithTime(): boolean {
    return this.stalls.areOpen || this.heldWaits().length > 0;
  }

  openQueue(process: TracedProcess, device?: TracedDevice, name?: string): TracedQueue {
    const queue: TracedQueue = {
      kind: 'queue',
      queue: this.order.openQueue(),
      process,
      device,
      name,
      waits: [],
      waitsShown: false,
      used: new Set(),
      usedShown: false,
      running: [],
      sharedSignal: undefined,
    };
    this.queues.add(queue);
    return queue;
  }

  closeQueue(queue: TracedQueue, time: number): void {
    const wait = this.heldWait(queue);
    if (wait) this.stalls.keep({ ...wait, until: time });
    // With no traced side to signal it, the wait has probably ended unseen, and the work has run.
    if (!wait || wait.group.parties.length < 2) this.order.release(queue.queue);
    this.order.closeQueue(queue.queue);
    this.queues.delete(queue);
    queue.used.clear();
    queue.running.length = 0;
    if (queue.process.submit?.queue === queue) queue.process.submit = undefined;
  }

  /** Whoever waits for a program to exit waits for all of its work. */
  noteExit(process: TracedProcess): void {
    for (const { queue, process: owner } of this.queues) {
      if (owner === process) queue.finished = queue.sequence;
    }
  }

  /** The queue has taken a native keyed mutex, whose last holder's work it now waits for. */
  noteAcquired(process: TracedProcess, id: number | undefined): void {
    const queue = objectOf(process, id, 'queue');
    if (queue) this.order.followEverything(queue.queue);
  }

  note(process: TracedProcess, entry: Entry, event: Exclude<ActivityEvent, EventOf<'mutex'>>) {
    switch (event.type) {
      case 'submit':
        this.noteSubmit(process, entry, event);
        break;
      case 'barrier':
      case 'access':
      case 'rows':
        this.noteUse(process, entry, event);
        break;
      case 'loan':
        this.loans.note(process, entry, event);
        break;
      case 'wait':
        this.noteWait(process, entry, event);
        break;
      case 'signal':
      case 'host-signal':
        this.noteSignal(process, entry, event);
        break;
      case 'host-wait':
        this.noteHostWait(process, entry, event);
        break;
      case 'idle':
        this.noteIdle(process, entry, event);
        break;
      case 'flush':
        this.noteFlush(process, entry, event);
        break;
    }
  }

  /** Runs `work` once the queue's earlier waits are over. */
  inTurn({ queue }: TracedQueue, work: () => void): void {
    this.order.run(queue, work);
  }

  findings(now: number): Finding[] {
    return this.stalls.findings(this.heldWaits(), now);
  }

  forgetEnded(): void {
    this.stalls.forgetEnded();
  }

  private heldWait({ queue }: TracedQueue): OpenWait | undefined {
    const turn = this.order.holdUpOf(queue);
    const group = turn?.sync.shared ? this.groups.get(turn.sync) : undefined;
    return turn && group && { turn, group, byHost: false, gaveUp: this.givenUp.has(turn) };
  }

  private heldWaits(): OpenWait[] {
    return [...this.queues].flatMap((queue) => this.heldWait(queue) ?? []);
  }

  private noteSubmit(process: TracedProcess, entry: Entry, event: EventOf<'submit'>): void {
    const queue =
      objectOf(process, event.queue, 'queue') ?? (process.unknownQueue ??= this.openQueue(process));
    if (queue.waitsShown && queue.waits.length > 0) queue.waits = [];
    queue.waitsShown = false;
    entry.queue = queue.name;
    process.submit = { entry, queue, buffered: !!event.buffered };
  }

  private noteFlush(process: TracedProcess, entry: Entry, event: EventOf<'flush'>): void {
    const lane = objectOf(process, event.queue, 'queue');
    if (!lane) return;
    const { queue, running, name } = lane;
    entry.queue = name;
    this.order.run(queue, () => {
      const sent = running.findLastIndex(({ sequence }) => sequence <= queue.flushed) + 1;
      for (const { on } of running.slice(sent)) {
        if (on.timeline.latest !== entry) on.timeline.add(entry);
        on.payload.changed = true;
      }
      queue.flushed = queue.sequence;
      if (event.presents) queue.presents = true;
    });
  }

  private noteUse(
    process: TracedProcess,
    entry: Entry,
    event: EventOf<'barrier' | 'access' | 'rows'>,
  ): void {
    const { submit } = process;
    const resource = objectOf(process, event.id, 'resource');
    const binding = resource?.binding;
    if (!binding || !submit) return;
    entry.queue = submit.queue.name;
    touch(binding.surface, submit);
    binding.surface.timeline.add(entry);
    if (event.type === 'rows') {
      resource.side = withRows(resource.side, event, siteOf(entry));
    } else if (event.type === 'access') {
      const access = entry as Entry<typeof event>;
      this.loans.checkUse(resource, access, submit);
      binding.surface.uses.checkGuarded({ by: binding, entry: access });
      this.order.run(submit.queue.queue, () => this.runAccess(binding, access, submit));
    } else {
      this.order.run(submit.queue.queue, () => {
        binding.surface.payload.changed = true;
        binding.surface.uses.noteBarrier({ by: binding, entry: entry as Entry<typeof event> });
      });
    }
  }

  private runAccess(binding: Binding, entry: Entry<EventOf<'access'>>, submit: Submit): void {
    const { surface } = binding;
    const { queue, running, name } = submit.queue;
    const sequence = ++queue.sequence;
    if (!submit.buffered) queue.flushed = sequence;
    if (running.push({ sequence, entry, on: surface }) > MOST_RUNNING) running.shift();
    surface.payload.changed = true;
    const lane = name === undefined ? undefined : submit.queue;
    if (surface.uses.noteAccess(binding, entry, lane).writes) {
      surface.lastWrite = entry;
      noteWrite(binding);
    } else if (entry.event.possible !== 'array') {
      noteRead(binding, entry);
    }
  }

  private noteWait(process: TracedProcess, entry: Entry, event: EventOf<'wait'>): void {
    const { submit } = process;
    const object = objectOf(process, event.id, 'sync');
    if (!object || !submit) return;
    const { queue } = submit;
    const group = this.semaphores.takeForWait(object);
    entry.queue = queue.name;
    entry.site = submit.entry.site;
    if (group.sync.shared) {
      this.groups.set(group.sync, group);
      if (queue.waits.push({ entry, group }) > MOST_SEMAPHORES) queue.waits.shift();
    }
    this.order.wait(queue.queue, { sync: group.sync, value: event.value ?? 0n, entry });
  }

  private noteSignal(
    process: TracedProcess,
    entry: Entry,
    event: EventOf<'signal' | 'host-signal'>,
  ): void {
    const object = objectOf(process, event.id, 'sync');
    const submit = event.type === 'signal' ? process.submit : undefined;
    if (!object || (event.type === 'signal' && !submit)) return;
    const group = object.temporary ?? object.group;
    const { sync, holders } = group;
    const lane = submit?.queue;
    entry.queue = lane?.name;
    entry.site = submit?.entry.site ?? entry.site;
    if (lane && group.handleType !== undefined) {
      for (const surface of lane.used) show(surface, entry, group);
      lane.usedShown = true;
    }
    // A binary semaphore is traced only if it can be shared, and is often exported after its signal.
    if (lane && (sync.shared || sync.kind === 'binary')) {
      this.order.run(lane.queue, () => {
        lane.sharedSignal = { sequence: lane.queue.sequence, site: siteOf(entry), holders };
      });
    }
    const mayRewind = !!traitsOf(object.device?.side ?? {}).rewindsTimelines;
    this.order.signal(lane?.queue, {
      sync,
      value: event.value ?? 0n,
      entry,
      mayRewind,
      buffered: submit?.buffered,
    });
  }

  private noteHostWait(process: TracedProcess, entry: Entry, event: EventOf<'host-wait'>): void {
    const object = objectOf(process, event.id, 'sync');
    if (!object) return;
    const group = object.temporary ?? object.group;
    const turn = { sync: group.sync, value: event.value ?? 0n, entry };
    if (event.state === 'untraced') {
      this.order.mayObserve(turn);
      return;
    }
    if (group.sync.shared) this.stalls.noteHostWait(turn, group, event.state);
    if (event.state === 'done') {
      this.order.observe(turn);
      this.noteEnds(entry);
    } else if (event.state === 'timeout') {
      for (const queue of this.queues) {
        const held = queue.process === process && this.order.holdUpOf(queue.queue);
        if (held) this.givenUp.add(held);
      }
    }
  }

  private noteIdle(process: TracedProcess, entry: Entry, event: EventOf<'idle'>): void {
    const object = process.objects.get(event.id);
    if (!object) return;
    for (const queue of this.queues) {
      if (queue === object || queue.device === object) this.order.drain(queue.queue);
    }
    this.noteEnds(entry);
  }

  /** Gives their end to the accesses that `seen` has shown to be over. */
  private noteEnds(seen: Entry): void {
    for (const { queue, running } of this.queues) {
      let over = 0;
      for (const { sequence, entry, on } of running) {
        if (sequence > queue.finished) break;
        over++;
        entry.end = seen.time;
        if (on.timeline.latest !== seen) on.timeline.add(seen);
        on.payload.changed = true;
      }
      if (over > 0) running.splice(0, over);
    }
  }
}
