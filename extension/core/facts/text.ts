import type { Fact } from './fact';

/** Where a value came from, if nothing verified it. */
export const doubtOf = ({ source }: Fact): string | undefined =>
  source === 'assumed' || source === 'declared' ? source : undefined;

const flattened = (facts: readonly Fact[], indent: string): Fact[] =>
  facts.flatMap((fact) => [
    { ...fact, label: indent + fact.label },
    ...flattened(fact.children ?? [], `${indent}    `),
  ]);

/** Facts as an indented table, with all values in one column. */
export function factLines(facts: readonly Fact[], indent = ''): string[] {
  const rows = flattened(facts, indent);
  const width = Math.max(...rows.map(({ label }) => label.length));
  return rows.map((fact) => {
    const doubt = doubtOf(fact);
    return `${fact.label.padEnd(width)}  ${fact.value}${doubt ? `  [${doubt}]` : ''}`;
  });
}
