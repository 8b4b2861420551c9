/** Pairs each imported image with the exporter's image that it is meant to be. */
import { type Finding, found, isFault } from '../../rules/finding';
import { compareImages, sameImageTwice } from '../../rules/common/image-rules';
import { handleTypeOf, type Side } from '../../rules/side';
import { checkSide, judgeImporter } from '../../rules/common/sides';
import { traitsOf } from '../apis';
import { unseenOf } from '../uses/step';
import { Uses } from '../uses/uses';
import { TRACE_LIMITS } from '../limits';
import {
  type Binding,
  type Holding,
  isLive,
  type Payload,
  type Resource,
  type Settle,
  type Surface,
} from './objects';
import { Timeline } from './kept-entries';

/** A resource's description together with its memory's, which may change after the bind. */
export const sideOf = (binding: Binding): Side => ({
  ...binding.holding.side,
  ...binding.resource.side,
  unseen: unseenOf(binding),
  sites: { ...binding.holding.side.sites, ...binding.resource.side.sites },
});

/** The side that the others of a surface must match. */
export function referenceOf({ bindings: [first] }: Surface): Binding | undefined {
  if (!first?.holding.side.imports) return first;
  // With no traced exporter, the first importer is the reference only if all must be identical.
  const type = handleTypeOf(first.holding.side);
  return type?.opaque || type?.kind === 'pointer' ? first : undefined;
}

/** A wrong offset weighs less than any other fault, since it is the one mistake of a right image. */
function faultsAgainst({ bindings: [first] }: Surface, side: Side): number {
  if (!first) return Infinity;
  const faults = compareImages(sideOf(first), side).filter(isFault);
  return faults.reduce((sum, { field }) => sum + (field === 'offset' ? 0.1 : 1), 0);
}

/** Whether two resources at different offsets can be meant as the same one. */
function mayBeMisplaced(first: Binding, side: Side): boolean {
  const { isBuffer, requiredSize } = first.resource.side;
  if (first.holding.side.imports || isBuffer !== side.isBuffer) return false;
  return !isBuffer || requiredSize === side.requiredSize;
}

/** The fewest faults win; then the same offset, a living image, and the newest one. */
function bestSurface({ surfaces }: Payload, side: Side): Surface | undefined {
  // A block may hold a thousand images, so the usual case must not weigh them all.
  const inPlace = surfaces.findLast(
    ({ bindings }) => bindings[0]?.resource.side.offset === side.offset,
  );
  const [meant] = inPlace?.bindings ?? [];
  const alike = meant && isLive(meant) && meant.resource.side.isBuffer === side.isBuffer;
  if (inPlace && alike && faultsAgainst(inPlace, side) === 0) return inPlace;

  const candidates = surfaces.toReversed().flatMap((surface) => {
    const [first] = surface.bindings;
    const elsewhere = first?.resource.side.offset !== side.offset;
    if (!first || (elsewhere && !mayBeMisplaced(first, side))) return [];
    const sameKind = first.resource.side.isBuffer === side.isBuffer;
    const penalty = (elsewhere ? 0.4 : 0) + (sameKind ? 0 : 0.2) + (isLive(first) ? 0 : 0.1);
    return { surface, penalty };
  });
  let best: { surface: Surface; cost: number } | undefined;
  for (const { surface, penalty } of candidates.sort((a, b) => a.penalty - b.penalty)) {
    if (best && best.cost <= penalty) break;
    const cost = faultsAgainst(surface, side) + penalty;
    if (!best || cost < best.cost) best = { surface, cost };
  }
  return best?.surface;
}

/** Why the texels may have been written although no write of them was traced. */
function unseenWriter({ payload, bindings }: Surface): string | undefined {
  const { exporter, holdings, surfaces, exports, imports } = payload;
  const [hidden] = [
    ...bindings.flatMap((it) => unseenOf(it) ?? []),
    ...holdings.flatMap(({ side }) => side.unseen ?? []),
  ];
  if (hidden !== undefined) return `the trace does not see ${hidden}`;
  if (!exporter) return 'its exporter was not traced';
  if (holdings.some(({ process }) => process.lostEvents > 0)) return 'events were lost';
  const unreached = holdings.find(({ process }) => process.preloaded === false)?.process;
  if (unreached) return `LD_PRELOAD did not reach ${unreached.name}, so its OpenGL is not seen`;
  if (exports > imports) return 'a handle to it went to a side that was not traced';
  const { offset = 0, requiredSize = Infinity } = bindings[0]?.resource.side ?? {};
  const aliased = surfaces.some(({ uses, bindings: [first] }) => {
    const { offset: start = 0, requiredSize: size = Infinity } = first?.resource.side ?? {};
    return uses.written && start < offset + requiredSize && offset < start + size;
  });
  return aliased ? 'another image or buffer in the same memory was written' : undefined;
}

/** One process has two images on one of the exporter's, and none on an equal one beside it. */
function checkDoubled(binding: Binding, side: Side): Finding | undefined {
  const { surface, holding } = binding;
  const { surfaces } = surface.payload;
  if (surfaces.length === 1 || surface.bindings.length < 3) return undefined;
  const earlier = surface.bindings.slice(0, surface.bindings.indexOf(binding));
  const doubles = earlier.some(
    (it) =>
      it.holding.side.imports &&
      it.holding.device === holding.device &&
      it.resource.side.offset === side.offset &&
      (it.resource.ended ?? Infinity) > binding.resource.created.time,
  );
  const skipped = surfaces.find(
    (other) =>
      doubles &&
      other.uses.written &&
      other.bindings.length === 1 &&
      other.bindings[0]?.resource.side.offset !== side.offset &&
      other.bindings[0]?.resource.side.declaredTypes?.length !== 0 &&
      faultsAgainst(other, side) < 1,
  )?.bindings[0];
  return skipped && sameImageTwice(sideOf(skipped), side);
}

/** OpenGL may take the memory, and refuse only the call that places a texture in it. */
function placeFailure(finding: Finding, { resource: { side } }: Binding): Finding {
  const site = finding.rule === 'import-failed' && side.failure && side.sites?.image;
  return site ? { ...finding, sites: [site, ...finding.sites] } : finding;
}

export function bindingFindings(binding: Binding): Finding[] {
  const { surface, holding } = binding;
  const side = sideOf(binding);
  const uses = surface.uses.findingsOf(binding, () => unseenWriter(surface));
  if (!side.imports) {
    // An exported block may hold images that nobody shares.
    const shared = surface.bindings.length > 1 || surface.payload.surfaces.length === 1;
    return [...(shared ? checkSide(side) : []), ...uses];
  }
  const reference = referenceOf(surface);
  // One device may put whatever it likes into its own buffers, one thing after another.
  const reused =
    side.isBuffer && reference?.holding.side.imports && reference.holding.device === holding.device;
  const image = reference && reference !== binding && !reused ? sideOf(reference) : undefined;
  const { exporter } = holding.payload;
  const memory = exporter && (reference?.holding === exporter ? image : exporter.side);
  const judged = judgeImporter(side, memory, image).map((it) => placeFailure(it, binding));
  return found([...judged, checkDoubled(binding, side), ...uses]);
}

/** Those of memory that nothing was bound to, such as a failed import. */
export function holdingFindings(holding: Holding): Finding[] {
  const { side, payload } = holding;
  if (!side.imports) return checkSide(side);
  // Direct3dCalls explains such a failure, since it knows the handles of other payloads too.
  if (side.failure !== undefined && traitsOf(side).opensWholeResources) return [];
  const exporter = payload.exporter;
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

export function dropEmptySurfaces(payload: Payload): void {
  for (const { bindings, frames } of payload.surfaces) if (bindings.length === 0) frames?.dispose();
  payload.surfaces = payload.surfaces.filter(({ bindings }) => bindings.length > 0);
}

/** An importer may bind before its exporter does. */
function adoptEarlyImporters(surface: Surface): void {
  const { payload } = surface;
  const offset = surface.bindings[0]?.resource.side.offset;
  for (const other of payload.surfaces) {
    const [first] = other.bindings;
    for (const binding of other === surface ? [] : other.bindings) {
      const own = binding.resource.side.offset;
      const placed = binding !== first && own === first?.resource.side.offset && own !== offset;
      if (placed || !binding.holding.side.imports || !isLive(binding)) continue;
      const side = sideOf(binding);
      const alone = other.bindings[0] === binding;
      if (faultsAgainst(surface, side) >= (alone ? Infinity : faultsAgainst(other, side))) continue;
      if (alone && (side.isBuffer ?? surface.bindings[0]?.resource.side.isBuffer)) continue;
      other.bindings = other.bindings.filter((it) => it !== binding);
      surface.bindings.push(binding);
      binding.surface = surface;
    }
  }
  dropEmptySurfaces(payload);
}

/** The times at which its findings happened. */
export const momentsOf = ({ bindings }: Surface): number[] =>
  bindings.flatMap(bindingFindings).flatMap(({ moments = [] }) => moments.map(({ time }) => time));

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
    uses: new Uses(payload),
    // The first one keeps the id under which the bare memory was shown.
    id: payload.holdings.some(({ firstBinding }) => firstBinding) ? newId() : payload.id,
    timeline: new Timeline(payload.timeline.budget, () => momentsOf(surface)),
    semaphores: new Set(),
    lastSubmit: undefined,
    lastWrite: undefined,
    frames: undefined,
  };
  const binding: Binding = { resource, holding, surface };
  resource.binding = binding;
  holding.firstBinding ??= binding;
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
    ({ bindings, frames }) => {
      bindings.forEach(retire);
      frames?.dispose();
    },
  );
  return binding;
}
