import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';
import { Emitter } from '../../core/events';
import type { TraceReport } from '../../core/trace/report/report';
import { textureLabels } from '../../core/trace/view/labels';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import type { Environment } from '../../engine/trace/environment';
import { TraceHub } from '../../engine/trace/hub';
import { Throttle } from '../host/throttle';
import { requireTrust } from '../host/trust';
import type { UiHost } from '../host/ui-host';
import { HAS_TRACE, TRACING } from './contributions';

const REFRESH_INTERVAL_MS = 500;

/** The window's one trace. All its launches share it, so that sides started apart still meet. */
export class LiveTrace implements vscode.Disposable {
  hub?: TraceHub;
  report?: TraceReport;
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;
  private readonly refresh = new Throttle(REFRESH_INTERVAL_MS, () => this.update());
  private readonly previews = new Map<string, Promise<SharedTexture>>();

  constructor(private readonly host: UiHost) {}

  /** Starts the trace if need be, and returns the variables that put a program under it. */
  environment(base: Environment): Record<string, string> {
    requireTrust();
    if (!this.hub?.open) {
      this.hub?.dispose();
      this.hub = new TraceHub(this.host.engine);
      this.hub.onDidChange(() => this.refresh.request());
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

  /** Imports a traced texture, until the program frees it. */
  async open(textureId: string): Promise<SharedTexture> {
    const { engine } = this.host;
    const earlier = await this.previews.get(textureId)?.catch(() => undefined);
    if (earlier && engine.session.get(earlier.id)) return earlier;
    if (!this.hub?.open)
      throw new TexscopeError('released', 'The trace has been stopped', 'Trace the program again.');
    const { textures } = this.hub.report();
    const name = textureLabels(textures)[textures.findIndex(({ id }) => id === textureId)];
    const descriptor = {
      name: `${name ?? 'Texture'} (traced)`,
      ...this.hub.descriptorOf(textureId),
    };
    const importing = engine.import(descriptor, { source: 'traced' });
    this.previews.set(textureId, importing);
    return importing;
  }

  dispose(): void {
    this.hub?.dispose();
    this.refresh.dispose();
  }

  private update(): void {
    const { hub } = this;
    const report = (this.report = hub?.report());
    void vscode.commands.executeCommand('setContext', HAS_TRACE, !!hub);
    void vscode.commands.executeCommand('setContext', TRACING, !!hub?.open);
    const live = new Set(
      hub?.open ? report?.textures.filter((it) => it.live).map(({ id }) => id) : [],
    );
    for (const [id, preview] of this.previews) {
      if (live.has(id)) continue;
      this.previews.delete(id);
      preview.then((texture) => texture.release()).catch(() => undefined);
    }
    if (hub?.changesWithTime) this.refresh.request();
    const sites = report?.findings.flatMap((finding) => finding.sites) ?? [];
    void hub?.locate(sites).then((found) => found && this.changes.fire());
    this.changes.fire();
  }
}
