import * as vscode from 'vscode';
import type { Problems } from '../findings/problems';
import type { HandleTree } from '../handles/handle-tree';
import { TRACE_PANEL } from '../host/columns';
import type { UiHost } from '../host/ui-host';
import type { Previews } from '../preview/previews';
import { TracedTerminals } from './terminals';
import { showTree, Traces } from './traces';

export function registerTracing(
  host: UiHost,
  tree: HandleTree,
  problems: Problems,
  previews: Previews,
): Traces {
  const traces = new Traces(host, problems, previews);
  const terminals = new TracedTerminals(host, traces.live);
  const trusted = { needsTrust: true };
  tree.addSection(traces);
  host.command(
    'texscope.traceProgram',
    async (command) => {
      const terminal = await terminals.run(typeof command === 'string' ? command : undefined);
      await showTree();
      terminal.show();
    },
    trusted,
  );
  host.command('texscope.openTracedTerminal', () => void terminals.open(), trusted);
  host.command('texscope.previewTraced', (row) => traces.preview(row), trusted);
  host.command('texscope.showTimeline', (row) => traces.showTimeline(row));
  host.command('texscope.openTracePanel', (row) => traces.openPanel(row));
  host.command('texscope.exportTrace', (row) => traces.export(row));
  host.command('texscope.saveTraceReport', (file) => traces.save(file));
  host.command('texscope.openTraceReport', (file) => traces.open(file));
  host.command('texscope.closeTraceReport', (row) => traces.close(row));
  host.command('texscope.stopTracing', () => traces.live.stop());
  host.command('texscope.clearTrace', () => traces.live.clear());
  host.own(
    vscode.window.registerWebviewPanelSerializer(TRACE_PANEL, {
      deserializeWebviewPanel: (tab, saved: unknown) => traces.restorePanel(tab, saved),
    }),
  );
  return traces;
}
