/** What a trace's textures are called where they stand side by side, and which belong together. */
import type { ReportTexture } from '../report/report';
import { shapeOf } from '../report/texture-text';

/** Adds what tells them apart to the names that occur more than once. */
export function distinctLabels<Item>(
  items: readonly Item[],
  nameOf: (item: Item) => string,
  markOf: (item: Item) => string,
): string[] {
  const counts = new Map<string, number>();
  for (const name of items.map((item) => nameOf(item)))
    counts.set(name, (counts.get(name) ?? 0) + 1);
  const used = new Set<string>();
  return items.map((item, index) => {
    const name = nameOf(item);
    let label = counts.get(name) === 1 ? name : `${name} ${markOf(item)}`;
    // A file may repeat an id, and a program may choose a name that looks like one of ours.
    while (used.has(label)) label = `${label} (${index + 1})`;
    used.add(label);
    return label;
  });
}

/** Texscope numbers the textures that it creates too, so an unnamed traced one must say what it is. */
function nameOf({ name, id }: ReportTexture): string {
  const unnamed = ['Texture', 'Buffer', 'Memory'].some((noun) => name === `${noun} ${id}`);
  return unnamed ? `Traced ${name.toLowerCase()}` : name;
}

export const textureLabels = (textures: readonly ReportTexture[]): string[] =>
  distinctLabels(textures, nameOf, ({ id }) => `#${id}`);

export interface TextureGroup {
  readonly label: string;
  /** Indices of the report's textures. */
  readonly members: readonly number[];
}

/** "eye 0", "eye[1]" and "eye_2" are all "eye". */
function stemOf(texture: ReportTexture): string {
  const name = nameOf(texture);
  return name.replace(/[ _#[(-]{0,2}\d{1,9}[\])]?$/, '') || name;
}

/**
 * The images of a swap chain: those that one call of one process made in one shape, under one name
 * but for a number. A texture that has no such fellow is in no group.
 */
export function textureGroups(textures: readonly ReportTexture[]): TextureGroup[] {
  const alike = new Map<string, { first: ReportTexture; members: number[] }>();
  textures.forEach((texture, index) => {
    const [side] = texture.sides;
    const call = side?.site?.stack[0];
    const key = JSON.stringify([stemOf(texture), shapeOf(texture), side?.pid, call?.offset]);
    const group = alike.get(key) ?? { first: texture, members: [] };
    alike.set(key, group);
    group.members.push(index);
  });
  const groups = [...alike.values()].filter(({ members }) => members.length > 1);
  const labels = distinctLabels(
    groups,
    ({ first, members }) => `${members.length} × ${stemOf(first)}`,
    ({ first }) => `from #${first.id}`,
  );
  return groups.map(({ members }, index) => ({ label: labels[index] ?? '', members }));
}
