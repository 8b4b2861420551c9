import * as vscode from 'vscode';
import { toTexscopeError } from '../../core/errors';
import type { Dialog, Request, ToHost, ToPage, View } from '../../core/preview/protocol';
import { toHost } from '../../core/preview/protocol';
import type { Previewable } from '../../engine/preview/feed';
import { type Endpoint, Link } from '../../engine/preview/link';
import { Preview } from '../../engine/preview/preview';
import { SharedTexture } from '../../engine/textures/shared-texture';
import { copyText } from '../host/clipboard';
import { loadPage } from '../host/page';
import { pickTexture } from '../host/pick-texture';
import { setting } from '../host/settings';
import type { UiHost } from '../host/ui-host';
import { fillTexture, saveImage } from './image-files';
import { pickReference } from './pick-reference';
import type { ReadGuards } from './read-guards';

const feedSettings = () => ({
  maxFrameRate: Math.max(1, setting('texscope.preview.maxFrameRate')),
  historyBytes: setting('texscope.preview.historyMegabytes') * 2 ** 20,
});

/** One editor tab. After a reload it may have no texture until the user picks one. */
export class Panel {
  preview?: Preview;
  private readonly link = new Link((message) => this.post(message));
  private view?: View;
  private pageVisible = true;
  private closed = false;

  constructor(
    private readonly host: UiHost,
    readonly tab: vscode.WebviewPanel,
    private readonly guards: ReadGuards,
  ) {
    tab.iconPath = vscode.Uri.joinPath(host.context.extensionUri, 'media', 'preview.svg');
    tab.webview.onDidReceiveMessage((message: unknown) => {
      const parsed = toHost.safeParse(message);
      if (parsed.success) this.receive(parsed.data);
      else host.log.warn(`A preview sent a message that is not valid: ${parsed.error.message}`);
    });
    // A hidden tab loses its page, and gets a new one when it shows again.
    tab.onDidChangeViewState(() => (tab.visible ? this.drive() : this.resetPage()));
    tab.onDidDispose(() => {
      this.closed = true;
      this.preview?.dispose();
      this.link.reset();
    });
  }

  load(endpoint: Endpoint | undefined): void {
    if (this.closed) return;
    this.link.endpoint = endpoint;
    loadPage(this.tab.webview, this.host.context, {
      bundle: 'webview',
      title: 'Texture preview',
      allowed: [`connect-src ${endpoint?.origin ?? "'none'"}`],
    });
  }

  show(texture: Previewable): void {
    if (this.closed) return;
    this.preview?.dispose();
    this.tab.title = texture.record.label;
    this.preview = new Preview(texture, {
      session: this.host.engine.session,
      link: this.link,
      post: (message) => this.post(message),
      settings: feedSettings,
    });
    this.drive();
  }

  private post(message: ToPage): void {
    if (!this.closed) void this.tab.webview.postMessage(message);
  }

  private drive(): void {
    this.preview?.setVisible(this.tab.visible && this.pageVisible);
    if (this.view) this.preview?.setView(this.view);
  }

  private resetPage(): void {
    this.view = undefined;
    this.link.reset();
    this.preview?.resetPage();
  }

  private receive(message: ToHost): void {
    switch (message.type) {
      case 'ready': {
        this.resetPage();
        const problem = 'The texture did not outlast the window that it was shown in.';
        if (!this.preview)
          this.post({ type: 'state', state: { problem, ended: true, paused: false } });
        return;
      }
      case 'view':
        this.view = message.view;
        this.drive();
        return;
      case 'visibility':
        this.pageVisible = message.visible;
        if (message.visible) this.link.offerSocket();
        this.drive();
        return;
      case 'socketOpened':
        this.link.useSocket(message.greeting);
        return;
      case 'drawn':
        this.link.acknowledge(message.serial);
        return;
      case 'request':
        return void this.perform(message.request).then(
          () => this.post({ type: 'reply', id: message.id }),
          (error: unknown) =>
            this.post({ type: 'reply', id: message.id, error: toTexscopeError(error).message }),
        );
    }
  }

  private async perform(request: Request): Promise<void> {
    switch (request.action) {
      case 'pause':
        return this.preview?.control((feed) => feed.pause(request.paused));
      case 'seek':
        return this.preview?.control((feed) => feed.seek(request.back));
      case 'refresh':
        return this.preview?.control((feed) => feed.refresh());
      case 'stopComparing':
        return this.preview?.compareWith(undefined);
      case 'ask':
        return void this.ask(request.dialog).catch((error: unknown) => this.host.report(error));
      case 'copy':
        await copyText(request.text, 'the texel values');
    }
  }

  private async ask(dialog: Dialog): Promise<void> {
    const { preview } = this;
    const { engine } = this.host;
    if (dialog === 'texture' || !preview) {
      const chosen = await pickTexture(engine, undefined, { title: 'Preview' });
      this.guards.whenAllowed(chosen, () => this.show(chosen));
      return;
    }
    const { texture, feed } = preview;
    if (dialog === 'save') return saveImage(engine, texture.record.label, await preview.image());
    if (dialog === 'fill') {
      if (texture instanceof SharedTexture) await fillTexture(engine, texture, feed.subresource);
      feed.refresh();
      return;
    }
    const reference = await pickReference(engine, feed);
    if (!reference) return;
    this.guards.whenAllowed(reference.feed?.texture, () => preview.compareWith(reference));
  }
}
