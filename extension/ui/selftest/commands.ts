import * as vscode from 'vscode';
import type { Device } from '../../core/device';
import type { Engine } from '../../engine/engine';
import { runSelfTest, type SelfTestReport } from '../../engine/selftest/run';
import { deviceLine, rowText, tally } from '../../engine/selftest/text';
import { findExporters } from '../create/exporters';
import { inert } from '../host/inert-text';
import { notify } from '../host/messages';
import type { UiHost } from '../host/ui-host';

function runWithProgress(engine: Engine, only: string | undefined) {
  const options = { location: vscode.ProgressLocation.Notification, cancellable: true };
  return vscode.window.withProgress({ ...options, title: 'Self-test' }, async (progress, token) => {
    const controller = new AbortController();
    token.onCancellationRequested(() => controller.abort());
    const report = await runSelfTest(engine, {
      only,
      signal: controller.signal,
      onRow: ({ route }, total) =>
        progress.report({ message: inert(route), increment: 100 / total }),
    });
    return { report, cancelled: token.isCancellationRequested };
  });
}

/** Failures come first, since they are what the reader is after. */
function reportText(heading: string, { rows }: SelfTestReport, devices: readonly Device[]): string {
  const sections = (['failed', 'skipped', 'passed'] as const).map((status) =>
    rows.filter((row) => row.status === status).map(rowText),
  );
  const paragraphs = [[heading], devices.map(deviceLine), ...sections];
  return `${paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n')}\n`;
}

export function registerSelfTestCommand(host: UiHost): void {
  const { engine } = host;
  host.command(
    'texscope.runSelfTest',
    async (only) => {
      // With no driver there is no row to fail, so this is what says what to install.
      await findExporters(engine);
      const filter = typeof only === 'string' ? only : undefined;
      const { report, cancelled } = await runWithProgress(engine, filter);
      const heading = `Self-test${cancelled ? ', cancelled early' : ''}: ${tally(report)}`;
      const { devices } = await engine.catalog.inventory();
      await host.documents.show('Texscope self-test.txt', reportText(heading, report, devices));
      notify(report.failed > 0 ? 'warning' : 'info', `${heading}.`);
      return report;
    },
    { needsTrust: true },
  );
}
