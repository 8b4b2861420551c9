import type { Fact } from './facts';

/** Where a value came from, if nothing verified it. */
export const doubtOf = ({ source }: Fact): string | undefined =>
  source === 'assumed' || source === 'declared' ? source : undefined;

/** Facts as an indented table. */
export function factLines(facts: readonly Fact[], indent = ''): string[] {
  const width = Math.max(...facts.map(({ label }) => label.length));
  return facts.flatMap((fact) => {
    const doubt = doubtOf(fact);
    const line = `${indent}${fact.label.padEnd(width)}  ${fact.value}${doubt ? `  [${doubt}]` : ''}`;
    return [line, ...factLines(fact.children ?? [], `${indent}    `)];
  });
}
