import type { WebSocket } from 'ws';
import { concatenate } from '../../core/pixels/zlib';
import { PIECE_BYTES } from '../../core/preview/packet';
import type { ToPage } from '../../core/preview/protocol';

const SOCKET_TIMEOUT_MS = 10_000;

interface Flight {
  readonly serial: number;
  readonly socket?: WebSocket;
  readonly end: (drawn: boolean) => void;
}

function sendInPieces(socket: WebSocket, parts: readonly Uint8Array[]): void {
  for (const part of parts) {
    for (let at = 0; at < part.length; at += PIECE_BYTES)
      socket.send(part.subarray(at, at + PIECE_BYTES));
  }
  socket.send(new Uint8Array());
}

/** Carries one frame at a time to the page: by socket while one works, else by postMessage. */
export class Link {
  private offered?: WebSocket;
  private socket?: WebSocket;
  private flight?: Flight;

  constructor(private readonly post: (message: ToPage) => void) {}

  get transport(): 'socket' | 'postMessage' {
    return this.socket ? 'socket' : 'postMessage';
  }

  /** The socket carries frames from the page's first word on it. */
  adopt(socket: WebSocket): void {
    this.offered?.terminate();
    this.offered = socket;
    socket.on('message', (data: Buffer) => {
      if (socket === this.offered) this.socket = socket;
      this.acknowledge(Number(data.toString()));
    });
    socket.on('error', () => socket.terminate());
    socket.on('close', () => {
      if (socket === this.socket) this.socket = undefined;
      if (socket === this.flight?.socket) this.flight.end(false);
    });
    this.post({ type: 'socketAccepted' });
  }

  /** Resolves to whether the page drew it. Call it again only after that. */
  send(serial: number, parts: readonly Uint8Array[]): Promise<boolean> {
    const { socket } = this;
    return new Promise((resolve) => {
      // A tunnel can stall without closing. postMessage lasts as long as the page does.
      const timer = socket && setTimeout(() => socket.terminate(), SOCKET_TIMEOUT_MS);
      const end = (drawn: boolean) => {
        clearTimeout(timer);
        this.flight = undefined;
        resolve(drawn);
      };
      this.flight = { serial, socket, end };
      if (socket) sendInPieces(socket, parts);
      else this.post({ type: 'frame', packet: concatenate(parts) });
    });
  }

  acknowledge(serial: number): void {
    if (serial === this.flight?.serial) this.flight.end(true);
  }

  /** The page is gone, with whatever was on its way. */
  reset(): void {
    this.offered?.terminate();
    this.offered = this.socket = undefined;
    this.flight?.end(false);
  }
}
