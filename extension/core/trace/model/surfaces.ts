/** Pairs each imported image with the exporter's image that it is meant to be. */
import { type Finding, isFault } from '../../rules/finding';
import { compareImages } from '../../rules/common/image-rules';
import { handleTypeOf, type Side } from '../../rules/side';
import { checkSide, judgeImporter } from '../../rules/common/sides';
import { accessFindings } from './access';
import { TRACE_LIMITS } from '../limits';
import {
  type Binding,
  exporterOf,
  type Holding,
  isLive,
  type Payload,
  type Resource,
  type Settle,
  type Surface,
} from './objects';
import { Timeline } from './timeline';

/** A resource's description together with its memory's, which may change after the bind. */
export const sideOf = ({ resource, holding }: Binding): Side => ({
  ...holding.side,
  ...resource.side,
  sites: { ...holding.side.sites, ...resource.side.sites },
});

/** The side that the others of a surface must match. */
export function referenceOf({ bindings: [first] }: Surface): Binding | undefined {
  if (!first?.holding.side.imports) return first;
  // Of an untraced exporter, the first importer speaks for it only where all must be identical.
  const type = handleTypeOf(first.holding.side);
  return type?.opaque || type?.kind === 'pointer' ? first : undefined;
}

const faultsAgainst = (surface: Surface, side: Side) => {
  const [first] = surface.bindings;
  return first ? compareImages(sideOf(first), side).filter(isFault).length : Infinity;
};

/** The fewest faults win; then the same offset, a living image, and the newest one. */
function bestSurface({ surfaces }: Payload, side: Side): Surface | undefined {
  let best: { surface: Surface; cost: number } | undefined;
  for (const surface of surfaces.toReversed()) {
    const [first] = surface.bindings;
    if (!first) continue;
    const { offset, isBuffer } = first.resource.side;
    const elsewhere = offset !== side.offset;
    const buffers = isBuffer ?? side.isBuffer;
    if (elsewhere && (buffers ?? first.holding.side.imports)) continue;
    const penalty =
      (elsewhere ? 0.4 : 0) + (isBuffer === side.isBuffer ? 0 : 0.2) + (isLive(first) ? 0 : 0.1);
    if (best && best.cost <= penalty) continue;
    const cost = faultsAgainst(surface, side) + penalty;
    if (!best || cost < best.cost) best = { surface, cost };
  }
  return best?.surface;
}

export function bindingFindings(binding: Binding): Finding[] {
  const { surface, holding } = binding;
  const side = sideOf(binding);
  if (!side.imports) {
    // An exported block may hold images that nobody shares.
    const shared = surface.bindings.length > 1 || surface.payload.surfaces.length === 1;
    return [...(shared ? checkSide(side) : []), ...accessFindings(binding)];
  }
  const reference = referenceOf(surface);
  const image = reference && reference !== binding ? sideOf(reference) : undefined;
  const exporter = exporterOf(holding.payload);
  const memory = exporter && (reference?.holding === exporter ? image : exporter.side);
  return [...judgeImporter(side, memory, image), ...accessFindings(binding)];
}

/** Those of memory that nothing was bound to, such as a failed import. */
export function holdingFindings(holding: Holding): Finding[] {
  const { side, payload } = holding;
  if (!side.imports) return checkSide(side);
  const exporter = exporterOf(payload);
  const [only, ...more] = payload.surfaces.flatMap(({ bindings }) =>
    bindings.filter((it) => it.holding === exporter),
  );
  return judgeImporter(side, only && more.length === 0 ? sideOf(only) : exporter?.side);
}

/** Drops the oldest of `items` that have ended, beyond `most` of them. */
export function trimmed<Item>(
  items: Item[],
  ended: (item: Item) => boolean,
  most: number,
  drop: (item: Item) => void,
): Item[] {
  if (items.length <= most) return items;
  const old = new Set(items.filter(ended).slice(0, -most));
  old.forEach(drop);
  return items.filter((item) => !old.has(item));
}

/** An importer may bind before its exporter does. */
function adoptEarlyImporters(surface: Surface): void {
  const { payload } = surface;
  for (const other of payload.surfaces) {
    const early = other.bindings.filter((it) => it.holding.side.imports && isLive(it));
    for (const binding of other === surface ? [] : early) {
      const side = sideOf(binding);
      const alone = other.bindings[0] === binding;
      if (faultsAgainst(surface, side) >= (alone ? Infinity : faultsAgainst(other, side))) continue;
      if (alone && (side.isBuffer ?? surface.bindings[0]?.resource.side.isBuffer)) continue;
      other.bindings = other.bindings.filter((it) => it !== binding);
      surface.bindings.push(binding);
      binding.surface = surface;
    }
  }
  payload.surfaces = payload.surfaces.filter(({ bindings }) => bindings.length > 0);
}

export function bind(
  resource: Resource,
  holding: Holding,
  newId: () => string,
  settle: Settle,
): Binding {
  const { payload } = holding;
  const side = { ...holding.side, ...resource.side };
  const joined = side.imports ? bestSurface(payload, side) : undefined;
  const surface: Surface = joined ?? {
    payload,
    bindings: [],
    content: { releases: [] },
    // The first one keeps the id under which the bare memory was shown.
    id: payload.holdings.some(({ bound }) => bound) ? newId() : payload.id,
    timeline: new Timeline(),
    semaphores: new Set(),
  };
  const binding: Binding = { resource, holding, surface, history: { releases: [], discards: [] } };
  resource.binding = binding;
  holding.bound = true;
  const retire = (old: Binding) => settle(bindingFindings(old), old.surface.id);
  surface.bindings = trimmed(
    [...surface.bindings, binding],
    (it) => !isLive(it) && it !== surface.bindings[0],
    TRACE_LIMITS.endedSides,
    retire,
  );
  if (joined) return binding;
  payload.surfaces.push(surface);
  if (!side.imports && payload.holdings.length > 1) adoptEarlyImporters(surface);
  payload.surfaces = trimmed(
    payload.surfaces,
    ({ bindings }) => !bindings.some(isLive),
    TRACE_LIMITS.endedImages,
    ({ bindings }) => bindings.forEach(retire),
  );
  return binding;
}
