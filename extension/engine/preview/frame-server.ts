import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';

const TOKEN_LIFE_MS = 15_000;
const HANDSHAKE_MS = 5000;
const MAX_CONNECTIONS = 256;

/** Tokens are looked up by digest, so the time that a lookup takes says nothing about them. */
const digest = (token: string) => createHash('sha256').update(token).digest('hex');

/**
 * A loopback socket for frames. Any user of the machine can reach the port, so it serves nothing
 * but an upgrade that presents a token, and each token works once.
 */
export class FrameServer {
  private readonly invited = new Map<string, (socket: WebSocket) => void>();
  private readonly http = createServer((_, response) => response.destroy());
  // The page sends nothing but serial numbers.
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: 64 });

  static async start(): Promise<FrameServer> {
    const server = new FrameServer();
    await once(server.http.listen(0, '127.0.0.1').unref(), 'listening');
    return server;
  }

  private constructor() {
    this.http.maxConnections = MAX_CONNECTIONS;
    this.http.setTimeout(HANDSHAKE_MS);
    // A failed accept only means that a page keeps to postMessage.
    this.http.on('error', () => undefined);
    this.http.on('upgrade', (request, stream, head) => {
      const key = digest(request.headers['sec-websocket-protocol'] ?? '');
      const accept = this.invited.get(key);
      this.invited.delete(key);
      if (accept) this.sockets.handleUpgrade(request, stream, head, accept);
      else stream.destroy();
    });
  }

  get port(): number {
    return (this.http.address() as AddressInfo).port;
  }

  /** Returns the token that a page must give as its subprotocol. */
  invite(accept: (socket: WebSocket) => void): string {
    const token = randomBytes(32).toString('hex');
    this.invited.set(digest(token), accept);
    setTimeout(() => this.invited.delete(digest(token)), TOKEN_LIFE_MS).unref();
    return token;
  }

  close(): void {
    this.invited.clear();
    for (const socket of this.sockets.clients) socket.terminate();
    this.http.close();
    this.http.closeAllConnections();
  }
}
