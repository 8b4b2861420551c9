import { viewOf } from '../extension/core/bytes';

/**
 * Yields the messages of a response that never ends, each after its length. The next one reuses the
 * buffer. A WebSocket would map fresh memory for every frame, at several times the cost.
 */
export async function* messagesFrom(url: string, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const { body } = await fetch(url, { signal, cache: 'no-store', redirect: 'error' });
  const reader = body?.getReader({ mode: 'byob' });

  /** A read takes the buffer away, and gives its memory back in another. */
  async function fill(buffer: ArrayBuffer, length: number): Promise<Uint8Array<ArrayBuffer>> {
    for (let at = 0; at < length;) {
      const read = await reader?.read(new Uint8Array(buffer, at, length - at));
      if (!read || read.done) throw new Error('The stream of frames has ended');
      at += read.value.length;
      buffer = read.value.buffer;
    }
    return new Uint8Array(buffer, 0, length);
  }

  for (let room = new ArrayBuffer(0); ;) {
    const length = viewOf(await fill(new ArrayBuffer(4), 4)).getUint32(0);
    // Patches vary in size, and the room to spare saves growing for each.
    const message = await fill(
      room.byteLength < length ? new ArrayBuffer(2 * length) : room,
      length,
    );
    room = message.buffer;
    yield message;
  }
}
