import type { Writable } from 'node:stream';
import { concatenate } from '../../core/bytes';
import type { ToPage } from '../../core/preview/protocol';
import { type FrameServer, newSecret } from './frame-server';

const SOCKET_TIMEOUT_MS = 10_000;

export interface Endpoint {
  readonly server: FrameServer;
  /** Where a page finds the server. */
  readonly origin: string;
  /** The editor runs in a browser, which may be on another machine. */
  readonly inBrowser: boolean;
}

interface Flight {
  readonly serial: number;
  readonly socket?: Writable;
  readonly end: (drawn: boolean) => void;
}

function writeMessage(socket: Writable, parts: readonly Uint8Array[]): void {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(parts.reduce((sum, part) => sum + part.length, 0));
  for (const part of [length, ...parts]) socket.write(part);
}

/** Carries one frame at a time to the page: by socket while one works, else by postMessage. */
export class Link {
  /** Without one, no socket is offered. */
  endpoint?: Endpoint;
  private offer?: { readonly greeting: string; socket?: Writable };
  private socket?: Writable;
  /** The last socket that a frame is known to have passed through. */
  private proven?: Writable;
  private flight?: Flight;

  constructor(private readonly post: (message: ToPage) => void) {}

  get transport(): 'socket' | 'postMessage' {
    return this.socket ? 'socket' : 'postMessage';
  }

  offerSocket(): void {
    if (!this.endpoint || this.socket) return;
    this.offer?.socket?.destroy();
    const { server, origin, inBrowser } = this.endpoint;
    const offer: Link['offer'] = (this.offer = { greeting: newSecret() });
    const path = server.invite((socket) => {
      offer.socket = socket.on('close', () => this.lose(socket));
      if (offer === this.offer) writeMessage(socket, [Buffer.from(offer.greeting)]);
      else socket.destroy();
    });
    this.post({ type: 'socket', url: origin + path, greeting: offer.greeting, inBrowser });
  }

  /** The page has read the greeting, so the socket leads to it and holds nothing back. */
  useSocket(greeting: string): void {
    const { offer } = this;
    if (offer?.greeting === greeting && !offer.socket?.destroyed) this.socket = offer.socket;
  }

  /** Resolves to whether the page drew it. Call it again only after that. */
  send(serial: number, parts: readonly Uint8Array[]): Promise<boolean> {
    const { socket } = this;
    return new Promise((resolve) => {
      // A tunnel can stall without closing. postMessage lasts as long as the page does.
      const timer = socket && setTimeout(() => socket.destroy(), SOCKET_TIMEOUT_MS);
      const end = (drawn: boolean) => {
        clearTimeout(timer);
        this.flight = undefined;
        if (drawn) this.proven = socket;
        resolve(drawn);
      };
      this.flight = { serial, socket, end };
      if (socket) writeMessage(socket, parts);
      else this.post({ type: 'frame', packet: concatenate(parts) });
    });
  }

  acknowledge(serial: number): void {
    if (serial === this.flight?.serial) this.flight.end(true);
  }

  /** The page is gone, with whatever was on its way. */
  reset(): void {
    this.offer?.socket?.destroy();
    this.offer = this.socket = undefined;
    this.flight?.end(false);
  }

  private lose(socket: Writable): void {
    if (socket !== this.socket) return;
    this.socket = undefined;
    if (socket === this.flight?.socket) this.flight.end(false);
    // One that never carried a frame would only fail again.
    if (socket === this.proven) this.offerSocket();
  }
}
