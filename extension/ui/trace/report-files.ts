/** Reading a report, and writing a trace as any of its kinds of file. */
import * as vscode from 'vscode';
import { attempt } from '../../core/errors';
import { baseName, plainText } from '../../core/text';
import { checkReportSize, parseReport, type TraceReport } from '../../core/trace/report/report';
import {
  REPORT_FILE_TYPES,
  REPORT_FILES,
  type ReportFileType,
} from '../../engine/files/report-files';
import { ignoredPatterns } from '../findings/ignoring';
import { confirmBriefly, withProgress } from '../host/messages';
import { answered, choose } from '../host/prompts';
import type { UiHost } from '../host/ui-host';

const workspaceFolder = () => vscode.workspace.workspaceFolders?.[0]?.uri;

export const fileTitle = ({ path }: vscode.Uri): string => plainText(baseName(path));

export async function readReport(
  given: unknown,
): Promise<{ uri: vscode.Uri; report: TraceReport }> {
  const options = {
    title: 'Open Trace Report',
    defaultUri: workspaceFolder(),
    filters: { 'Trace report': ['json'] },
  };
  const uri =
    given instanceof vscode.Uri
      ? given
      : answered((await vscode.window.showOpenDialog(options))?.[0]);
  const report = await attempt(`open ${fileTitle(uri)}`, async () => {
    checkReportSize((await vscode.workspace.fs.stat(uri)).size);
    return parseReport(await vscode.workspace.fs.readFile(uri));
  });
  return { uri, report };
}

export async function chooseFileType(): Promise<ReportFileType> {
  const choices = REPORT_FILE_TYPES.map((value) => {
    const { title, purpose } = REPORT_FILES[value];
    return { value, label: title, description: purpose };
  });
  return answered(await choose('Export Trace', choices)).value;
}

/** Asks where, unless `given` is a URI. */
export async function writeReport(
  { context }: UiHost,
  type: ReportFileType,
  getReport: () => TraceReport | Promise<TraceReport>,
  given?: unknown,
): Promise<void> {
  const { title, suffix, text } = REPORT_FILES[type];
  const folder = workspaceFolder();
  const options = {
    title: `Save ${title}`,
    defaultUri: folder && vscode.Uri.joinPath(folder, `report${suffix}`),
    filters: { [title]: [suffix.replace(/.*\./, '')] },
  };
  const uri =
    given instanceof vscode.Uri ? given : answered(await vscode.window.showSaveDialog(options));
  const output = {
    distDirectory: context.asAbsolutePath('dist'),
    sourceRoot: folder?.fsPath,
    ignore: ignoredPatterns(),
  };
  await withProgress(`Saving ${fileTitle(uri)}`, () =>
    attempt(`write ${uri.fsPath}`, async () => {
      const content = await text(await getReport(), output);
      await vscode.workspace.fs.writeFile(uri, Buffer.from(content));
    }),
  );
  confirmBriefly(`Saved ${fileTitle(uri)}`);
}
