import { TexscopeError } from '../errors';
import { plainText, quoted } from '../text';

/** A value that the user gave, as an error may show it. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'number' || typeof value === 'boolean') return plainText(String(value));
  return Array.isArray(value) ? 'A list' : 'That';
}

export const notA = (value: unknown, what: string, remedy: string): TexscopeError =>
  new TexscopeError('bad-input', `${shown(value)} is not ${what}`, remedy);

/** The candidate that `word` is probably a mistyping of. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const lower = word.toLowerCase().slice(0, 64);
  const ranked = candidates
    .map((candidate) => ({ candidate, distance: editDistance(lower, candidate.toLowerCase()) }))
    .filter(({ candidate, distance }) => distance <= Math.min(2, Math.floor(candidate.length / 3)))
    .sort((a, b) => a.distance - b.distance);
  return ranked[0]?.candidate;
}

/** Two letters in the wrong order count as one edit. */
export function editDistance(a: string, b: string): number {
  let before: number[] = [];
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replaced = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? before[j - 1] : undefined;
      const others = [row[j + 1], next[j], swapped].map((cost) => (cost ?? Infinity) + 1);
      next.push(Math.min(replaced, ...others));
    }
    [before, row] = [row, next];
  }
  return row[b.length] ?? 0;
}
