import { isLoopback } from '../extension/core/preview/loopback';
import type { Request, ToHost, ToPage } from '../extension/core/preview/protocol';
import { Assembler } from './assembler';

export type News = Extract<ToPage, { type: 'state' | 'statistics' | 'verdict' }>;

export interface Listener {
  onNews(news: News): void;
  /** The host sends no other frame until `acknowledge` has this one's serial. */
  onFrame(packet: Uint8Array, acknowledge: (serial: number) => void): void;
}

const REPLY_TIMEOUT_MS = 5000;

/** The page's side of the protocol. */
export class Connection {
  readonly editor = acquireVsCodeApi();
  private readonly awaited = new Map<number, (error?: string) => void>();
  private lastId = 0;
  private socket?: WebSocket;
  private accepted = false;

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
        listener.onFrame(message.packet, (serial) => this.post({ type: 'drawn', serial }));
        return;
      case 'reply':
        this.awaited.get(message.id)?.(message.error);
        return;
      case 'socket':
        // A browser that loaded the editor from another machine has another loopback.
        if (message.inBrowser && !isLoopback(new URL(window.origin).hostname)) return;
        this.connect(message.url, message.token, listener);
        return;
      case 'socketAccepted':
        this.accepted = true;
        this.greet();
        return;
      default:
        listener.onNews(message);
    }
  }

  /** If this fails, frames keep coming by postMessage. */
  private connect(url: string, token: string, listener: Listener): void {
    this.socket?.close();
    this.accepted = false;
    const socket = (this.socket = new WebSocket(url, token));
    const assembler = new Assembler();
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => this.greet();
    socket.onmessage = ({ data }: MessageEvent<ArrayBuffer>) => {
      const packet = this.accepted ? assembler.add(data) : undefined;
      if (packet) listener.onFrame(packet, (serial) => socket.send(String(serial)));
    };
  }

  private greet(): void {
    if (this.accepted && this.socket?.readyState === WebSocket.OPEN) this.socket.send('0');
  }
}
