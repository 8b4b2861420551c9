/** Reads one process's events from the file that native/trace/runtime/stream.cpp maps. */
import { closeSync, constants, openSync, readSync, rmSync, statSync, writeSync } from 'node:fs';
import { viewOf } from '../../core/bytes';
import { type EventOf, parseEvent, type TraceEvent } from '../../core/trace/events/events';
import { RING } from '../../core/trace/events/ring-layout';
import { TRACE_LIMITS } from '../../core/trace/limits';

const CAPACITY = RING.capacity;

export interface Losses {
  /** What the program could not fit into the ring. */
  readonly activity: number;
  readonly facts: number;
  /** What it wrote, but makes no sense. */
  readonly unreadable: number;
}

export type Receive = (event: TraceEvent, time: number, thread: number) => void;

/** Shared, since a ring is read and decoded in one go. */
let scratch: Buffer | undefined;

/**
 * Windows does not promise that ReadFile sees what was written through a mapping, so there Node is
 * told to map the file too.
 */
export const OPEN_FLAGS =
  constants.O_RDWR |
  (process.platform === 'win32'
    ? constants.UV_FS_O_FILEMAP
    : constants.O_NONBLOCK | constants.O_NOFOLLOW);

/** A mapping keeps the size that the file had when it was opened, and a new ring has none yet. */
export const canOpenRing = (path: string): boolean =>
  process.platform !== 'win32' || statSync(path).size > 0;

export class Ring {
  readonly fd: number;
  /** Known once its writer has set it up. */
  pid?: number;
  private readonly slots: (TraceEvent | undefined)[] = [];
  private readonly header = Buffer.alloc(RING.at.lostFacts + 4);
  private tail = 0;
  private frameFd?: number;
  private lost = { activity: 0, facts: 0 };

  constructor(private readonly path: string) {
    this.fd = openSync(path, OPEN_FLAGS);
  }

  /** Passes on the new events, and returns how many more have been lost. */
  read(receive: Receive): Losses {
    if (!this.readHeader()) return { activity: 0, facts: 0, unreadable: 0 };
    const field = (name: keyof typeof RING.at) => this.header.readUInt32LE(RING.at[name]);
    this.pid = field('pid');
    const head = field('head');
    const length = (head - this.tail) >>> 0;
    const unreadable = length > CAPACITY ? 1 : this.decode(this.readBytes(length), receive);
    if (length > 0) this.advance(head);
    const [before, after] = [
      this.lost,
      { activity: field('lostActivity'), facts: field('lostFacts') },
    ];
    this.lost = after;
    return {
      activity: (after.activity - before.activity) >>> 0,
      facts: (after.facts - before.facts) >>> 0,
      unreadable,
    };
  }

  /** Call it while the frame's event is being passed on: after that, its place is used again. */
  readFrame({ offset, size }: EventOf<'frame'>): Uint8Array | undefined {
    if (offset + size > TRACE_LIMITS.frameFileBytes) return undefined;
    try {
      this.frameFd ??= openSync(this.framePath, OPEN_FLAGS);
      const { buffer } = Buffer.allocUnsafeSlow(size);
      const data = new Uint8Array(buffer);
      return readSync(this.frameFd, data, 0, size, offset) === size ? data : undefined;
    } catch {
      return undefined;
    }
  }

  close(): void {
    closeSync(this.fd);
    if (this.frameFd !== undefined) closeSync(this.frameFd);
    try {
      for (const path of [this.path, this.framePath]) rmSync(path, { force: true });
    } catch {
      // Windows keeps a file that is still mapped; the next trace sweeps it.
    }
  }

  private get framePath(): string {
    return `${this.path}.frames`;
  }

  /** A read is not atomic, so the head counts only once two of them agree on it. */
  private readHeader(): boolean {
    const { header } = this;
    let head: number | undefined;
    for (let tries = 0; tries < 64; tries++) {
      if (readSync(this.fd, header, 0, header.length, 0) < header.length) return false;
      if (header.readUInt32LE(0) !== RING.magic) return false;
      const seen = header.readUInt32LE(RING.at.head);
      if (seen === head || seen === this.tail) return true;
      head = seen;
    }
    return false;
  }

  private readBytes(length: number): Buffer {
    scratch ??= Buffer.allocUnsafeSlow(CAPACITY);
    const start = this.tail % CAPACITY;
    const first = Math.min(length, CAPACITY - start);
    let got = first && readSync(this.fd, scratch, 0, first, RING.at.bytes + start);
    if (got === first && length > first)
      got += readSync(this.fd, scratch, first, length - first, RING.at.bytes);
    return scratch.subarray(0, got);
  }

  /** Returns the number of records that made no sense. */
  private decode(bytes: Buffer, receive: Receive): number {
    const view = viewOf(bytes);
    let damaged = 0;
    for (let at = 0; at + RING.recordHeader <= bytes.length;) {
      const size = view.getUint16(at + RING.recordAt.size, true);
      const slot = view.getUint16(at + RING.recordAt.slot, true) % RING.slots;
      const time = view.getFloat64(at + RING.recordAt.time, true);
      const body = at + RING.recordHeader;
      if (size > RING.messageBytes || body + size > bytes.length) return damaged + 1;
      if (size > 0) this.slots[slot] = parseEvent(bytes.toString('utf8', body, body + size));
      const event = this.slots[slot];
      if (event && time >= 0 && time < Infinity)
        receive(event, time, view.getUint32(at + RING.recordAt.thread, true));
      else damaged++;
      at = body + Math.ceil(size / RING.recordHeader) * RING.recordHeader;
    }
    return damaged;
  }

  private advance(tail: number): void {
    this.tail = tail;
    writeSync(this.fd, Uint32Array.of(tail, ~tail), 0, 8, RING.at.tail);
  }
}
