import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { PIECE_BYTES } from '../../../extension/core/preview/packet';
import { FrameServer } from '../../../extension/engine/preview/frame-server';
import { Link } from '../../../extension/engine/preview/link';
import { eventually } from '../../support/programs';

async function serve() {
  const server = await FrameServer.start();
  onTestFinished(() => server.close());
  const posted = [];
  const link = new Link((message) => posted.push(message));
  const open = async (token?: string) => {
    const socket = new WebSocket(`ws://127.0.0.1:${server.port}`, token);
    await once(socket, 'open');
    return socket;
  };
  const invite = () => server.invite((socket) => link.adopt(socket));
  const greet = async () => {
    const socket = await open(invite());
    socket.send('0');
    await eventually(() => expect(link.transport).toBe('socket'));
    return socket;
  };
  return { server, link, posted, open, invite, greet };
}

test('only a token opens the socket, and only once', async () => {
  const { server, open, invite } = await serve();
  const token = invite();
  expect(token).toMatch(/^[0-9a-f]{64}$/);
  expect(server.http.address().address).toBe('127.0.0.1');
  await expect(fetch(`http://127.0.0.1:${server.port}/${token}`)).rejects.toThrow();
  await expect(open()).rejects.toThrow();
  await expect(open(token.slice(1))).rejects.toThrow();
  await open(token);
  await expect(open(token)).rejects.toThrow();
});

test('a token that is not used expires', async () => {
  const { open, invite } = await serve();
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const token = invite();
  vi.advanceTimersByTime(60_000);
  vi.useRealTimers();
  await expect(open(token)).rejects.toThrow();
});

test('malformed requests get no frame, and leave the server working', async () => {
  const { server, greet } = await serve();
  const upgrade =
    'GET / HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: ';
  for (const [i, junk] of fc
    .sample(fc.string({ unit: 'binary' }), { seed: 3, numRuns: 40 })
    .entries()) {
    const client = connect(server.port, '127.0.0.1').on('error', () => undefined);
    let reply = '';
    client.on('data', (data) => (reply += data)).end(`${i % 2 ? upgrade : ''}${junk}\r\n\r\n`);
    await new Promise((resolve) => client.on('close', resolve));
    expect(reply).toMatch(/^(HTTP\/1.1 400 |$)/);
  }
  await greet();
});

test('frames take the socket, and postMessage once it breaks', async () => {
  const { link, posted, greet } = await serve();
  const socket = await greet();
  const pieces = [];
  socket.on('message', (piece) => pieces.push(piece.length));
  const first = link.send(1, [Uint8Array.of(1), new Uint8Array(), new Uint8Array(PIECE_BYTES + 2)]);
  await eventually(() => expect(pieces).toEqual([1, PIECE_BYTES, 2, 0]));
  socket.send('1');
  expect(await first).toBe(true);

  const lost = link.send(2, [Uint8Array.of(4)]);
  socket.terminate();
  expect(await lost).toBe(false);
  const third = link.send(3, [Uint8Array.of(5)]);
  expect(posted.at(-1)).toEqual({ type: 'frame', packet: Uint8Array.of(5) });
  link.acknowledge(3);
  expect(await third).toBe(true);
});

test('a tunnel that stalls is given up', async () => {
  const { link, greet } = await serve();
  await greet();
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const stalled = link.send(1, [Uint8Array.of(1)]);
  vi.advanceTimersByTime(60_000);
  vi.useRealTimers();
  expect([await stalled, link.transport]).toEqual([false, 'postMessage']);
});
