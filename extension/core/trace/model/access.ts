/** Follows barriers, reads and writes, and keeps the evidence for the rules on their order. */
import {
  type Act,
  checkDirect3dLayout,
  contentsDiscarded,
  type Discard,
  layoutMismatch,
  layoutsAgree,
  missingAcquire,
  missingRelease,
  type Transition,
} from '../../rules/vulkan/access-rules';
import { type Finding, found } from '../../rules/finding';
import { mutexUnused, type Waiter } from '../../rules/common/mutex-rules';
import { LAYOUTS } from '../../vulkan-enums';
import type { EventOf, Range } from '../events/events';
import { isReadOnlyLayout, layoutName } from '../names';
import { type Binding, exporterOf } from './objects';

type Barrier = EventOf<'barrier'>;
type Use = EventOf<'read' | 'write'>;

interface Step<Event = Barrier | Use> {
  readonly by: Binding;
  readonly event: Event;
}

/** What is known of a surface's texels. */
export interface ContentState {
  /** The last write; or a release, where no write was seen. */
  filled?: Step;
  /** The latest release of each range, newest last. */
  readonly releases: Step<Barrier>[];
  /** The layout of the last barrier by any side. */
  layout?: number;
}

interface PendingDiscard {
  readonly barrier: Barrier;
  readonly left: Discard['left'];
  /** Texels that this side has written since. */
  written: number;
}

/** What one side has done. Each piece of evidence is the first of its kind. */
export interface AccessHistory {
  layout?: number;
  acquires?: boolean;
  /** Its last write, until it releases the image. */
  unreleased?: Use;
  /** One release for each pair of layouts that it has used. */
  readonly releases: Barrier[];
  discards: PendingDiscard[];
  discarded?: Discard;
  wrongLayout?: { release: Step<Barrier>; acquire: Barrier; deferred: boolean };
  wrongDirect3dLayout?: Finding;
  notReleased?: { write: Use; use: Step; deferred: boolean };
  notAcquired?: { release: Step; read: Use };
  unguarded?: { use: Use; timedOut?: Waiter };
}

const MOST_RANGES = 32;

const overlap = (a: Range, b: Range) =>
  !a ||
  !b ||
  (a[0] < b[0] + b[1] && b[0] < a[0] + a[1] && a[2] < b[2] + b[3] && b[2] < a[2] + a[3]);

const act = ({ by, event }: Step): Act => ({
  side: by.resource.side,
  site: by.holding.process.sites.get(event.site),
});

const transition = (step: Step<Barrier>): Transition => ({
  ...act(step),
  from: layoutName(step.event.from),
  to: layoutName(step.event.to),
});

const isVulkan = ({ resource }: Binding) => resource.side.api === 'vulkan';
const isDirect3d11 = ({ holding }: Binding) => holding.side.handleType?.startsWith('D3D11');

/** Ownership passes between devices, and means nothing for plain host memory. */
const mustTransfer = (from: Binding, to: Binding) =>
  from.holding.device !== to.holding.device && to.holding.side.handleType !== 'HOST_ALLOCATION';

/** After a lost event, an absence proves nothing. */
const isComplete = ({ surface }: Binding) =>
  surface.bindings.every(({ holding }) => holding.process.lostEvents === 0);

const isDeferred = ({ holding }: Binding) => holding.process.submit?.deferred ?? false;

/** `by` relies on what another side left. */
function takeContents(by: Binding, event: Barrier | Use): void {
  const { filled } = by.surface.content;
  if (!filled || filled.by === by || !mustTransfer(filled.by, by) || !isComplete(by)) return;
  const { history } = filled.by;
  if (history.unreleased) {
    history.notReleased ??= {
      write: history.unreleased,
      use: { by, event },
      deferred: isDeferred(by),
    };
  } else if (event.type === 'read' && !by.history.acquires) {
    const release = by.surface.content.releases.findLast((step) => step.by === filled.by);
    if (release) by.history.notAcquired ??= { release, read: event };
  }
}

function fill(by: Binding, event: Barrier | Use): void {
  const { content, bindings } = by.surface;
  if (content.filled?.event !== event) content.filled = { by, event };
  for (const { history } of bindings) {
    if (history !== by.history && history.discards.length > 0) history.discards = [];
  }
}

function acquire(by: Binding, event: Barrier): void {
  by.history.acquires = true;
  if (event.from === LAYOUTS.UNDEFINED) return;
  takeContents(by, event);
  const release = by.surface.content.releases.findLast((it) =>
    overlap(it.event.range, event.range),
  );
  if (!release || release.by === by || release.event.to === LAYOUTS.UNDEFINED) return;
  if (layoutsAgree(release.event, event) || !isComplete(by)) return;
  by.history.wrongLayout ??= { release, acquire: event, deferred: isDeferred(by) };
}

function release(by: Binding, event: Barrier): void {
  const { history, surface } = by;
  const { releases } = surface.content;
  history.unreleased = undefined;
  const known = history.releases.some(({ from, to }) => from === event.from && to === event.to);
  if (!known && history.releases.length < MOST_RANGES) history.releases.push(event);
  if (releases.at(-1)?.event !== event) {
    const same = releases.findIndex((it) => String(it.event.range) === String(event.range));
    if (same >= 0 || releases.length >= MOST_RANGES) releases.splice(Math.max(same, 0), 1);
    releases.push({ by, event });
  }
  // OpenGL's writes are not traced, nor all of a shader's.
  if (!isVulkan(by) || (!surface.content.filled && !by.holding.side.imports)) fill(by, event);
}

function discard(by: Binding, barrier: Barrier): void {
  const { filled } = by.surface.content;
  if (filled ? filled.by === by : (exporterOf(by.surface.payload) ?? !by.holding.side.imports))
    return;
  const layout = filled?.by.history.layout;
  const left = filled && {
    ...act(filled),
    layout: layout === undefined ? undefined : layoutName(layout),
  };
  const others = by.history.discards.filter((it) => it.barrier !== barrier).slice(-MOST_RANGES);
  by.history.discards = [...others, { barrier, left, written: 0 }];
}

export function noteBarrier(by: Binding, event: Barrier): void {
  const { history } = by;
  if (event.wrote) history.discards = [];
  if (event.transfer === 'acquire') acquire(by, event);
  if (event.from === LAYOUTS.UNDEFINED && isVulkan(by)) discard(by, event);
  if (event.to !== LAYOUTS.UNDEFINED) by.surface.content.layout = history.layout = event.to;
  if (event.transfer === 'release') release(by, event);
  if (event.transfer && isDirect3d11(by)) {
    history.wrongDirect3dLayout ??= checkDirect3dLayout(event.transfer, transition({ by, event }));
  }
}

function noteMutexUse(by: Binding, use: Use): void {
  const { mutex } = by.surface.payload;
  const { process } = by.holding;
  // A native mutex shows only once some side takes it, which may be after this use.
  if (mutex ? mutex.isHeldFor(process) : !isDirect3d11(by)) return;
  if (process.lostEvents === 0)
    by.history.unguarded ??= { use, timedOut: mutex?.failedWaitOf(process) };
}

export function noteUse(by: Binding, event: Use): void {
  const { history } = by;
  const { width = 0, height = 0 } = by.resource.side;
  const texels = event.texels ?? width * height;
  noteMutexUse(by, event);
  if (event.type === 'write') {
    for (const pending of history.discards) {
      if (overlap(pending.barrier.range, event.range)) pending.written += texels;
    }
    history.unreleased = event;
    fill(by, event);
    return;
  }
  const lost = history.discards.find(
    (it) => it.written < texels && overlap(it.barrier.range, event.range),
  );
  if (lost && isComplete(by)) {
    history.discarded ??= {
      barrier: transition({ by, event: lost.barrier }),
      left: lost.left,
      read: act({ by, event }),
    };
  }
  takeContents(by, event);
}

function discardOf(by: Binding): Discard | undefined {
  const { discarded, discards } = by.history;
  const bound = discards.find(({ barrier, written }) => !written && isReadOnlyLayout(barrier.to));
  if (discarded || !bound || !isComplete(by)) return discarded;
  return { barrier: transition({ by, event: bound.barrier }), left: bound.left };
}

function missingReleaseOf(by: Binding): Finding | undefined {
  const { notReleased, unreleased, releases } = by.history;
  if (notReleased && (!notReleased.deferred || releases.length === 0)) {
    return missingRelease(act({ by, event: notReleased.write }), act(notReleased.use));
  }
  // OpenGL's reads are not traced, so its having the texture must stand for them.
  const gl = by.surface.bindings.find((other) => !isVulkan(other))?.resource.side;
  if (!gl || !unreleased || releases.length > 0 || !isComplete(by)) return undefined;
  return missingRelease(act({ by, event: unreleased }), { side: gl, site: gl.sites?.bind });
}

export function accessFindings(by: Binding): Finding[] {
  const { wrongLayout, wrongDirect3dLayout, notAcquired, acquires, unguarded } = by.history;
  const discarded = discardOf(by);
  // A deferred submit may be meant for a release that had not been submitted yet.
  const excused =
    wrongLayout?.deferred &&
    wrongLayout.release.by.history.releases.some((it) => layoutsAgree(it, wrongLayout.acquire));
  const user = unguarded && act({ by, event: unguarded.use });
  return found([
    discarded && contentsDiscarded(discarded),
    wrongLayout &&
      !excused &&
      layoutMismatch(
        transition(wrongLayout.release),
        transition({ by, event: wrongLayout.acquire }),
      ),
    wrongDirect3dLayout,
    missingReleaseOf(by),
    notAcquired &&
      !acquires &&
      !discarded &&
      missingAcquire(act(notAcquired.release), act({ by, event: notAcquired.read })),
    user &&
      by.surface.payload.mutex &&
      mutexUnused({ ...user, who: user.side.who }, unguarded.timedOut),
  ]);
}
