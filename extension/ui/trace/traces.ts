import * as vscode from 'vscode';
import { attempt, TexscopeError } from '../../core/errors';
import { Emitter } from '../../core/events';
import { baseName, plainText } from '../../core/text';
import {
  checkReportSize,
  parseReport,
  REPORT_SUFFIX,
  reportText,
} from '../../core/trace/report/report';
import { shapeOf, textureText } from '../../core/trace/report/texture-text';
import type { Problems } from '../findings/problems';
import { VIEWS } from '../host/contribution-types';
import { confirmBriefly, withProgress } from '../host/messages';
import { answered, choose } from '../host/prompts';
import { runCommand, type UiHost } from '../host/ui-host';
import { LiveTrace } from './live-trace';
import { type ShownTrace, traceNode, type TraceNode } from './trace-nodes';

const LIVE_ID = 'trace';
const FILTERS = { 'Trace report': ['json'] };

const asNode = (argument: unknown): Partial<TraceNode> =>
  argument instanceof Object ? argument : {};

export const showTree = () =>
  vscode.commands.executeCommand(`${VIEWS.handles}.focus`, { preserveFocus: true });

/** The live trace and the open reports, with the commands on their rows. */
export class Traces {
  readonly live: LiveTrace;
  private readonly saved = new Map<string, ShownTrace>();
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;

  constructor(
    private readonly host: UiHost,
    private readonly problems: Problems,
  ) {
    this.live = host.own(new LiveTrace(host));
    this.live.onDidChange(() => {
      problems.show(LIVE_ID, 'Trace', this.live.report?.findings ?? []);
      this.changes.fire();
    });
  }

  roots(): TraceNode[] {
    return [...(this.current ? [this.current] : []), ...this.saved.values()].map(traceNode);
  }

  async preview(argument: unknown): Promise<unknown> {
    const { id } = await this.pick(argument, 'Preview Traced Texture', true);
    const texture = await withProgress('Opening the traced texture', () => this.live.open(id));
    return runCommand('texscope.preview', texture.id);
  }

  async showTimeline(argument: unknown): Promise<void> {
    const texture = { ...(await this.pick(argument, 'Show Sides and Timeline')) };
    const trace = asNode(argument).trace ?? this.current;
    const findings = trace?.report.findings.filter(({ textures }) => textures.includes(texture.id));
    await trace?.locate?.(texture.timeline.map(({ site }) => site));
    await this.host.documents.show(
      `${texture.name} timeline.txt`,
      textureText(texture, findings ?? []),
    );
  }

  async save(argument: unknown): Promise<void> {
    const { hub } = this.live;
    if (!hub)
      throw new TexscopeError('bad-input', 'There is no trace', 'Run "Texscope: Trace a Program".');
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri;
    const defaultUri = folder && vscode.Uri.joinPath(folder, `report${REPORT_SUFFIX}`);
    const uri =
      argument instanceof vscode.Uri
        ? argument
        : answered(
            await vscode.window.showSaveDialog({
              title: 'Save Trace Report',
              defaultUri,
              filters: FILTERS,
            }),
          );
    hub.flush();
    const report = await withProgress('Finding source lines', () => hub.fullReport());
    await attempt(`write ${uri.fsPath}`, async () =>
      vscode.workspace.fs.writeFile(uri, Buffer.from(reportText(report))),
    );
    confirmBriefly(`Saved ${baseName(uri.path)}`);
  }

  async open(argument: unknown): Promise<void> {
    const uri =
      argument instanceof vscode.Uri
        ? argument
        : answered(
            (
              await vscode.window.showOpenDialog({ title: 'Open Trace Report', filters: FILTERS })
            )?.[0],
          );
    const title = plainText(baseName(uri.path));
    const report = await attempt(`open ${title}`, async () => {
      checkReportSize((await vscode.workspace.fs.stat(uri)).size);
      return parseReport(await vscode.workspace.fs.readFile(uri));
    });
    const id = `report ${uri.toString()}`;
    this.saved.set(id, { id, title, report, state: 'saved' });
    this.problems.show(id, title, report.findings);
    this.changes.fire();
    await showTree();
  }

  /** Without a row, it closes them all. */
  close(argument: unknown): void {
    const given = asNode(argument).trace;
    for (const { id, title } of given ? [given] : this.saved.values()) {
      this.saved.delete(id);
      this.problems.show(id, title, []);
    }
    this.changes.fire();
  }

  private get current(): ShownTrace | undefined {
    const { hub, report } = this.live;
    if (!hub || !report) return undefined;
    const state = hub.open ? 'listening' : 'stopped';
    return { id: LIVE_ID, title: 'Trace', report, state, locate: (sites) => hub.locate(sites) };
  }

  /** The texture of a row; failing that, the only one of the live trace or the user's choice. */
  private async pick(argument: unknown, title: string, onlyLive = false) {
    const { traced } = asNode(argument);
    if (traced) return traced;
    const choices = (this.live.hub?.report().textures ?? [])
      .filter(({ live }) => live || !onlyLive)
      .map((value) => ({ value, label: value.name, description: shapeOf(value) }));
    if (choices.length === 0) {
      throw new TexscopeError(
        'bad-input',
        `No traced program ${onlyLive ? 'is sharing' : 'has shared'} a texture`,
        '',
      );
    }
    return answered(choices.length === 1 ? choices[0] : await choose(title, choices)).value;
  }
}
