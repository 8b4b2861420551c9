import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';
import type { Finding } from '../../core/rules/finding';
import { overviewOf } from '../../core/trace/view/overview';
import { type FromPanel, fromPanel, type ToPanel } from '../../core/trace/view/panel-protocol';
import { framePicture } from '../../core/trace/view/pictures';
import { frameKey, timelineData } from '../../core/trace/view/timeline-data';
import { showSource } from '../findings/source-files';
import { TRACE_PANEL } from '../host/columns';
import { loadPage } from '../host/page';
import { runCommand, type UiHost } from '../host/ui-host';
import type { Previews } from '../preview/previews';
import { previewFrame } from './frame-preview';
import type { ShownTrace } from './shown-trace';

/** What to bring into view. It names things, since a live trace renumbers them. */
export interface PanelFocus {
  readonly finding?: Pick<Finding, 'rule' | 'message'>;
  readonly textureIds?: readonly string[];
}

const THUMBNAIL_SIDE = 208;
/** However large a live trace grows, showing it takes at most a fifth of the time. */
const REST_PER_WORK = 4;

/** The page keeps the zoom and the selection while a source file covers it. */
export const newTraceTab = (
  title: string,
  place: { viewColumn: vscode.ViewColumn; preserveFocus?: boolean },
): vscode.WebviewPanel =>
  vscode.window.createWebviewPanel(TRACE_PANEL, title, place, {
    retainContextWhenHidden: true,
    enableFindWidget: true,
  });

/** One editor tab, which shows one trace for as long as that lasts. */
export class TracePanel {
  private state: 'loading' | 'busy' | 'idle' | 'closed' = 'loading';
  private stale = true;
  private focus?: PanelFocus;
  private sentAt = 0;
  private rest?: NodeJS.Timeout;

  constructor(
    private readonly host: UiHost,
    private readonly previews: Previews,
    private trace: ShownTrace,
    readonly tab: vscode.WebviewPanel,
  ) {
    tab.iconPath = vscode.Uri.joinPath(host.context.extensionUri, 'media', 'trace.svg');
    tab.webview.onDidReceiveMessage((message: unknown) => {
      const parsed = fromPanel.safeParse(message);
      if (parsed.success) void host.attempt(() => this.receive(parsed.data));
      else host.log.warn(`A trace panel sent a message that is not valid: ${parsed.error.message}`);
    });
    tab.onDidChangeViewState(() => this.sendIfDue());
    tab.onDidDispose(() => {
      this.state = 'closed';
      clearTimeout(this.rest);
    });
    const page = { bundle: 'trace-panel', title: 'Trace', allowed: ['img-src data:'] };
    loadPage(tab.webview, host.context, page);
  }

  update(trace: ShownTrace): void {
    if (trace === this.trace) return;
    this.trace = trace;
    this.tab.title = trace.title;
    this.stale = true;
    this.sendIfDue();
  }

  focusOn(focus: PanelFocus): void {
    this.focus = focus;
    this.stale = true;
    this.sendIfDue();
  }

  private post(message: ToPanel): void {
    if (this.state !== 'closed') void this.tab.webview.postMessage(message);
  }

  private sendIfDue(): void {
    if (this.state !== 'idle' || !this.stale || !this.tab.visible) return;
    this.state = 'busy';
    this.send().catch((error: unknown) => {
      if (this.state === 'busy') this.state = 'idle';
      this.host.report(error);
    });
  }

  private async send(): Promise<void> {
    const { trace, focus } = this;
    this.stale = false;
    this.focus = undefined;
    const began = performance.now();
    // A live texture makes its timeline anew each time that it is asked.
    const textures = trace.report.textures.map((texture) => ({ ...texture }));
    const report = { ...trace.report, textures };
    const findings = [...report.findings, ...report.ignored];
    const sites = new Set(findings.flatMap((finding) => finding.sites));
    for (const { sides, timeline } of textures) {
      for (const { site } of [...sides, ...timeline]) if (site) sites.add(site);
    }
    const worked = performance.now() - began;
    await trace.locate?.([...sites]);
    this.sentAt = performance.now() - worked;

    const { finding, textureIds } = focus ?? {};
    const ofRule = report.findings.filter(({ rule }) => rule === finding?.rule);
    // A deadlock's message changes as it lasts.
    const meant = ofRule.find(({ message }) => message === finding?.message) ?? ofRule[0];
    this.post({
      type: 'trace',
      saved: { file: trace.file },
      trace: { overview: overviewOf(report), timeline: timelineData(report) },
      focus: focus && {
        finding: meant && report.findings.indexOf(meant),
        textures: textureIds?.map((id) => textures.findIndex((texture) => texture.id === id)),
      },
    });
  }

  private restFor(milliseconds: number): void {
    clearTimeout(this.rest);
    this.rest = setTimeout(() => {
      this.state = 'idle';
      this.sendIfDue();
    }, milliseconds);
  }

  private async receive(message: FromPanel): Promise<unknown> {
    switch (message.type) {
      case 'ready':
        this.stale = true;
        this.restFor(0);
        return;
      case 'shown': {
        const live = this.trace.state === 'listening' && !this.focus;
        this.restFor(live ? (performance.now() - this.sentAt) * REST_PER_WORK : 0);
        return;
      }
      case 'source':
        return showSource(message);
      case 'export':
        return runCommand('texscope.exportTrace', { trace: this.trace });
      case 'preview': {
        const found = this.framesByKey().get(message.key);
        if (found) return previewFrame(this.host, this.previews, found.texture, found.frame);
        throw new TexscopeError('released', 'The trace keeps this frame no longer', '');
      }
      case 'pictures':
        return this.sendPictures(message.keys);
    }
  }

  private framesByKey() {
    return new Map(
      this.trace.report.textures.flatMap((texture) =>
        (texture.frames ?? []).map(
          (frame) => [frameKey(texture, frame), { texture, frame }] as const,
        ),
      ),
    );
  }

  private async sendPictures(keys: readonly string[]): Promise<void> {
    const frames = this.framesByKey();
    for (const key of keys) {
      const frame = frames.get(key)?.frame;
      // A damaged frame stays blank, and says why when it is opened.
      const url = frame && (await framePicture(frame, THUMBNAIL_SIDE).catch(() => undefined));
      if (url) this.post({ type: 'picture', key, url });
    }
  }
}
