/** The setting texscope.trace.ignore, as a quick fix and the tree's rows change it. */
import * as vscode from 'vscode';
import type { Finding } from '../../core/rules/finding';
import { moduleOf } from '../../core/trace/report/ignore';
import { inert } from '../host/inert-text';
import { answered, choose } from '../host/prompts';
import type { UiHost } from '../host/ui-host';
import type { SiteNode } from './finding-nodes';
import { type Problems, SCHEME } from './problems';

export const IGNORE_SETTING = 'texscope.trace.ignore';

const { Global, Workspace } = vscode.ConfigurationTarget;

/** A settings file may hold anything. */
const patternsIn = (value: unknown): string[] =>
  Array.isArray(value) ? value.filter((item) => typeof item === 'string') : [];

const settings = () => vscode.workspace.getConfiguration();

export const ignoredPatterns = (): string[] => patternsIn(settings().get(IGNORE_SETTING));

/** The narrower one first. */
function waysToIgnore(finding: Finding) {
  const { rule } = finding;
  const module = moduleOf(finding);
  return [
    ...(module ? [{ label: `Ignore ${rule} in ${module}`, value: `${rule}:${module}` }] : []),
    { label: `Ignore ${rule} everywhere`, value: rule },
  ];
}

const findingOf = (node: unknown) =>
  node instanceof Object ? (node as SiteNode).finding : undefined;

/** Takes a pattern, or a finding's row. A workspace's setting can be shared with its team. */
async function ignore(argument: unknown): Promise<void> {
  const finding = findingOf(argument);
  const pattern = finding
    ? answered(await choose('Ignore', waysToIgnore(finding))).value
    : argument;
  if (typeof pattern !== 'string') return;
  const target = vscode.workspace.workspaceFolders?.length ? Workspace : Global;
  await settings().update(IGNORE_SETTING, [...new Set([...ignoredPatterns(), pattern])], target);
}

async function stopIgnoring(node: unknown): Promise<void> {
  const pattern = findingOf(node)?.ignoredBy;
  const { globalValue, workspaceValue } = settings().inspect(IGNORE_SETTING) ?? {};
  const [value, target] = workspaceValue ? [workspaceValue, Workspace] : [globalValue, Global];
  const rest = patternsIn(value).filter((other) => other !== pattern);
  // An empty list is kept where it hides the user's own.
  const needed = rest.length > 0 || (target === Workspace && globalValue !== undefined);
  await settings().update(IGNORE_SETTING, needed ? rest : undefined, target);
}

export function registerIgnoring(host: UiHost, problems: Problems): void {
  const { QuickFix } = vscode.CodeActionKind;
  const fixesOf = (uri: vscode.Uri, diagnostic: vscode.Diagnostic) => {
    const finding = problems.tracedFinding(uri, diagnostic);
    return (finding ? waysToIgnore(finding) : []).map(({ label, value }) =>
      Object.assign(new vscode.CodeAction(inert(label), QuickFix), {
        diagnostics: [diagnostic],
        command: { command: 'texscope.ignoreFinding', title: label, arguments: [value] },
      }),
    );
  };
  host.own(
    vscode.languages.registerCodeActionsProvider(
      [{ scheme: 'file' }, { scheme: SCHEME }],
      {
        provideCodeActions: ({ uri }, _, { diagnostics }) =>
          diagnostics.flatMap((diagnostic) => fixesOf(uri, diagnostic)),
      },
      { providedCodeActionKinds: [QuickFix] },
    ),
  );
  host.command('texscope.ignoreFinding', ignore);
  host.command('texscope.stopIgnoringFinding', stopIgnoring);
}
