import type { CallSite, Finding, Severity } from '../../core/rules/finding';
import { describePlace, describeSite, explanation } from '../../core/rules/finding-text';
import { counted, grouped } from '../../core/text';
import { distinctLabels } from '../../core/trace/view/labels';
import type { TreeNode } from '../host/tree-node';

export type ShownFinding = Finding & { readonly count?: number; readonly ignoredBy?: string };

/** Fills in source lines. */
export type Locate = (sites: readonly (CallSite | undefined)[]) => Promise<unknown>;

/** A row that leads to a line of the user's source. */
export interface SiteNode extends TreeNode {
  readonly site?: CallSite;
  readonly locate?: Locate;
  readonly finding?: ShownFinding;
}

export const SEVERITY_LOOKS: Record<Severity, Pick<TreeNode, 'icon' | 'iconColor'>> = {
  error: { icon: 'error', iconColor: 'problemsErrorIcon.foreground' },
  warning: { icon: 'warning', iconColor: 'problemsWarningIcon.foreground' },
  info: { icon: 'info', iconColor: 'problemsInfoIcon.foreground' },
};

/** In widths of a lower-case letter: what a row of the third level holds in a new side bar. */
const ROW_WIDTH = 34;
/** More open findings would push the textures out of view. */
const MOST_EXPANDED = 2;

export const leadingTo = (
  site: CallSite | undefined,
  locate?: Locate,
): Pick<SiteNode, 'site' | 'locate' | 'command'> =>
  site && (site.file !== undefined || locate)
    ? { site, locate, command: 'texscope.goToCallSite' }
    : {};

export const valueNode = (id: string, label: string, value: string): TreeNode => ({
  id,
  label,
  description: value,
  copyText: value,
  traits: ['fact'],
});

const widthOf = (text: string) => text.length + 0.3 * text.replace(/[^A-Z\d]/g, '').length;

/** A tree cannot wrap a row, so a sentence takes several. A word is broken only if it must be. */
export function wrapped(text: string, width = ROW_WIDTH): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const parts = widthOf(word) > width ? word.match(/[^_/-]{1,20}[_/-]?|./gu) : undefined;
    (parts ?? [word]).forEach((part, index) => {
      const joined = `${lines.at(-1) ?? ''}${index === 0 ? ' ' : ''}${part}`;
      if (lines.length > 0 && widthOf(joined) <= width) lines[lines.length - 1] = joined;
      else lines.push(part);
    });
  }
  return lines;
}

/** Each row copies and shows the whole text. */
export const sentenceNodes = (id: string, text: string, width?: number): TreeNode[] =>
  wrapped(text, width).map((label, line) => ({
    id: `${id}/line${line}`,
    label,
    tooltip: text,
    copyText: text,
    traits: ['fact'],
  }));

function details(id: string, finding: Finding, locate?: Locate): SiteNode[] {
  const { message, symptom, fix, vuid, sites } = finding;
  const advice = [
    ['Symptom', 'eye', symptom],
    ['Fix', 'lightbulb', fix],
    ['Valid usage', 'law', vuid],
  ] as const;
  const places = distinctLabels(sites, describePlace, ({ pid }) => `(pid ${pid})`);
  return [
    ...sentenceNodes(id, message),
    ...advice.flatMap(([label, icon, text]) => {
      if (!text) return [];
      const children = () => sentenceNodes(`${id}/${label}`, text, ROW_WIDTH - 2);
      return [{ ...valueNode(`${id}/${label}`, label, text), icon, children }];
    }),
    ...sites.map((site, i) => ({
      id: `${id}/site${i}`,
      icon: 'go-to-file',
      label: places[i] ?? '',
      ...leadingTo(site, locate),
      description: `${site.call} in ${site.process}`,
      tooltip: describeSite(site, (path) => path),
    })),
  ];
}

/** A count that still grows is rounded down, or its row would be redrawn too often to click. */
const times = (count: number, counting = false) =>
  counting && count >= 10
    ? `${grouped(10 ** (String(count).length - 1))}+ times`
    : counted(count, 'time');

export function findingNodes(
  parentId: string,
  findings: readonly ShownFinding[],
  { locate, counting }: { locate?: Locate; counting?: boolean } = {},
): SiteNode[] {
  const seen = new Map<string, number>();
  return findings.map((finding, index) => {
    const { rule, message, severity, sites, ignoredBy, count = 1 } = finding;
    // Not by the message, whose durations change while the row is expanded.
    const number = (seen.get(rule) ?? 0) + 1;
    seen.set(rule, number);
    const id = `${parentId}/finding/${number}/${rule}`;
    const text = [message, ...explanation(finding)].join('\n\n');
    const facts = [sites[0] && describePlace(sites[0]), count > 1 && times(count, counting)];
    return {
      id,
      finding,
      label: number > 1 ? `${rule} #${number}` : rule,
      ...(ignoredBy === undefined ? SEVERITY_LOOKS[severity] : { icon: 'bell-slash' }),
      ...leadingTo(sites[0], locate),
      description: facts.filter(Boolean).join(', '),
      tooltip: text,
      copyText: text,
      traits: ['fact'],
      expanded: index < MOST_EXPANDED && severity !== 'info' && ignoredBy === undefined,
      children: () => details(id, finding, locate),
    };
  });
}
