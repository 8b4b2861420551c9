import type { Fact } from '../../core/facts/fact';
import { doubtOf } from '../../core/facts/text';
import type { FactSource } from '../../core/session';
import type { TreeNode } from './tree-node';

const SOURCES: Record<FactSource, string> = {
  queried: 'Queried from the driver or the system.',
  traced: "Traced in the program's own calls.",
  chosen: 'Chosen when Texscope created it.',
  declared: 'Declared by the descriptor, and not verified.',
  assumed: 'Assumed, because the descriptor does not say.',
  unknown: 'Nothing says what this is.',
};

type Extras = Partial<TreeNode> | undefined;

/** Rows for facts. `extras` adds to a row, given the ids that lead to its fact: "mutex/kind". */
export function factNodes(
  parentId: string,
  facts: readonly Fact[],
  extras: (path: string, fact: Fact) => Extras = () => undefined,
  parentPath = '',
): TreeNode[] {
  return facts.map((fact) => {
    const { label, value, source, children } = fact;
    const path = parentPath + fact.id;
    const doubt = doubtOf(fact);
    return {
      id: `${parentId}/${path}`,
      label,
      description: doubt ? `${value} (${doubt})` : value,
      tooltip: `${label}: ${value}${source ? `\n${SOURCES[source]}` : ''}`,
      copyText: value,
      traits: ['fact'],
      children: children && (() => factNodes(parentId, children, extras, `${path}/`)),
      ...extras(path, fact),
    };
  });
}
