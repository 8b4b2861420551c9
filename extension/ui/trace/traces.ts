import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';
import { Emitter } from '../../core/events';
import { plainText } from '../../core/text';
import { sift } from '../../core/trace/report/ignore';
import type { TraceReport } from '../../core/trace/report/report';
import { shapeOf, textureText } from '../../core/trace/report/texture-text';
import { distinctLabels, textureLabels } from '../../core/trace/view/labels';
import { savedPanel } from '../../core/trace/view/panel-protocol';
import { IGNORE_SETTING, ignoredPatterns } from '../findings/ignoring';
import { FAIL_ON_SETTING, type Problems } from '../findings/problems';
import { VIEWS } from '../host/contribution-types';
import { answered, choose } from '../host/prompts';
import type { UiHost } from '../host/ui-host';
import type { Previews } from '../preview/previews';
import { SHOWS_TRACE } from './contributions';
import { LiveTrace } from './live-trace';
import { chooseFileType, fileTitle, readReport, writeReport } from './report-files';
import type { ShownTrace, TraceNode } from './shown-trace';
import { traceNode } from './trace-nodes';
import { newTraceTab, type PanelFocus, TracePanel } from './trace-panel';
import { TracedPreviews } from './traced-previews';

const LIVE_ID = 'trace';

const asNode = (argument: unknown): Partial<TraceNode> =>
  argument instanceof Object ? argument : {};

const noTrace = () =>
  new TexscopeError('bad-input', 'There is no trace', 'Run "Texscope: Trace a Program".');

export const showTree = () =>
  vscode.commands.executeCommand(`${VIEWS.handles}.focus`, { preserveFocus: true });

/** The live trace and the open reports, with the commands on their rows. */
export class Traces {
  readonly live: LiveTrace;
  readonly livePreviews: TracedPreviews;
  private readonly files = new Map<string, { uri: vscode.Uri; report: TraceReport }>();
  private readonly shown = new Map<string, ShownTrace>();
  private readonly panels = new Map<string, TracePanel>();
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;

  constructor(
    private readonly host: UiHost,
    private readonly problems: Problems,
    private readonly previews: Previews,
  ) {
    this.live = host.own(new LiveTrace(host));
    this.livePreviews = new TracedPreviews(host, previews, this.live);
    this.live.onDidChange(() => this.showLive());
    host.own(
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (![IGNORE_SETTING, FAIL_ON_SETTING].some((id) => event.affectsConfiguration(id))) return;
        this.showLive();
        this.showFiles();
      }),
    );
  }

  roots(): TraceNode[] {
    return this.all.map(traceNode);
  }

  async preview(argument: unknown): Promise<unknown> {
    const { id } = await this.pickTexture(argument, 'Preview Traced Texture', true);
    return this.livePreviews.open(id);
  }

  async showTimeline(argument: unknown): Promise<void> {
    const texture = { ...(await this.pickTexture(argument, 'Show Sides and Timeline')) };
    const trace = asNode(argument).trace ?? this.shown.get(LIVE_ID);
    const findings = trace?.report.findings.filter(({ textures }) => textures.includes(texture.id));
    await trace?.locate?.(texture.timeline.map(({ site }) => site));
    await this.host.documents.show(
      `${texture.name} timeline.txt`,
      textureText(texture, findings ?? []),
    );
  }

  async openPanel(argument: unknown): Promise<void> {
    const { id } = await this.pickTrace(argument, 'Open Trace Panel');
    const { finding, traced, members = traced && [traced] } = asNode(argument);
    this.showPanel(id, { finding, textureIds: members?.map((texture) => texture.id) });
  }

  /** Beside the active editor, which keeps the focus. */
  showLivePanel(focus: PanelFocus): void {
    this.showPanel(LIVE_ID, focus, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true });
  }

  async save(argument: unknown): Promise<void> {
    if (!this.live.hub) throw noTrace();
    await writeReport(this.host, 'report', () => this.wholeReport(LIVE_ID), argument);
  }

  async export(argument: unknown): Promise<void> {
    const { id } = await this.pickTrace(argument, 'Export Trace');
    await writeReport(this.host, await chooseFileType(), () => this.wholeReport(id));
  }

  async open(argument: unknown): Promise<void> {
    const id = await this.load(argument);
    await showTree();
    this.showPanel(id, {});
  }

  /** Takes over a tab from before the window was reloaded. A live trace has not outlasted that. */
  async restorePanel(tab: vscode.WebviewPanel, saved: unknown): Promise<void> {
    const file = savedPanel.safeParse(saved).data?.file;
    const id = file && (await this.host.attempt(() => this.load(vscode.Uri.parse(file))));
    const trace = id && !this.panels.has(id) ? this.shown.get(id) : undefined;
    if (trace) this.fillPanel(tab, trace);
    else tab.dispose();
  }

  /** Without a row, it closes them all. */
  close(argument: unknown): void {
    const given = asNode(argument).trace;
    for (const id of given ? [given.id] : this.files.keys()) {
      this.files.delete(id);
      this.put(id, undefined);
    }
    this.showFiles();
  }

  /** The live trace first. */
  private get all(): ShownTrace[] {
    return [LIVE_ID, ...this.files.keys()].flatMap((id) => this.shown.get(id) ?? []);
  }

  /** Reads a report into the tree and Problems, and returns its id. */
  private async load(argument: unknown): Promise<string> {
    const file = await readReport(argument);
    const id = `report ${file.uri.toString()}`;
    this.files.set(id, file);
    this.showFiles();
    return id;
  }

  private showLive(): void {
    const { hub, report } = this.live;
    const trace: ShownTrace | undefined = hub &&
      report && {
        id: LIVE_ID,
        title: 'Trace',
        report: sift(report, ignoredPatterns()),
        state: hub.open ? 'listening' : 'stopped',
        locate: (sites) => hub.locate(sites),
      };
    this.put(LIVE_ID, trace);
  }

  private showFiles(): void {
    const files = [...this.files];
    const titles = distinctLabels(
      files,
      ([, { uri }]) => fileTitle(uri),
      ([, { uri }]) => `in ${plainText(uri.path.split('/').at(-2) ?? '')}`,
    );
    files.forEach(([id, { uri, report }], index) => {
      const title = titles[index] ?? '';
      this.put(id, {
        id,
        title,
        report: sift(report, ignoredPatterns()),
        state: 'saved',
        file: uri.toString(),
      });
    });
  }

  /** Brings the tree, Problems and the panel up to date with a trace, or with its end. */
  private put(id: string, trace: ShownTrace | undefined): void {
    const title = trace?.title ?? this.shown.get(id)?.title ?? '';
    const showedAny = this.shown.size > 0;
    if (trace) this.shown.set(id, trace);
    else this.shown.delete(id);
    if (showedAny !== this.shown.size > 0)
      void vscode.commands.executeCommand('setContext', SHOWS_TRACE, !showedAny);
    this.problems.show(id, title, trace?.report.findings ?? [], { traced: true });
    if (trace) this.panels.get(id)?.update(trace);
    else this.panels.get(id)?.tab.dispose();
    this.changes.fire();
  }

  private showPanel(
    id: string,
    focus: PanelFocus,
    place = { viewColumn: vscode.ViewColumn.Active, preserveFocus: false },
  ): void {
    const trace = this.shown.get(id);
    if (!trace) throw noTrace();
    let panel = this.panels.get(id);
    if (panel)
      panel.tab.reveal(place.preserveFocus ? place.viewColumn : undefined, place.preserveFocus);
    else panel = this.fillPanel(newTraceTab(trace.title, place), trace);
    panel.focusOn(focus);
  }

  private fillPanel(tab: vscode.WebviewPanel, trace: ShownTrace): TracePanel {
    const panel = new TracePanel(this.host, this.previews, trace, tab);
    this.panels.set(trace.id, panel);
    tab.onDidDispose(() => this.panels.delete(trace.id));
    return panel;
  }

  /** With the findings that are ignored, and with every source line. */
  private wholeReport(id: string): TraceReport | Promise<TraceReport> {
    const { hub } = this.live;
    const saved = this.files.get(id)?.report;
    if (saved) return saved;
    if (id !== LIVE_ID || !hub) throw noTrace();
    hub.flush();
    return hub.fullReport();
  }

  /** The trace of a row; failing that, the only one or the user's choice. */
  private async pickTrace(argument: unknown, title: string): Promise<ShownTrace> {
    const { trace } = asNode(argument);
    if (trace) return trace;
    const choices = this.all.map((value) => ({ value, label: value.title }));
    if (choices.length === 0) throw noTrace();
    return answered(choices.length === 1 ? choices[0] : await choose(title, choices)).value;
  }

  /** The texture of a row; failing that, the only one of the live trace or the user's choice. */
  private async pickTexture(argument: unknown, title: string, onlyLive = false) {
    const { traced } = asNode(argument);
    if (traced) return traced;
    const textures = this.live.hub?.report().textures ?? [];
    const labels = textureLabels(textures);
    const choices = textures
      .map((value, index) => ({ value, label: labels[index] ?? '', description: shapeOf(value) }))
      .filter(({ value }) => value.live || !onlyLive);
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
