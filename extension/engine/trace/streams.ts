/** Merges the rings of all traced processes into one order of events. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { TraceEvent } from '../../core/trace/events';
import { TRACE_LIMITS } from '../../core/trace/limits';
import type { TraceModel } from '../../core/trace/model';
import type { TracedProcess } from '../../core/trace/objects';
import { Ring } from './ring';

interface Stream {
  readonly ring: Ring;
  process?: TracedProcess;
  lastTime: number;
}

interface Pending {
  readonly stream: Stream;
  /** Absent for the end of the stream. */
  readonly event?: TraceEvent;
  readonly time: number;
  readonly thread: number;
}

export class Streams {
  private readonly streams = new Map<string, Stream>();
  private readonly ignored = new Set<string>();
  private pending: Pending[] = [];
  /** The latest time that earlier rounds have seen. */
  private watermark = 0;

  constructor(
    private readonly folder: string,
    private readonly model: TraceModel,
    private readonly isWritten: (ring: Ring) => boolean,
  ) {}

  get running(): number {
    return this.streams.size;
  }

  get backlog(): number {
    return this.pending.length;
  }

  /** Reads every ring once, and says whether anything was lost. */
  read(): boolean {
    this.discover();
    let lost = false;
    for (const [file, stream] of this.streams) {
      const { ring } = stream;
      // Asked first, so that nothing can be written after the last read.
      const ended = ring.pid !== undefined && !this.isWritten(ring);
      const { activity, facts } = this.drain(stream);
      this.model.lose(stream.process, activity + facts, facts > 0);
      lost ||= activity + facts > 0;
      if (!ended) continue;
      this.pending.push({ stream, time: Math.max(stream.lastTime, Date.now()), thread: 0 });
      ring.close();
      this.streams.delete(file);
      if (process.platform === 'win32') this.ignored.add(file);
    }
    return lost;
  }

  /**
   * Applies events in the order of their times. One that was read in this round waits for the
   * next, since what caused it may lie in a ring that was read a moment too early.
   */
  deliver(all = false): number {
    const { pending, model } = this;
    pending.sort((a, b) => a.time - b.time);
    const count = all
      ? pending.length
      : pending.findLastIndex(({ time }) => time <= this.watermark) + 1;
    this.watermark = pending.at(-1)?.time ?? 0;
    this.pending = pending.splice(count);
    for (const { stream, event, time, thread } of pending) {
      if (!stream.process) continue;
      if (event) model.apply(stream.process, event, time, thread);
      else model.end(stream.process, time);
    }
    return count;
  }

  close(): void {
    for (const { ring } of this.streams.values()) ring.close();
    this.streams.clear();
  }

  private drain(stream: Stream) {
    return stream.ring.read((event, written, thread) => {
      if (event.type === 'process') stream.process ??= this.model.begin(event);
      // The clock may step back, but a process's own order is certain.
      const time = (stream.lastTime = Math.max(stream.lastTime, written));
      this.pending.push({ stream, event, time, thread });
    });
  }

  private discover(): void {
    const files = readdirSync(this.folder);
    for (const file of this.ignored) if (!files.includes(file)) this.ignored.delete(file);
    for (const file of files) {
      if (!file.endsWith('.ring') || this.streams.has(file) || this.ignored.has(file)) continue;
      // The rest wait their turn, and count what they lose meanwhile.
      if (this.streams.size >= TRACE_LIMITS.liveProcesses) return;
      try {
        const stream = { ring: new Ring(join(this.folder, file)), lastTime: 0 };
        this.streams.set(file, stream);
      } catch {
        this.ignored.add(file);
      }
    }
  }
}
