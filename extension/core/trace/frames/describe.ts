/** A texture's kept frames as a report has them. */
import { type Image, packedSize } from '../../image';
import { capitalised } from '../../rules/side';
import { grouped, listed } from '../../text';
import { siteOf } from '../events/entry';
import { TRACE_LIMITS } from '../limits';
import {
  fitWithin,
  reduceImage,
  type ReportFrame,
  type StoredTexels,
  storeTexels,
} from '../report/frames';
import type { ReportTexture } from '../report/report';
import { type Copier, type HandOff, REDUCED_SIDE, type Shot, shotsOf } from './shot';
import type { TextureFrames } from './texture-frames';

/** The longer sides to which a texture's frames may be reduced, to fit its share of a report. */
const SIDES = [Infinity, 1920, 1280, 960, 640, REDUCED_SIDE, 240, 120, 60, 30, 15];

const stored = new WeakMap<Shot, { readonly longest: number; readonly texels: StoredTexels }>();

function texelsOf(shot: Shot, image: Image, longest: number): StoredTexels {
  const known = stored.get(shot);
  if (known?.longest === longest) return known.texels;
  // By way of the size that its fellow may already have, so that both keep the same texels.
  const texels = storeTexels(reduceImage(image, Math.max(longest, REDUCED_SIDE)), longest);
  stored.set(shot, { longest, texels });
  return texels;
}

function longestWithin(handOffs: readonly HandOff[], room: number): number {
  const images = handOffs.flatMap(shotsOf).flatMap(({ image }) => image ?? []);
  const bytesAt = (side: number) =>
    images.reduce((sum, image) => sum + packedSize({ ...image, ...fitWithin(image, side) }), 0);
  return SIDES.find((side) => bytesAt(side) <= room) ?? 1;
}

const verdictOf = ({ shows, verdict }: Shot, { number }: HandOff) =>
  shows === undefined ? (verdict ?? undefined) : `Frame ${grouped(shows)}, not ${grouped(number)}`;

function framesOf(handOff: HandOff, longest: number): ReportFrame[] {
  const shots = shotsOf(handOff);
  const common = shots.every(({ isWhole }) => isWhole) ? longest : Math.min(longest, REDUCED_SIDE);
  return shots.flatMap((shot) => {
    const { by, entry, image, width, height, format } = shot;
    if (!image) return [];
    const { side } = by.resource;
    return {
      role: by.holding.side.imports ? 'importer' : 'exporter',
      pid: entry.process.pid,
      queue: entry.queue,
      time: entry.time,
      handOff: handOff.number,
      stage: entry.event.stage,
      format,
      apiFormat: side.apiFormat ?? (side.format === format ? undefined : side.format),
      width,
      height,
      // Compressed on demand, since a live trace shows few of the frames that it describes.
      get texels() {
        return texelsOf(shot, image, common);
      },
      verdict: verdictOf(shot, handOff),
      site: siteOf(entry),
    };
  });
}

const nameOf = ({ resource }: Copier) => capitalised(resource.side.who);

const inSentence = (verdict: string) => verdict.replace(/^[A-Z]/, (it) => it.toLowerCase());

/** One sentence for each side and verdict, with the hand-offs that it holds for. */
function verdictNotes(handOffs: readonly HandOff[]): string[] {
  const numbers = new Map<string, Set<number>>();
  for (const handOff of handOffs) {
    for (const { by, entry, verdict, shows } of shotsOf(handOff)) {
      if (!verdict || shows !== undefined) continue;
      const kind = /^[\d,]+ of /.test(verdict) ? 'texels differ from what was left' : verdict;
      const key = `${by.resource.side.who} ${entry.event.stage}\n${inSentence(kind)}`;
      numbers.set(key, (numbers.get(key) ?? new Set()).add(handOff.number));
    }
  }
  return [...numbers].map(([key, at]) => {
    const [who = '', what = ''] = key.split('\n');
    const which =
      at.size === handOffs.length && at.size > 1
        ? 'every hand-off that was kept'
        : `hand-off${at.size > 1 ? 's' : ''} ${listed([...at].map(grouped), 'and')}`;
    return `What ${who} at ${which}: ${what}.`;
  });
}

export function describeFrames(
  kept: TextureFrames,
): Pick<ReportTexture, 'frames' | 'skippedFrames' | 'frameNotes'> {
  const { handOffs, oddities } = kept.select();
  const room = TRACE_LIMITS.reportedFrameBytes / Math.max(1, kept.budget.textures);
  const longest = longestWithin(handOffs, room);
  const frames = handOffs.flatMap((handOff) => framesOf(handOff, longest));
  const refusals = [...kept.refusals].map(
    ([by, reason]) => `${nameOf(by)} could not copy it, because ${reason}.`,
  );
  return {
    frames,
    skippedFrames: kept.seen - frames.length,
    frameNotes: [
      ...oddities.flatMap(({ by, text }) => (text ? `${nameOf(by)} ${text}.` : [])),
      ...verdictNotes(handOffs),
      ...new Set(refusals),
    ],
  };
}
