import type { CallSite, Finding, Severity } from '../../core/rules/finding';
import { describePlace, describeSite, explanation } from '../../core/rules/finding-text';
import { counted } from '../../core/text';
import type { TreeNode } from '../host/tree-node';

/** A row that leads to a line of the user's source. */
export interface SiteNode extends TreeNode {
  readonly site?: CallSite;
}

export const SEVERITY_LOOKS: Record<Severity, Pick<TreeNode, 'icon' | 'iconColor'>> = {
  error: { icon: 'error', iconColor: 'problemsErrorIcon.foreground' },
  warning: { icon: 'warning', iconColor: 'problemsWarningIcon.foreground' },
  info: { icon: 'info', iconColor: 'problemsInfoIcon.foreground' },
};

export const leadingTo = (site: CallSite | undefined): Pick<SiteNode, 'site' | 'command'> =>
  site?.file === undefined ? {} : { site, command: 'texscope.goToCallSite' };

export const valueNode = (id: string, label: string, value: string): TreeNode => ({
  id,
  label,
  description: value,
  copyText: value,
  traits: ['fact'],
});

function details(id: string, finding: Finding): SiteNode[] {
  const { expected, actual, symptom, fix, vuid, sites } = finding;
  const values = {
    Expected: expected,
    Found: actual,
    Symptom: symptom,
    Fix: fix,
    'Valid usage': vuid,
  };
  return [
    ...Object.entries(values).flatMap(([label, value]) =>
      value ? [valueNode(`${id}/${label}`, label, value)] : [],
    ),
    ...sites.map((site, i) => ({
      id: `${id}/site${i}`,
      icon: 'go-to-file',
      label: describePlace(site),
      ...leadingTo(site),
      description: `${site.process} (pid ${site.pid}), ${site.call}`,
      tooltip: describeSite(site, (path) => path),
    })),
  ];
}

export function findingNodes(
  parentId: string,
  findings: readonly (Finding & { count?: number })[],
): SiteNode[] {
  const seen = new Map<string, number>();
  return findings.map((finding) => {
    const { rule, message, severity, expected, actual, count = 1 } = finding;
    // A narrow view has room for two short values, and not for a sentence.
    const values = expected && actual && `${expected} ≠ ${actual}`;
    const gist = values && values.length < 50 ? values : message;
    // Not by the message, whose durations change while the row is expanded.
    seen.set(rule, (seen.get(rule) ?? 0) + 1);
    const id = `${parentId}/finding/${seen.get(rule) ?? 0}/${rule}`;
    const text = [message, ...explanation(finding)].join('\n\n');
    return {
      id,
      label: rule,
      ...SEVERITY_LOOKS[severity],
      ...leadingTo(finding.sites[0]),
      description: count > 1 ? `${gist} (${counted(count, 'time')})` : gist,
      tooltip: text,
      copyText: text,
      traits: ['fact'],
      children: () => details(id, finding),
    };
  });
}
