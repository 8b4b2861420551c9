/** What a run of hand-offs shows by fingerprints alone: frames seen twice, late, early or never. */
import { grouped } from '../../text';
import type { Copier, HandOff, Shot } from './shot';

export interface Oddity {
  /** Only the first of each kind is told of a side. */
  readonly kind: 'repeated' | 'displaced' | 'unchanged' | 'differs';
  readonly by: Copier;
  /** The numbers of the first and the last hand-off that show it. */
  readonly from: number;
  readonly to: number;
  /** Continues the side's name. Absent where only a comparison of pixels can say what is wrong. */
  readonly text?: string;
}

/** A found frame, with the number of the left one that has the same bytes. */
interface Sighting {
  readonly shot: Shot;
  readonly handOff: number;
  readonly frame: number | undefined;
}

/** Of equal frames, the nearest earlier one is the likeliest. */
function frameIn(shot: Shot, own: HandOff, all: readonly HandOff[]): number | undefined {
  if (!own.left) return undefined;
  const same = all.filter(({ left }) => left?.fingerprint === shot.fingerprint);
  return (same.findLast(({ number }) => number <= own.number) ?? same[0])?.number;
}

/** One side's sightings, cut wherever a hand-off of its was not copied. */
function runsOf(sightings: readonly Sighting[]): Sighting[][] {
  const runs: Sighting[][] = [];
  sightings.forEach((sighting, index) => {
    const before = sightings[index - 1]?.shot;
    if (!before || before.serial + before.times !== sighting.shot.serial) runs.push([]);
    runs.at(-1)?.push(sighting);
  });
  return runs;
}

const timesText = (count: number) => (count === 2 ? 'twice' : `${grouped(count)} times`);

/** "saw frame 41 twice, and never 42" */
function repeatIn(run: readonly Sighting[], all: readonly HandOff[]): Oddity | undefined {
  const wasMissed = (number: number) => {
    const left = all.find((handOff) => handOff.number === number)?.left;
    return !!left && run.every(({ shot }) => shot.fingerprint !== left.fingerprint);
  };
  for (const [index, { frame, handOff, shot }] of run.entries()) {
    if (frame === undefined || run[index - 1]?.frame === frame) continue;
    const rest = run.slice(index);
    const end = rest.findIndex((other) => other.frame !== frame);
    const same = end < 0 ? rest : rest.slice(0, end);
    const times = same.reduce((sum, other) => sum + other.shot.times, 0);
    // A frame counts as missed only once the side has gone past it.
    const [before = frame, after = frame] = [run[index - 1]?.frame, rest[end]?.frame];
    const missed = [after > frame + 1 && frame + 1, before < frame - 1 && frame - 1].find(
      (number) => number && wasMissed(number),
    );
    if (times < 2 || !missed) continue;
    return {
      kind: 'repeated',
      by: shot.by,
      from: Math.min(handOff, missed),
      to: Math.max(same.at(-1)?.handOff ?? handOff, missed),
      text: `saw frame ${grouped(frame)} ${timesText(times)}, and never ${grouped(missed)}`,
    };
  }
  return undefined;
}

function displacement({ shot, handOff, frame = handOff }: Sighting): Oddity {
  const when = frame === handOff - 1 ? 'one turn late' : frame < handOff ? 'late' : 'early';
  return {
    kind: 'displaced',
    by: shot.by,
    from: Math.max(frame < handOff ? frame : handOff, handOff - 2),
    to: handOff,
    text: `saw frame ${grouped(frame)} at hand-off ${grouped(handOff)}, ${when}`,
  };
}

function odditiesOfFinder(sightings: readonly Sighting[], all: readonly HandOff[]): Oddity[] {
  const repeats = runsOf(sightings).flatMap((run) => repeatIn(run, all) ?? []);
  const isTold = ({ handOff }: Sighting) =>
    repeats.some(({ from, to }) => from <= handOff && handOff <= to);
  const displaced = sightings.find((it) => it.shot.shows !== undefined && !isTold(it));
  const differing = sightings.find(
    ({ frame, handOff }) =>
      frame === undefined && all.some(({ number, left }) => number === handOff && left),
  );
  const { handOff: at = 0 } = differing ?? {};
  return [
    ...repeats,
    ...(displaced ? [displacement(displaced)] : []),
    ...(differing ? [{ kind: 'differs', by: differing.shot.by, from: at, to: at } as const] : []),
  ];
}

/** A picture that changes at every hand-off, but for one. */
function stutterIn(all: readonly HandOff[]): Oddity | undefined {
  for (let index = 0; index + 3 < all.length; index++) {
    const four = all.slice(index, index + 4);
    const [a, b, c, d] = four.map(({ left }) => left);
    const from = (four[0]?.number ?? 0) + 1;
    if (!a || !b || !c || !d || four[3]?.number !== from + 2 || b.by !== c.by) continue;
    const changes = a.fingerprint !== b.fingerprint && c.fingerprint !== d.fingerprint;
    if (!changes || b.fingerprint !== c.fingerprint) continue;
    const text = `left the same picture at hand-offs ${grouped(from)} and ${grouped(from + 1)}`;
    return { kind: 'unchanged', by: b.by, from, to: from + 1, text };
  }
  return undefined;
}

/** `all` are in order. Each found shot that holds another hand-off's frame is marked so. */
export function studySequence(all: readonly HandOff[]): Oddity[] {
  const bySide = new Map<Copier, Sighting[]>();
  for (const handOff of all) {
    for (const shot of handOff.found) {
      const frame = shot.shows ?? frameIn(shot, handOff, all);
      if (frame !== handOff.number) shot.shows = frame;
      const sightings = bySide.get(shot.by) ?? [];
      bySide.set(shot.by, [...sightings, { shot, handOff: handOff.number, frame }]);
    }
  }
  const stutter = stutterIn(all);
  const ofFinders = [...bySide.values()].flatMap((sightings) => odditiesOfFinder(sightings, all));
  return stutter ? [stutter, ...ofFinders] : ofFinders;
}
