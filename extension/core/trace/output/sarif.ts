/** A report as SARIF 2.1.0, which code-scanning services and editors read. */
import type { Location, Log, ReportingDescriptor, Result, Stack } from 'sarif';
import { type CallSite, RULES, type Severity, type StackFrame } from '../../rules/finding';
import { describeSite, explanation } from '../../rules/finding-text';
import { baseName } from '../../text';
import type { SiftedReport } from '../report/ignore';
import type { ReportFinding } from '../report/report';
import { caveats, isIncomplete } from '../report/report-text';

export interface SarifOptions {
  readonly version: string;
  /** Files under this folder get relative paths, by which a service finds them in its checkout. */
  readonly sourceRoot?: string;
}

const LEVELS = { error: 'error', warning: 'warning', info: 'note' } as const;
const ROOT_ID = 'SRCROOT';

/** In SARIF, brackets make a link and braces a placeholder. */
const literal = (text: string) => ({
  text: text.replace(/\[([^[\]]*)\](?=\()/g, String.raw`\[$1\]`).replace(/[{}]/g, '$&$&'),
});

const slashed = (path: string) => path.replaceAll('\\', '/');

/** Half of a surrogate pair cannot be encoded, and a damaged file may hold one. */
const encoded = (path: string) =>
  path
    .replace(/\p{Cs}/gu, '\ufffd')
    .split('/')
    .map(encodeURIComponent)
    .join('/');

/** For a path of any system, since a report may be read on another than wrote it. */
function uriOf(file: string): string {
  const path = slashed(file);
  const drive = /^[a-z]:\//i.exec(path)?.[0];
  if (drive) return `file:///${drive}${encoded(path.slice(drive.length))}`;
  if (path.startsWith('//')) return `file:${encoded(path)}`;
  return path.startsWith('/') ? `file://${encoded(path)}` : encoded(path);
}

const asFolder = (path: string) => slashed(path).replace(/\/?$/, '/');

function artifactOf(file: string, root: string | undefined) {
  const path = slashed(file);
  const folder = root === undefined ? undefined : asFolder(root);
  // Windows tools disagree on the case of a path.
  const fold = (text: string) => (/^[a-z]:/i.test(path) ? text.toLowerCase() : text);
  return folder && fold(path).startsWith(fold(folder))
    ? { uri: encoded(path.slice(folder.length)), uriBaseId: ROOT_ID }
    : { uri: uriOf(path) };
}

/** A source line; or without debug information, the module and the address in it. */
function locationOf(at: Partial<StackFrame>, root: string | undefined): Location {
  const { file, line, module, offset = 0 } = at;
  if (file) {
    const region = line ? { startLine: line } : undefined;
    return { physicalLocation: { artifactLocation: artifactOf(file, root), region } };
  }
  if (!module) return {};
  const address = { relativeAddress: Math.trunc(offset), name: baseName(module) };
  return { physicalLocation: { artifactLocation: artifactOf(module, root), address } };
}

const siteLocation = (site: CallSite, root: string | undefined): Location => ({
  ...locationOf({ ...site.stack[0], file: site.file, line: site.line }, root),
  message: literal(describeSite(site)),
});

const stackOf = (site: CallSite, root: string | undefined): Stack => ({
  message: literal(describeSite(site)),
  frames: site.stack.map((frame) => ({
    module: frame.module,
    location: {
      ...locationOf(frame, root),
      logicalLocations: frame.function ? [{ fullyQualifiedName: frame.function }] : undefined,
    },
  })),
});

function ruleOf(finding: ReportFinding): ReportingDescriptor {
  const known: Readonly<Record<string, { severity: Severity; symptom: string; fix: string }>> =
    RULES;
  const general = Object.hasOwn(known, finding.rule) ? known[finding.rule] : undefined;
  const { severity, symptom, fix } = general ?? finding;
  return {
    id: finding.rule,
    shortDescription: { text: finding.rule.replaceAll('-', ' ') },
    fullDescription: literal(symptom),
    help: literal(fix),
    defaultConfiguration: { level: LEVELS[severity] },
  };
}

export function sarifOf(report: SiftedReport, { version, sourceRoot }: SarifOptions): Log {
  const all = [...report.findings, ...report.ignored];
  const rules = [...new Map(all.map((finding) => [finding.rule, ruleOf(finding)])).values()];
  const resultOf = (finding: ReportFinding & { readonly ignoredBy?: string }): Result => {
    const { rule, severity, message, count, sites, ignoredBy } = finding;
    const locations = sites.map((site) => siteLocation(site, sourceRoot));
    const stacks = sites
      .filter(({ stack }) => stack.length > 0)
      .map((it) => stackOf(it, sourceRoot));
    return {
      ruleId: rule,
      ruleIndex: rules.findIndex(({ id }) => id === rule),
      level: LEVELS[severity],
      message: literal([message, ...explanation(finding)].join('\n')),
      occurrenceCount: Math.max(1, Math.trunc(count)),
      locations: locations.slice(0, 1),
      relatedLocations: locations.slice(1).map((location, id) => ({ ...location, id })),
      // The schema wants them all different.
      stacks: [...new Map(stacks.map((stack) => [JSON.stringify(stack), stack])).values()],
      suppressions:
        ignoredBy === undefined
          ? []
          : [{ kind: 'external', justification: `Ignored: ${ignoredBy}` }],
    };
  };
  const notes = caveats(report);
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'Texscope', version, rules } },
        originalUriBaseIds:
          sourceRoot === undefined
            ? undefined
            : { [ROOT_ID]: { uri: uriOf(asFolder(sourceRoot)) } },
        invocations: [
          {
            executionSuccessful: !isIncomplete(report),
            arguments: report.command && [...report.command],
            toolExecutionNotifications: notes.map((note) => ({
              level: 'warning',
              message: literal(note),
            })),
          },
        ],
        results: all.map(resultOf),
      },
    ],
  };
}
