/** Merges the rings of all traced processes into one order of events. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { TRACE_LIMITS } from '../../core/trace/limits';
import type { FrameEvent } from '../../core/trace/model/captures';
import type { TraceModel } from '../../core/trace/model/model';
import type { TracedProcess } from '../../core/trace/model/objects';
import { Backlog } from './backlog';
import { CLOCK_ORIGIN, traceTime } from './clock';
import { canOpenRing, Ring } from './ring';

interface Stream {
  readonly ring: Ring;
  readonly backlog: Backlog;
  process?: TracedProcess;
  /** Set once its writer has gone. */
  endTime?: number;
}

const nextTimeOf = ({ backlog, endTime = Infinity }: Stream) => Math.min(backlog.nextTime, endTime);

export class Streams {
  private readonly streams = new Map<string, Stream>();
  /** Those whose end has yet to be applied. */
  private readonly ended = new Set<Stream>();
  private readonly ignored = new Set<string>();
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

  get busy(): boolean {
    return this.streams.size + this.ended.size > 0;
  }

  /** Reads every ring once, and says whether anything was lost. */
  read(): boolean {
    this.discover();
    let lost = false;
    for (const [file, stream] of this.streams) {
      const { ring } = stream;
      // Asked first, so that nothing can be written after the last read.
      const ended = ring.pid !== undefined && !this.isWritten(ring);
      const { activity, facts, unreadable } = this.drain(stream);
      this.model.lose(stream.process, activity + facts, facts > 0);
      this.model.reject(stream.process, unreadable);
      lost ||= activity + facts + unreadable > 0;
      if (!ended) continue;
      stream.endTime = Math.max(stream.backlog.lastTime, traceTime());
      this.ended.add(stream);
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
    const streams = [...this.ended, ...this.streams.values()];
    const limit = all ? Number.MAX_VALUE : this.watermark;
    this.watermark = Math.max(0, ...streams.map((it) => it.endTime ?? it.backlog.lastTime));
    let count = 0;
    const due = streams.filter((it) => nextTimeOf(it) <= limit);
    for (;;) {
      due.sort((a, b) => nextTimeOf(a) - nextTimeOf(b));
      const [first, second] = due;
      if (!first) return count;
      count += this.apply(first, Math.min(limit, second ? nextTimeOf(second) : limit));
      if (nextTimeOf(first) > limit) due.shift();
    }
  }

  close(): void {
    for (const { ring } of this.streams.values()) ring.close();
    this.streams.clear();
  }

  /** All that one stream has up to `limit`, its end too. */
  private apply(stream: Stream, limit: number): number {
    const { model } = this;
    const { process, backlog, endTime = Infinity } = stream;
    const count = backlog.take(limit, (event, time, thread) => {
      if (process) model.apply(process, event, time, thread);
    });
    if (endTime > limit) return count;
    stream.endTime = undefined;
    this.ended.delete(stream);
    if (process) model.end(process, endTime);
    return count + 1;
  }

  private drain(stream: Stream) {
    return stream.ring.read((event, time, thread) => {
      if (!stream.process && event.type === 'process') stream.process = this.model.begin(event);
      if (event.type === 'refused') stream.backlog.retractSubmit(thread);
      else if (event.type === 'frame') this.addFrame(stream, event, CLOCK_ORIGIN + time, thread);
      else stream.backlog.add(event, CLOCK_ORIGIN + time, thread);
    });
  }

  private addFrame({ ring, backlog }: Stream, event: FrameEvent, time: number, thread: number) {
    const withTexels: FrameEvent = { ...event, data: ring.readFrame(event) };
    backlog.add(withTexels, time, thread);
  }

  private discover(): void {
    const files = readdirSync(this.folder);
    for (const file of this.ignored) if (!files.includes(file)) this.ignored.delete(file);
    for (const file of files) {
      if (!file.endsWith('.ring') || this.streams.has(file) || this.ignored.has(file)) continue;
      // The rest wait their turn, and count what they lose meanwhile.
      if (this.streams.size >= TRACE_LIMITS.liveProcesses) return;
      try {
        const path = join(this.folder, file);
        if (!canOpenRing(path)) continue;
        this.streams.set(file, { ring: new Ring(path), backlog: new Backlog() });
      } catch {
        this.ignored.add(file);
      }
    }
  }
}
