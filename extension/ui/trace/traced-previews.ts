/** The live preview of a traced texture, from the frames that its program copies itself. */
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { listed, quoted } from '../../core/text';
import type { LiveFrame } from '../../core/trace/frames/texture-frames';
import type { ReportTexture } from '../../core/trace/report/report';
import { shapeOf } from '../../core/trace/report/texture-text';
import { textureLabels } from '../../core/trace/view/labels';
import { CapturedImage } from '../../engine/preview/captured-image';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import { traceTime } from '../../engine/trace/clock';
import type { FrameWatch } from '../../engine/trace/frame-watches';
import type { TraceHub } from '../../engine/trace/hub';
import { type Actions, notify, withProgress } from '../host/messages';
import { setting } from '../host/settings';
import type { UiHost } from '../host/ui-host';
import type { OpenPreview, Previews } from '../preview/previews';
import type { LiveTrace } from './live-trace';

/** A program that is running hands a texture over many times in this long. */
const FRAME_WAIT_MS = 1000;
const ALWAYS_READ = 'texscope.trace.alwaysReadFromOutside';
const OUTSIDE_RISK =
  'Reading it from outside takes it over while the program may be using it. On some GPUs that corrupts the picture.';

/** One traced texture that the user has asked to see. */
interface Watched {
  readonly label: string;
  readonly watch: FrameWatch;
  /** Absent until its first frame. */
  shown?: CapturedImage;
  latest?: LiveFrame;
  onFirstFrame?(): void;
}

/** A keyed mutex gives Texscope a turn of its own, and a buffer has no layout to disturb. */
const isSafeFromOutside = (texture: ReportTexture) => !!texture.mutex || !shapeOf(texture);

export class TracedPreviews {
  private readonly watched = new Map<string, Watched>();
  private readonly imports = new Map<string, Promise<SharedTexture>>();

  constructor(
    private readonly host: UiHost,
    private readonly previews: Previews,
    private readonly live: LiveTrace,
  ) {
    live.onDidChange(() => this.follow());
  }

  /** Imports the texture, which touches no texel. Reading it asks first where that could harm. */
  importTexture(textureId: string): Promise<SharedTexture> {
    const { hub, texture, label } = this.find(textureId);
    return this.import(hub, texture, label);
  }

  async open(textureId: string): Promise<OpenPreview | undefined> {
    const { hub, texture, label } = this.find(textureId);
    const watched = shapeOf(texture) ? this.watch(hub, texture.id, label) : undefined;
    // The import serves a read from outside, and the extension's API.
    const importing = this.import(hub, texture, label);
    await withProgress('Opening the traced texture', () =>
      Promise.allSettled([importing, watched && this.firstFrame(watched)]),
    );
    if (watched?.shown) return this.previews.openLive(watched.shown);

    const imported = await importing.catch((error: unknown) => {
      if (!watched) throw error;
      this.host.log.warn(`${label} cannot be read from outside: ${toTexscopeError(error).message}`);
      return undefined;
    });
    if (imported && (isSafeFromOutside(texture) || setting(ALWAYS_READ))) {
      this.unwatch(texture.id);
      return this.previews.open(imported);
    }
    if (watched) this.explainWait(texture.id, watched, imported);
    return imported && { textureId: imported.id, metrics: () => undefined };
  }

  private find(textureId: string) {
    const { hub } = this.live;
    if (!hub?.open)
      throw new TexscopeError('released', 'The trace has been stopped', 'Trace the program again.');
    const { textures } = hub.report();
    const index = textures.findIndex(({ id, live }) => id === textureId && live);
    const texture = textures[index];
    if (texture) return { hub, texture, label: textureLabels(textures)[index] ?? '' };
    const remedy = 'With "texscope.trace.capture" on, the trace panel keeps its frames.';
    throw new TexscopeError('released', 'The program has freed this texture', remedy);
  }

  private watch(hub: TraceHub, id: string, label: string): Watched {
    const known = this.watched.get(id);
    if (known) return known;
    const watched: Watched = {
      label,
      watch: hub.frames.watch(id, (frame) => this.show(id, watched, frame)),
    };
    this.watched.set(id, watched);
    if (watched.watch.current) this.show(id, watched, watched.watch.current);
    return watched;
  }

  private unwatch(id: string): void {
    this.watched.get(id)?.watch.dispose();
    this.watched.delete(id);
  }

  private firstFrame(watched: Watched): Promise<unknown> | undefined {
    if (watched.shown) return undefined;
    const arrived = new Promise<void>((resolve) => (watched.onFirstFrame = resolve));
    return Promise.race([arrived, sleep(FRAME_WAIT_MS)]);
  }

  private show(id: string, watched: Watched, frame: LiveFrame): void {
    watched.latest = frame;
    if (watched.shown) {
      watched.shown.show(frame.image);
      return;
    }
    const facts = { id: `traced ${id}`, label: `${watched.label} (live)` };
    const image = new CapturedImage(this.host.engine.addon.gpu, frame.image, facts);
    const onClose = () => this.watched.get(id) === watched && this.unwatch(id);
    watched.shown = image;
    void this.host.attempt(() => this.previews.openLive(image, onClose));
    watched.onFirstFrame?.();
  }

  private async import(hub: TraceHub, texture: ReportTexture, label: string) {
    const { engine } = this.host;
    const earlier = await this.imports.get(texture.id)?.catch(() => undefined);
    if (earlier && engine.session.get(earlier.id)) return earlier;
    const descriptor = { name: `${label} (traced)`, ...hub.descriptorOf(texture.id) };
    const importing = engine.import(descriptor, { source: 'traced' });
    this.imports.set(texture.id, importing);
    const imported = await importing;
    if (!isSafeFromOutside(texture)) {
      this.previews.guards.set(imported, (read) => {
        if (setting(ALWAYS_READ)) return true;
        const actions = this.outsideActions(texture.id, imported, read);
        notify(
          'warning',
          `${quoted(label)} belongs to a running program. ${OUTSIDE_RISK}`,
          actions,
        );
        return false;
      });
    }
    return imported;
  }

  private explainWait(id: string, { label, watch }: Watched, imported?: SharedTexture): void {
    const refusals = watch.refusals();
    const why =
      refusals.length > 0
        ? `The program cannot copy ${quoted(label)}, because ${listed(refusals, 'and')}.`
        : `The preview of ${quoted(label)} opens at its next hand-off, when the program can copy it safely.`;
    const stop: Actions = refusals.length > 0 ? {} : { 'Stop Waiting': () => this.stopWaiting(id) };
    if (refusals.length > 0) this.unwatch(id);
    if (imported) {
      notify('warning', `${why} ${OUTSIDE_RISK}`, {
        ...this.outsideActions(id, imported, () => this.previews.open(imported)),
        ...stop,
      });
    } else {
      notify('info', why, stop);
    }
  }

  private stopWaiting(id: string): void {
    if (!this.watched.get(id)?.shown) this.unwatch(id);
  }

  private outsideActions(id: string, imported: SharedTexture, proceed: () => unknown) {
    const read = async () => {
      this.stopWaiting(id);
      if (!this.host.engine.session.get(imported.id))
        throw new TexscopeError('released', 'The program has freed this texture', '');
      this.previews.guards.set(imported, undefined);
      await proceed();
    };
    const always = async () => {
      await vscode.workspace
        .getConfiguration()
        .update(ALWAYS_READ, true, vscode.ConfigurationTarget.Global);
      await read();
    };
    return {
      'Read from Outside': () => this.host.attempt(read),
      Always: () => this.host.attempt(always),
    };
  }

  /** Lets go of what the programs have freed, and says where a picture is out of date. */
  private follow(): void {
    const { hub, report } = this.live;
    const textures = hub?.open ? (report?.textures ?? []) : [];
    const isLive = (id: string) => textures.some((texture) => texture.id === id && texture.live);
    for (const [id, importing] of this.imports) {
      if (isLive(id)) continue;
      this.imports.delete(id);
      importing.then((texture) => texture.release()).catch(() => undefined);
    }
    for (const [id, { shown, latest, watch }] of this.watched) {
      if (isLive(id)) {
        const copiedAt = latest?.shot.entry.time ?? 0;
        const isBehind = watch.lastWrite() > copiedAt;
        const stale = isBehind && traceTime() - copiedAt > FRAME_WAIT_MS;
        shown?.notify(stale ? 'The program has written it since this frame.' : undefined);
        if (shown && isBehind && !stale) this.live.refreshSoon();
      } else {
        const what = hub?.open ? 'The program has freed it' : 'The trace has been stopped';
        shown?.notify(`${what}. This is the last frame that was captured.`);
        this.unwatch(id);
      }
    }
  }
}
