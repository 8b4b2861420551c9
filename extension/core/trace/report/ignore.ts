/** Findings that the user has chosen to live with, and those that then still fail a build. */
import { TexscopeError } from '../../errors';
import { nearest } from '../../input/problems';
import { type Finding, isFault, RULES } from '../../rules/finding';
import { baseName, quoted } from '../../text';
import type { ReportFinding, TraceReport } from './report';

export const FAIL_LEVELS = ['error', 'warning', 'never'] as const;
export type FailLevel = (typeof FAIL_LEVELS)[number];

export const failsAt = (level: FailLevel, finding: Finding): boolean =>
  level === 'warning' ? isFault(finding) : finding.severity === level;

/** RULE[:MODULE]. The module may be a Windows path, so only the first colon divides. */
function split(pattern: string): [rule: string, module?: string] {
  const colon = pattern.indexOf(':');
  if (colon < 0) return [pattern.trim()];
  return [pattern.slice(0, colon).trim(), pattern.slice(colon + 1).trim()];
}

/** Refuses a pattern that could never match. A later release's report may bring rules of its own. */
export function checkIgnorePattern(pattern: string, findings: readonly Finding[] = []): void {
  const [rule, module] = split(pattern);
  const rules = [...Object.keys(RULES), ...findings.map((finding) => finding.rule)];
  if (!rules.includes(rule)) {
    const guess = nearest(rule, rules);
    const remedy = guess ? `Did you mean ${guess}?` : 'Use the name in brackets after a finding.';
    throw new TexscopeError('bad-input', `There is no rule ${quoted(rule)} to ignore`, remedy);
  }
  if (module === '') {
    const remedy = 'Name a program or a library after the colon, or leave the colon out.';
    throw new TexscopeError('bad-input', `${quoted(pattern)} names no module`, remedy);
  }
}

/** "libxr.so.1.2" is also "libxr.so" and "libxr", so that a pattern outlasts an upgrade. */
function namesOf(path: string): string[] {
  const file = baseName(path);
  const unversioned = file.replace(/(?<=\.so)[.\d]+$/, '');
  return [path, file, unversioned, unversioned.replace(/\.(so|dll|exe)$/i, '')];
}

/** The program or library that made the call to change. */
export function moduleOf({ sites: [site] }: Finding): string | undefined {
  return site && namesOf(site.stack[0]?.module ?? site.process)[2];
}

function matches(pattern: string, { rule, sites: [site] }: Finding): boolean {
  const [wanted, module] = split(pattern);
  if (wanted !== rule) return false;
  if (module === undefined) return true;
  // Callers further up do not count: every call in a runtime has the user's program above it.
  const owners = site ? [site.process, site.stack[0]?.module ?? site.process] : [];
  return owners.flatMap(namesOf).some((name) => name.toLowerCase() === module.toLowerCase());
}

export interface IgnoredFinding extends ReportFinding {
  /** The pattern that matches it. */
  readonly ignoredBy: string;
}

/** A report whose `findings` are only those that count. It is for showing; a saved one is whole. */
export interface SiftedReport extends TraceReport {
  readonly ignored: readonly IgnoredFinding[];
}

export function sift(report: TraceReport, patterns: readonly string[]): SiftedReport {
  const findings: ReportFinding[] = [];
  const ignored: IgnoredFinding[] = [];
  for (const finding of report.findings) {
    const ignoredBy = patterns.find((pattern) => matches(pattern, finding));
    if (ignoredBy === undefined) findings.push(finding);
    else ignored.push({ ...finding, ignoredBy });
  }
  return { ...report, findings, ignored };
}
