import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { Emitter } from '../../core/events';
import type { TraceReport } from '../../core/trace/report/report';
import type { Environment } from '../../engine/trace/environment';
import { TraceHub } from '../../engine/trace/hub';
import { setting } from '../host/settings';
import { Throttle } from '../host/throttle';
import { requireTrust } from '../host/trust';
import type { UiHost } from '../host/ui-host';
import { HAS_TRACE, TRACING } from './contributions';

const REFRESH_INTERVAL_MS = 500;
/** However many frames come, comparing them takes at most a fifth of the time. */
const REST_PER_JUDGING = 4;
const CAPTURE = 'texscope.trace.capture';

/** The window's one trace. All its launches share it, so that sides started apart still meet. */
export class LiveTrace implements vscode.Disposable {
  hub?: TraceHub;
  report?: TraceReport;
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;
  private readonly refresh = new Throttle(REFRESH_INTERVAL_MS, () => this.update());
  private forcedCaptures = 0;
  private judging = false;

  constructor(private readonly host: UiHost) {
    host.own(
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration(CAPTURE)) this.applyCapture();
      }),
    );
  }

  /** Starts the trace if need be, and returns the variables that put a program under it. */
  environment(base: Environment): Record<string, string> {
    requireTrust();
    if (!this.hub?.open) {
      this.hub?.dispose();
      this.hub = new TraceHub(this.host.engine);
      this.hub.onDidChange(() => this.refresh.request());
      this.applyCapture();
      this.update();
    }
    this.hub.clearAtNextProcess();
    return this.hub.environment(base);
  }

  /** The programs run on, and what is known of them stays in view. */
  stop(): void {
    this.hub?.close();
    this.update();
  }

  clear(): void {
    if (this.hub?.open) this.hub.clear();
    else {
      this.hub?.dispose();
      this.hub = undefined;
    }
    this.update();
  }

  /** Takes in all that the programs have done so far. */
  flush(): void {
    this.hub?.flush();
    this.update();
  }

  /** For what changes with time alone. */
  refreshSoon(): void {
    this.refresh.request();
  }

  /** Captures every frame during `work`, whatever the setting says. */
  async withCapture<T>(work: () => Promise<T>): Promise<T> {
    this.forcedCaptures++;
    this.applyCapture();
    try {
      return await work();
    } finally {
      this.forcedCaptures--;
      this.applyCapture();
    }
  }

  dispose(): void {
    this.hub?.dispose();
    this.refresh.dispose();
  }

  private applyCapture(): void {
    this.hub?.frames.captureEverything(this.forcedCaptures > 0 || setting(CAPTURE));
  }

  /** Frames that come meanwhile are judged in the update that follows. */
  private async judgeFrames(hub: TraceHub): Promise<void> {
    if (this.judging) return;
    this.judging = true;
    const events = this.report?.events;
    const began = performance.now();
    if (await hub.judgeFrames()) this.refresh.request();
    await sleep((performance.now() - began) * REST_PER_JUDGING);
    this.judging = false;
    if (events !== this.report?.events) this.refresh.request();
  }

  private update(): void {
    const { hub } = this;
    const report = (this.report = hub?.report());
    void vscode.commands.executeCommand('setContext', HAS_TRACE, !!hub);
    void vscode.commands.executeCommand('setContext', TRACING, !!hub?.open);
    if (hub?.changesWithTime) this.refresh.request();
    const sites = report?.findings.flatMap((finding) => finding.sites) ?? [];
    void hub?.locate(sites).then((found) => found && this.changes.fire());
    if (hub) void this.judgeFrames(hub);
    this.changes.fire();
  }
}
