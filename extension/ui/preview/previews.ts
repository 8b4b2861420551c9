import * as vscode from 'vscode';
import * as z from 'zod/mini';
import type { Image } from '../../core/image';
import { CapturedImage } from '../../engine/preview/captured-image';
import type { Previewable } from '../../engine/preview/feed';
import type { PreviewMetrics } from '../../engine/preview/preview';
import { imageReference } from '../../engine/preview/reference';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import { pickTexture } from '../host/pick-texture';
import type { UiHost } from '../host/ui-host';
import { FrameSocket } from './frame-socket';
import { fillTexture, saveImage } from './image-files';
import { Panel } from './panel';
import { ReadGuards } from './read-guards';

const VIEW_TYPE = 'texscope.preview';

/** What the command texscope.preview resolves to. */
export interface OpenPreview {
  readonly textureId: string;
  metrics(): PreviewMetrics | undefined;
}

const savedPage = z.object({ socket: z.string() });

const asUri = (argument: unknown) => (argument instanceof vscode.Uri ? argument : undefined);

/** The preview panels of one window, and the commands on images. */
export class Previews {
  readonly guards = new ReadGuards();
  private readonly panels = new Set<Panel>();
  private readonly live = new WeakSet<CapturedImage>();
  private readonly socket: FrameSocket;

  constructor(private readonly host: UiHost) {
    const { engine } = host;
    this.socket = new FrameSocket(host);
    host.command('texscope.preview', async (argument) =>
      this.open(await pickTexture(engine, argument, { title: 'Preview' })),
    );
    host.command('texscope.refreshPreviews', () => {
      for (const { preview } of this.panels) preview?.control((feed) => feed.refresh());
    });
    host.command('texscope.saveImage', async (argument, file) => {
      const texture = await pickTexture(engine, argument, { title: 'Save as Image' });
      const target = asUri(file);
      const save = async () =>
        saveImage(engine, texture.record.label, await texture.read(), target);
      // Only a program passes the file, and it could not answer a question.
      await (target ? save() : this.guards.whenAllowed(texture, save));
    });
    host.command('texscope.fillFromImage', async (argument, file) => {
      const none = 'Only a created texture can be filled, and there is none.';
      const texture = await pickTexture(engine, argument, {
        title: 'Fill from Image',
        only: { test: ({ origin }) => origin === 'created', none },
      });
      await fillTexture(engine, texture, { mip: 0, layer: 0 }, asUri(file));
    });
    host.own(
      vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: (tab, saved: unknown) => this.restore(tab, saved),
      }),
    );
  }

  /** Shows a trace's frame, beside another if one is given. One tab serves all such frames. */
  async openCaptured(
    frame: CapturedImage,
    column: vscode.ViewColumn,
    other?: { readonly label: string; readonly image: Image },
  ): Promise<void> {
    const existing = [...this.panels].find(
      ({ preview }) => preview?.texture instanceof CapturedImage && !this.live.has(preview.texture),
    );
    const panel = existing ?? this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, '', column));
    panel.show(frame);
    const { preview } = panel;
    if (existing) existing.tab.reveal();
    else panel.load(await this.socket.endpoint());
    const { gpu } = this.host.engine.addon;
    if (other) preview?.compareWith(await imageReference(other.label, gpu, other.image));
  }

  /** Shows a traced texture's frames as they come, in a tab of their own. */
  openLive(frames: CapturedImage, onClose?: () => void): Promise<OpenPreview> {
    this.live.add(frames);
    return this.reveal(frames, onClose);
  }

  async open(texture: SharedTexture): Promise<OpenPreview> {
    const opened = this.guards.whenAllowed(texture, () => this.reveal(texture));
    return opened ?? { textureId: texture.id, metrics: () => undefined };
  }

  private async reveal(texture: Previewable, onClose?: () => void): Promise<OpenPreview> {
    const existing = [...this.panels].find(({ preview }) => preview?.texture === texture);
    const panel =
      existing ??
      this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, '', vscode.ViewColumn.Active));
    if (onClose) panel.tab.onDidDispose(onClose);
    if (existing) existing.tab.reveal();
    else {
      panel.show(texture);
      panel.load(await this.socket.endpoint());
    }
    return { textureId: texture.id, metrics: () => panel.preview?.metrics };
  }

  private adopt(tab: vscode.WebviewPanel): Panel {
    const panel = new Panel(this.host, tab, this.guards);
    this.panels.add(panel);
    tab.onDidDispose(() => this.panels.delete(panel));
    return panel;
  }

  private async restore(tab: vscode.WebviewPanel, saved: unknown): Promise<void> {
    const panel = this.adopt(tab);
    try {
      const texture = await this.findAgain(savedPage.safeParse(saved).data?.socket);
      if (texture) panel.show(texture);
    } catch (error) {
      this.host.report(error);
    }
    panel.load(await this.socket.endpoint());
  }

  /** Only a published texture is safe to import unasked: a handle's number may have been reused. */
  private async findAgain(socket: string | undefined): Promise<SharedTexture | undefined> {
    if (socket === undefined || !vscode.workspace.isTrusted) return undefined;
    const { engine } = this.host;
    const live = engine.session.textures.find(({ descriptor }) => descriptor.socket === socket);
    if (live) return engine.texture(live.id);
    const published = (await engine.published()).find((each) => each.socket === socket);
    return published && engine.import(published);
  }
}
