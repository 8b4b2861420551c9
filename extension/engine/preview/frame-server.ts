import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

const TOKEN_LIFE_MS = 15_000;
const HANDSHAKE_MS = 5000;
const MAX_CONNECTIONS = 256;

const HEADERS = {
  // A webview's origin is not known in advance. The token is what guards the frames.
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Allow-Private-Network': 'true',
  'Cross-Origin-Resource-Policy': 'cross-origin',
  'Cache-Control': 'no-store',
  'Content-Type': 'application/octet-stream',
  'X-Content-Type-Options': 'nosniff',
};

export const newSecret = (): string => randomBytes(32).toString('hex');

/** Paths are looked up by digest, so the time that a lookup takes says nothing about a token. */
const digest = (path: string) => createHash('sha256').update(path).digest('hex');

/**
 * A loopback socket for frames. Any user of the machine can reach the port, so it answers nothing
 * but a request that presents a token, and each token works once.
 */
export class FrameServer {
  private readonly invited = new Map<string, (stream: ServerResponse) => void>();
  private readonly http = createServer((request, response) => this.answer(request, response));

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
  }

  get port(): number {
    return (this.http.address() as AddressInfo).port;
  }

  /** Returns the path that a page must ask for. */
  invite(accept: (stream: ServerResponse) => void): string {
    const path = `/${newSecret()}`;
    this.invited.set(digest(path), accept);
    setTimeout(() => this.invited.delete(digest(path)), TOKEN_LIFE_MS).unref();
    return path;
  }

  close(): void {
    this.invited.clear();
    this.http.close();
    this.http.closeAllConnections();
  }

  private answer({ url = '', method }: IncomingMessage, response: ServerResponse): void {
    const accept = this.invited.get(digest(url));
    if (!accept) response.destroy();
    else if (method !== 'GET') response.writeHead(204, HEADERS).end();
    else {
      this.invited.delete(digest(url));
      accept(response.setTimeout(0).writeHead(200, HEADERS));
    }
  }
}
