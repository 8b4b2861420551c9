/** Tests, in one pass over two images of a size, every way in which one may be the other gone wrong. */
import { FORMATS } from '../formats';
import type { Image, ImageShape } from '../image';
import { breathing } from './breathing';
import { isFloatChannel, isInteger, largestCode } from './channel';
import { linearToSrgb, srgbToLinear } from './color';
import { channelsOf, decodeTexels, hasAlpha, newRow, type Row } from './texels';

export type Fault =
  'flipped' | 'swapped' | 'srgb-twice' | 'srgb-missing' | 'alpha-opaque' | 'alpha-zero';

type Curve = (value: number) => number;

/** A claim about some slots: `actual[to] = curve(reference[from])`. */
interface Claim {
  readonly faults: readonly Fault[];
  readonly slots: readonly (readonly [to: number, from: number])[];
  readonly curve?: Curve;
  misses: number;
}

/** How far a stored value may lie from the true one: a part that is fixed, and one that scales. */
export interface Rounding {
  readonly fixed: Float32Array;
  readonly scaled: Float32Array;
}

const SWAPPED = [2, 1, 0];
/** In video, texels share their chroma, so those at a colour's edge cannot match. */
export const VIDEO_MISSES = 0.04;

export const isVideo = (image: ImageShape) => FORMATS[image.format].kind === 'video';

export function roundingOf(image: ImageShape): Rounding {
  const rounding = { fixed: new Float32Array(4), scaled: new Float32Array(4) };
  for (const channel of channelsOf(image.format)) {
    const { slot, bits, type } = channel;
    if (isInteger(channel)) continue;
    if (!isFloatChannel(channel)) {
      rounding.fixed[slot] = (isVideo(image) ? 2 : 0.51) / largestCode(channel);
    } else if (bits < 32) {
      rounding.fixed[slot] = 2 ** (-9 - bits + (type === 'float' ? 1 : 0));
      rounding.scaled[slot] = 2 ** ((type === 'float' ? 5 : 4) - bits);
    }
  }
  return rounding;
}

/** Whether values that are the same must be stored the same in both. */
export function roundAlike(a: ImageShape, b: ImageShape): boolean {
  if (isVideo(a) || isVideo(b)) return a.format === b.format;
  const [one, two] = [roundingOf(a), roundingOf(b)];
  return one.fixed[0] === two.fixed[0] && one.scaled[0] === two.scaled[0];
}

/** The colour slots that both images have. */
export const sharedColors = (a: Image, b: Image): number[] =>
  [0, 1, 2].slice(0, Math.min(channelsOf(a.format).length, channelsOf(b.format).length));

function colorClaims(colors: number[]): Claim[] {
  const curves: [Fault[], Curve?][] = [
    [[]],
    [['srgb-twice'], linearToSrgb],
    [['srgb-missing'], srgbToLinear],
  ];
  return (colors.length === 3 ? [false, true] : [false]).flatMap((swapped) =>
    curves.map(([faults, curve]) => ({
      faults: swapped ? (['swapped', ...faults] as const) : faults,
      slots: colors.map((slot) => [slot, swapped ? (SWAPPED[slot] ?? 0) : slot] as const),
      curve,
      misses: 0,
    })),
  );
}

const alphaClaims = (compared: boolean): Claim[] =>
  compared
    ? [
        { faults: [], slots: [[3, 3]], misses: 0 },
        { faults: ['alpha-opaque'], slots: [[3, 3]], curve: () => 1, misses: 0 },
        { faults: ['alpha-zero'], slots: [[3, 3]], curve: () => 0, misses: 0 },
      ]
    : [{ faults: [], slots: [], misses: 0 }];

const slack = ({ fixed, scaled }: Rounding, slot: number, value: number) =>
  (fixed[slot] ?? 0) + (scaled[slot] ?? 0) * Math.abs(value);

/** Texels in a row that contradict the claim. */
function missesOf(claim: Claim, seen: Row, meant: Row, roundings: Roundings) {
  const { curve } = claim;
  let misses = 0;
  for (const [to, from] of claim.slots) {
    let [lastSeen, lastMeant, missed] = [NaN, NaN, false];
    for (let i = 0; i < seen.length; i += 4) {
      const [a, b] = [seen[i + to] ?? 0, meant[i + from] ?? 0];
      if (a !== lastSeen || b !== lastMeant) {
        // Hardware may be a code out when it converts sRGB.
        const own = slack(roundings.seen, to, a) * (curve ? 2 : 1) + (curve ? 1e-6 : 0);
        const theirs = roundings.exact && !curve ? 0 : slack(roundings.meant, from, b);
        const low = curve ? curve(b - theirs) : b - theirs;
        const high = curve ? curve(b + theirs) : b + theirs;
        missed = !(a >= low - own && a <= high + own) && !(!curve && Object.is(a, b));
        [lastSeen, lastMeant] = [a, b];
      }
      if (missed) misses++;
    }
  }
  return misses;
}

interface Roundings {
  readonly seen: Rounding;
  readonly meant: Rounding;
  readonly exact: boolean;
}

/** The fewest faults that turn `reference` into `actual`; none where they match. */
export async function explain(actual: Image, reference: Image): Promise<Fault[] | undefined> {
  const { width, height } = actual;
  const colors = sharedColors(actual, reference);
  const video = isVideo(actual) || isVideo(reference);
  const allowed = video ? VIDEO_MISSES * width * height * colors.length : 0;
  const [seen, meant] = [roundingOf(actual), roundingOf(reference)];
  const exact = !video && roundAlike(actual, reference);
  const comparesAlpha = hasAlpha(reference.format) && colors.length === 3;
  const orders = [false, true].map((flipped) => ({
    flipped,
    groups: [colorClaims(colors), alphaClaims(comparesAlpha)],
  }));
  const [readSeen, readMeant] = [decodeTexels(actual).readRow, decodeTexels(reference).readRow];
  const [seenRow, meantRow] = [newRow(width, actual.format), newRow(width, reference.format)];
  const stands = ({ groups }: (typeof orders)[number]) => groups.every((group) => group.length > 0);

  await breathing(height, (y) => {
    const standing = orders.filter(stands);
    if (standing.length > 0) readSeen(y, seenRow);
    for (const order of standing) {
      readMeant(order.flipped ? height - 1 - y : y, meantRow);
      order.groups = order.groups.map((claims, group) =>
        claims.filter((claim) => {
          claim.misses += missesOf(claim, seenRow, meantRow, { seen, meant, exact });
          return claim.misses <= (group === 0 ? allowed : 0);
        }),
      );
    }
  });

  // Claims are listed simplest first, and the sorts are stable.
  const best = orders.filter(stands).map(({ flipped, groups }) => {
    const claims = groups.flatMap((group) => group.sort((a, b) => a.misses - b.misses).slice(0, 1));
    const faults = claims.flatMap((claim) => claim.faults);
    if (flipped) faults.unshift('flipped');
    return { faults, misses: claims.reduce((sum, claim) => sum + claim.misses, 0) };
  });
  return best.sort((a, b) => a.misses - b.misses || a.faults.length - b.faults.length)[0]?.faults;
}
