import * as vscode from 'vscode';
import type { CallSite, Finding } from '../../core/rules/finding';
import { explanation, findingLines } from '../../core/rules/finding-text';
import { FAIL_LEVELS, type FailLevel, failsAt } from '../../core/trace/report/ignore';
import { setting } from '../host/settings';
import { locationOf } from './source-files';

export const SCHEME = 'texscope-findings';
const MOST_CALLERS = 3;
const { Error: ERROR, Warning: WARNING, Information: INFO } = vscode.DiagnosticSeverity;

export const FAIL_ON_SETTING = 'texscope.trace.failOn';

/** A settings file may hold anything. */
const failLevel = () =>
  FAIL_LEVELS.find((level) => level === setting(FAIL_ON_SETTING)) ?? 'warning';

const shortName = (name: string) =>
  name.replaceAll('(anonymous namespace)::', '').replace(/(?<=\w)\(.*/, '');

/** The call, and the calls that led to it: the mistake is often in what a helper was given. */
function related(site: CallSite, withCall: boolean): vscode.DiagnosticRelatedInformation[] {
  const at = site.stack.findIndex(({ file, line }) => file === site.file && line === site.line);
  const callers = at < 0 ? [] : site.stack.slice(at + 1, at + 1 + MOST_CALLERS);
  const steps = [
    ...(withCall
      ? [{ place: site, text: `${site.call} in ${site.process} (pid ${site.pid})` }]
      : []),
    ...callers.map((frame) => ({
      place: frame,
      text: `Called from ${shortName(frame.function ?? 'here')}`,
    })),
  ];
  return steps.flatMap(({ place, text }) => {
    const location = locationOf(place);
    return location ? [new vscode.DiagnosticRelatedInformation(location, text)] : [];
  });
}

function toDiagnostic(finding: Finding, range: vscode.Range, failOn: FailLevel): vscode.Diagnostic {
  const fault = finding.severity === 'error' ? ERROR : WARNING;
  const severity = failsAt(failOn, finding) ? fault : INFO;
  const message = [finding.message, ...explanation(finding)].join('\n');
  return Object.assign(new vscode.Diagnostic(range, message, severity), {
    source: 'Texscope',
    code: finding.rule,
    relatedInformation: finding.sites.slice(0, 8).flatMap((site, i) => related(site, i > 0)),
  });
}

interface Group {
  readonly signature: string;
  /** Those that may be ignored, in the order of the diagnostics. */
  readonly ignorable: readonly Finding[];
  /** Holds the findings that have no source line. */
  readonly document: { readonly uri: vscode.Uri; readonly text: string };
  readonly diagnostics: [vscode.Uri, vscode.Diagnostic[]][];
}

/** Findings in the Problems view: at the user's source line, or else in a document of their own. */
export class Problems implements vscode.Disposable {
  private readonly groups = new Map<string, Group>();
  private readonly collection = vscode.languages.createDiagnosticCollection('texscope');
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  private readonly provider = vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    onDidChange: this.changes.event,
    provideTextDocumentContent: ({ query }) =>
      this.groups.get(query)?.document.text ?? 'No findings.',
  });

  /** Replaces the findings of one trace or texture. */
  show(id: string, title: string, findings: readonly Finding[], { traced = false } = {}): void {
    const failOn = traced ? failLevel() : 'warning';
    const signature = findings.flatMap((finding) => [failOn, ...findingLines(finding)]).join('\n');
    const before = this.groups.get(id);
    if (signature === (before?.signature ?? '')) return;
    const uri = vscode.Uri.from({ scheme: SCHEME, path: title.replace(/[\\/]/g, '_'), query: id });
    const lines: string[] = [];
    const diagnostics = findings.map((finding): Group['diagnostics'][number] => {
      const source = finding.sites[0] && locationOf(finding.sites[0]);
      if (source) return [source.uri, [toDiagnostic(finding, source.range, failOn)]];
      const own = findingLines(finding);
      const range = new vscode.Range(lines.length, 0, lines.length, own[0]?.length ?? 0);
      lines.push(...own, '');
      return [uri, [toDiagnostic(finding, range, failOn)]];
    });
    if (findings.length === 0) this.groups.delete(id);
    else {
      const document = { uri, text: lines.join('\n') };
      this.groups.set(id, { signature, diagnostics, document, ignorable: traced ? findings : [] });
    }
    this.changes.fire(uri);
    // An entry without diagnostics clears its file, and the entries after it fill it again.
    const stale =
      before?.diagnostics.map(([file]): [vscode.Uri, undefined] => [file, undefined]) ?? [];
    this.collection.set([
      ...stale,
      ...[...this.groups.values()].flatMap((group) => group.diagnostics),
    ]);
  }

  /** The trace's finding that a diagnostic stands for. */
  tracedFinding(uri: vscode.Uri, { message, range }: vscode.Diagnostic): Finding | undefined {
    for (const { diagnostics, ignorable } of this.groups.values()) {
      const index = diagnostics.findIndex(
        ([file, [own]]) =>
          own?.message === message &&
          own.range.start.line === range.start.line &&
          file.toString() === uri.toString(),
      );
      if (ignorable[index]) return ignorable[index];
    }
    return undefined;
  }

  dispose(): void {
    vscode.Disposable.from(this.collection, this.changes, this.provider).dispose();
  }
}
