import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FrameServer } from '../../../extension/engine/preview/frame-server';
import { Link } from '../../../extension/engine/preview/link';
import { messagesFrom } from '../../../webview/frame-stream';

async function serve() {
  const server = await FrameServer.start();
  onTestFinished(() => server.close());
  const posted = [];
  const link = new Link((message) => posted.push(message));
  const origin = `http://127.0.0.1:${server.port}`;
  link.endpoint = { server, origin, inBrowser: false };
  const offer = () => (link.offerSocket(), posted.at(-1));
  const open = async ({ url, greeting } = offer()) => {
    const page = new AbortController();
    const messages = messagesFrom(url, page.signal);
    const next = async () => Buffer.from((await messages.next()).value);
    expect(String(await next())).toBe(greeting);
    link.useSocket(greeting);
    return { next, close: () => page.abort() };
  };
  return { server, origin, link, posted, offer, open };
}

function muchLater<T>(start: () => T): T {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const result = start();
  vi.advanceTimersByTime(60_000);
  vi.useRealTimers();
  return result;
}

test('only a token opens the socket, once and soon', async () => {
  const { server, origin, offer, open } = await serve();
  expect(server.http.address().address).toBe('127.0.0.1');
  await expect(fetch(muchLater(offer).url)).rejects.toThrow();
  const offered = offer();
  expect(offered.url).toMatch(/\/[0-9a-f]{64}$/);
  await expect(fetch(origin)).rejects.toThrow();
  await expect(fetch(offered.url.slice(0, -1))).rejects.toThrow();
  // A browser may ask for leave first.
  expect((await fetch(offered.url, { method: 'OPTIONS' })).status).toBe(204);
  await open(offered);
  await expect(fetch(offered.url)).rejects.toThrow();
});

test('a socket carries nothing until the page itself has vouched for it', async () => {
  const { link, offer } = await serve();
  await fetch(offer().url);
  link.useSocket('another greeting');
  expect(link.transport).toBe('postMessage');
});

test('malformed requests get no frame, and leave the server working', async () => {
  const { server, open } = await serve();
  const junk = fc.sample(fc.string({ unit: 'binary' }), { seed: 3, numRuns: 20 });
  const requests = junk.flatMap((text) => [text, `GET /${encodeURI(text)} HTTP/1.1\r\nHost: a`]);
  for (const request of requests) {
    const client = connect(server.port, '127.0.0.1').on('error', () => undefined);
    let reply = '';
    client.on('data', (data) => (reply += data)).end(`${request}\r\n\r\n`);
    await new Promise((resolve) => client.on('close', resolve));
    expect(reply).toMatch(/^(HTTP\/1.1 400 |$)/);
  }
  await open();
});

test('frames take the socket, postMessage once it breaks, and then a new socket', async () => {
  const { link, posted, open } = await serve();
  const page = await open();
  for (const size of [5, 3_000_000, 0]) {
    const parts = [Buffer.of(1), Buffer.alloc(size, 'texels')];
    const drawn = link.send(size, parts);
    expect((await page.next()).equals(Buffer.concat(parts))).toBe(true);
    link.acknowledge(size);
    expect(await drawn).toBe(true);
  }
  const lost = link.send(2, [Uint8Array.of(4)]);
  page.close();
  expect(await lost).toBe(false);
  const again = posted.at(-1);
  void link.send(3, [Uint8Array.of(5)]);
  expect(posted.at(-1)).toEqual({ type: 'frame', packet: Uint8Array.of(5) });
  await open(again);
  expect(link.transport).toBe('socket');
});

test('a tunnel that stalls is given up', async () => {
  const { link, posted, open } = await serve();
  await open();
  const stalled = muchLater(() => link.send(1, [Uint8Array.of(1)]));
  expect([await stalled, link.transport, posted.length]).toEqual([false, 'postMessage', 1]);
});
