/** The parts of an image or a buffer that commands touch. An absent part is the whole. */
import type { Box, Range, Span } from '../events/values';

export interface Part {
  readonly range?: Range;
  readonly span?: Span;
}

const ALL = 2 ** 32 - 1;
const WHOLE: Range = { mip: 0, mips: ALL, layer: 0, layers: ALL };

const meet = (a: number, aCount: number, b: number, bCount: number) =>
  a < b + bCount && b < a + aCount;

const aspectsOf = ({ aspects = -1 }: Range) => aspects;

export const rangesOverlap = (a?: Range, b?: Range): boolean =>
  !a ||
  !b ||
  (meet(a.mip, a.mips, b.mip, b.mips) &&
    meet(a.layer, a.layers, b.layer, b.layers) &&
    (aspectsOf(a) & aspectsOf(b)) !== 0);

export const boxesOverlap = (a?: Box, b?: Box): boolean =>
  !a ||
  !b ||
  (meet(a.x, a.width, b.x, b.width) &&
    meet(a.y, a.height, b.y, b.height) &&
    meet(a.z, a.depth, b.z, b.depth));

const spansOverlap = (a?: Span, b?: Span) => !a || !b || meet(a.offset, a.size, b.offset, b.size);

export const partsOverlap = (a: Part, b: Part): boolean =>
  rangesOverlap(a.range, b.range) && spansOverlap(a.span, b.span);

/** What two overlapping ranges share. */
export function intersection(a?: Range, b?: Range): Range | undefined {
  if (!a || !b) return a ?? b;
  const [mip, layer] = [Math.max(a.mip, b.mip), Math.max(a.layer, b.layer)];
  const aspects = aspectsOf(a) & aspectsOf(b);
  return {
    mip,
    mips: Math.min(a.mip + a.mips, b.mip + b.mips) - mip,
    layer,
    layers: Math.min(a.layer + a.layers, b.layer + b.layers) - layer,
    aspects: aspects === -1 ? undefined : aspects,
  };
}

/** What is left of `whole` without `cut`, which overlaps it. */
export function remainder(whole: Range | undefined, cut: Range | undefined): Range[] {
  if (!cut) return [];
  const from = whole ?? WHOLE;
  const shared = intersection(from, cut) ?? cut;
  const [mipEnd, layerEnd] = [shared.mip + shared.mips, shared.layer + shared.layers];
  const beside = { ...from, mip: shared.mip, mips: shared.mips };
  return [
    { ...from, mips: shared.mip - from.mip },
    { ...from, mip: mipEnd, mips: from.mip + from.mips - mipEnd },
    { ...beside, layers: shared.layer - from.layer },
    { ...beside, layer: layerEnd, layers: from.layer + from.layers - layerEnd },
    { ...shared, aspects: aspectsOf(from) & ~aspectsOf(cut) },
  ].filter((part) => part.mips > 0 && part.layers > 0 && aspectsOf(part) !== 0);
}

/** Beyond this, the oldest parts become unknown. */
const MOST_PARTS = 256;

/** A value for each mip level, layer and aspect of an image. */
export class RangeMap<Value> {
  /** They never overlap. */
  private parts: { readonly range?: Range; readonly value: Value }[] = [];

  set(range: Range | undefined, value: Value): void {
    const others: typeof this.parts = !range
      ? []
      : this.parts.flatMap((part) =>
          rangesOverlap(part.range, range)
            ? remainder(part.range, range).map((rest) => ({ range: rest, value: part.value }))
            : part,
        );
    if (others.push({ range, value }) > MOST_PARTS) others.splice(0, others.length - MOST_PARTS);
    this.parts = others;
  }

  /** The values within `range`, each with the part of it that has that value. */
  within(range: Range | undefined): readonly { readonly range?: Range; readonly value: Value }[] {
    if (!range) return this.parts;
    return this.parts
      .filter((part) => rangesOverlap(part.range, range))
      .map((part) => ({ range: intersection(part.range, range), value: part.value }));
  }
}
