import { isLoopback } from '../extension/core/preview/loopback';
import type { Request, ToHost, ToPage } from '../extension/core/preview/protocol';
import { messagesFrom } from './frame-stream';

export type News = Extract<ToPage, { type: 'state' | 'statistics' | 'verdict' }>;

export interface Listener {
  onNews(news: News): void;
  /** The host sends no other frame until this one is acknowledged. */
  onFrame(packet: Uint8Array): void;
}

const REPLY_TIMEOUT_MS = 5000;

/** The page's side of the protocol. */
export class Connection {
  readonly editor = acquireVsCodeApi();
  private readonly awaited = new Map<number, (error?: string) => void>();
  private lastId = 0;
  private socket?: AbortController;

  start(listener: Listener): void {
    window.addEventListener('message', (event: MessageEvent<ToPage>) => {
      if (event.origin === window.origin) this.receive(event.data, listener);
    });
    const tellVisibility = () => this.post({ type: 'visibility', visible: !document.hidden });
    document.addEventListener('visibilitychange', tellVisibility);
    this.post({ type: 'ready' });
    tellVisibility();
  }

  post(message: ToHost): void {
    this.editor.postMessage(message);
  }

  /** Resolves to what went wrong, if anything did. */
  request(request: Request): Promise<string | undefined> {
    const id = ++this.lastId;
    this.post({ type: 'request', id, request });
    return new Promise<string | undefined>((resolve) => {
      this.awaited.set(id, resolve);
      setTimeout(resolve, REPLY_TIMEOUT_MS, 'The extension host does not answer.');
    }).finally(() => this.awaited.delete(id));
  }

  private receive(message: ToPage, listener: Listener): void {
    switch (message.type) {
      case 'frame':
        listener.onFrame(message.packet);
        return;
      case 'reply':
        this.awaited.get(message.id)?.(message.error);
        return;
      case 'socket':
        // A browser that loaded the editor from another machine has another loopback.
        if (message.inBrowser && !isLoopback(window.origin)) return;
        // If this fails, frames keep coming by postMessage.
        this.listen(message.url, message.greeting, listener).catch(() => undefined);
        return;
      default:
        listener.onNews(message);
    }
  }

  private async listen(url: string, greeting: string, listener: Listener): Promise<void> {
    this.socket?.abort();
    const socket = (this.socket = new AbortController());
    try {
      const messages = messagesFrom(url, socket.signal);
      const first = await messages.next();
      // Another program may have that port on this machine.
      if (first.done || new TextDecoder().decode(first.value) !== greeting) return;
      this.post({ type: 'socketOpened', greeting });
      for await (const packet of messages) listener.onFrame(packet);
    } finally {
      socket.abort();
    }
  }
}
