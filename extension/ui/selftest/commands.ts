import * as vscode from 'vscode';
import type { Engine } from '../../engine/engine';
import { bugReport } from '../../engine/selftest/bug-report';
import { runSelfTest, type SelfTestReport } from '../../engine/selftest/run';
import { deviceLine, paragraphs, rowText, summaryText, tally } from '../../engine/selftest/text';
import { findExporters } from '../create/exporters';
import { copyText } from '../host/clipboard';
import { inert } from '../host/inert-text';
import { notify } from '../host/messages';
import type { UiHost } from '../host/ui-host';

function runWithProgress(engine: Engine, only: unknown) {
  const options = { location: vscode.ProgressLocation.Notification, cancellable: true };
  return vscode.window.withProgress({ ...options, title: 'Self-test' }, async (progress, token) => {
    const controller = new AbortController();
    token.onCancellationRequested(() => controller.abort());
    const report = await runSelfTest(engine, {
      only: typeof only === 'string' ? only : undefined,
      signal: controller.signal,
      onRow: ({ route }, total) =>
        progress.report({ message: inert(route), increment: 100 / total }),
    });
    return { report, cancelled: token.isCancellationRequested };
  });
}

async function copyReport({ engine, documents }: UiHost, report: SelfTestReport): Promise<string> {
  const text = await bugReport(engine, report, `VS Code ${vscode.version}`);
  // Shown as well, so that the user can see what they are about to send.
  await documents.show('Texscope bug report.md', text);
  return copyText(text, 'the bug report');
}

async function showSummary(host: UiHost, report: SelfTestReport, cancelled: boolean) {
  const heading = `Self-test${cancelled ? ', cancelled early' : ''}: ${tally(report)}`;
  const { devices } = await host.engine.catalog.inventory();
  const show = (rows: readonly string[]) => {
    const text = paragraphs([[heading], devices.map(deviceLine), [summaryText(report)], rows]);
    return host.documents.show('Texscope self-test.txt', `${text}\n`);
  };
  await show([]);
  notify(report.failed > 0 ? 'warning' : 'info', `${heading}.`, {
    'Copy Bug Report': () => copyReport(host, report),
    'Show Every Case': () => show(report.rows.map(rowText)),
  });
}

export function registerSelfTestCommand(host: UiHost): void {
  const { engine } = host;
  host.command(
    'texscope.runSelfTest',
    async (only) => {
      // With no driver there is no row to fail, so this is what says what to install.
      await findExporters(engine);
      const { report, cancelled } = await runWithProgress(engine, only);
      await showSummary(host, report, cancelled);
      return report;
    },
    { needsTrust: true },
  );
  host.command(
    'texscope.copyBugReport',
    async (only) => {
      const { report, cancelled } = await runWithProgress(engine, only);
      return cancelled ? undefined : copyReport(host, report);
    },
    { needsTrust: true },
  );
}
