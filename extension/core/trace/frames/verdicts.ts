/** Compares what one side found with what another left, by the preview's own verdicts. */
import type { Image } from '../../image';
import { decodeBlocks } from '../../pixels/blocks';
import { isBlack, judge, type Verdict } from '../../pixels/verdict';
import { traitsOf } from '../apis';
import { reduceImage } from '../report/frames';
import { type HandOff, REDUCED_SIDE, sameShape, type Shot } from './shot';

const HARMLESS = new Set<string>(['identical', 'equivalent']);

const small = (image: Image) => reduceImage(image, REDUCED_SIDE);

const compare = async (found: Image, left: Image) =>
  judge(await decodeBlocks(found), await decodeBlocks(left));

const isUnexplained = ({ findings }: Verdict) =>
  findings.includes('different') || findings.includes('size');

async function againstLeft(found: Shot, left: Shot): Promise<string | undefined> {
  const [seen, meant] = [found.image, left.image];
  const alike = sameShape(found, left);
  const sameBytes = found.fingerprint === left.fingerprint;
  if (!seen || !meant || (alike && sameBytes)) return undefined;
  const whole = found.isWhole && left.isWhole;
  let verdict = await compare(small(seen), small(meant));
  const harmless = () => verdict.findings.every((finding) => HARMLESS.has(finding));
  // A wrong pitch, or a few wrong texels, show only at full size.
  const reduced = Math.max(seen.width, seen.height, meant.width, meant.height) > REDUCED_SIDE;
  if (whole && reduced && (isUnexplained(verdict) || (harmless() && alike))) {
    verdict = await compare(seen, meant);
  }
  if (harmless()) return undefined;
  if (!whole && isUnexplained(verdict)) return 'Differs from what was left';
  const mayBeMeant =
    verdict.findings.includes('swapped') && traitsOf(found.by.resource.side).swizzles;
  return mayBeMeant ? `${verdict.summary}, unless it swizzles them back` : verdict.summary;
}

async function verdictOf(shot: Shot, { left }: HandOff): Promise<string | undefined> {
  const compared = left && left !== shot ? await againstLeft(shot, left) : undefined;
  if (compared !== undefined || !shot.image) return compared;
  // Whole, since one bright texel makes it untrue. Most frames show one in their first row.
  return shot.isWhole && (await isBlack(await decodeBlocks(shot.image))) ? 'All black' : undefined;
}

/** Gives the shot its verdict, and resolves to whether that says anything. */
export async function judgeShot(shot: Shot, handOff: HandOff): Promise<boolean> {
  // A format that cannot be decoded has no verdict.
  shot.verdict = (await verdictOf(shot, handOff).catch(() => undefined)) ?? null;
  return shot.verdict !== null;
}
