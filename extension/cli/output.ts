import { toJson } from '../core/descriptor';
import type { Fact } from '../core/facts';

export const EXIT = { fine: 0, faultsFound: 1, couldNot: 2 } as const;

export const printJson = (value: unknown): void => console.log(toJson(value, 2));

/** Facts as an indented table. A value that was not verified says where it came from. */
export function factLines(facts: readonly Fact[], indent = ''): string[] {
  const width = Math.max(...facts.map(({ label }) => label.length));
  return facts.flatMap(({ label, value, source, children }) => {
    const doubt = source === 'assumed' || source === 'declared' ? `  [${source}]` : '';
    const line = `${indent}${label.padEnd(width)}  ${value}${doubt}`;
    return [line, ...factLines(children ?? [], `${indent}    `)];
  });
}
