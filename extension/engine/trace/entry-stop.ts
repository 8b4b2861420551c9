/**
 * Loads the tracer into a debug launch on Windows. The debugger starts the program, so it is asked
 * to stop at the entry, where the launcher can do its work before any graphics call.
 */
import * as z from 'zod/mini';
import { TexscopeError } from '../../core/errors';
import { TRACE_WITHOUT_DEBUGGER } from '../../core/trace/debug-launch';
import type { Held } from './launcher';

const MESSAGE = z.object({
  event: z.optional(z.string()),
  command: z.optional(z.string()),
  body: z.optional(
    z.object({
      systemProcessId: z.optional(z.number()),
      threadId: z.optional(z.number()),
      reason: z.optional(z.string()),
    }),
  ),
});
const GOING_ON = ['continue', 'next', 'stepIn', 'stepOut', 'goto', 'disconnect', 'terminate'];

/** Without symbols, a debugger may find no entry to stop at. */
function neverStopped(): TexscopeError {
  const cause = "The debugger never stopped at the program's entry, where the tracer is loaded";
  return new TexscopeError('unsupported', cause, TRACE_WITHOUT_DEBUGGER);
}

export interface EntryStopHost {
  enter(pid: number): Promise<Held>;
  /** Absent if the user asked for the stop too. */
  resume?(threadId: number | undefined): PromiseLike<unknown>;
  report(error: unknown): void;
}

export class EntryStop {
  private pid?: number;
  private held?: Promise<Held | undefined>;
  private released = false;

  constructor(private readonly host: EntryStopHost) {}

  /** Takes every message of the Debug Adapter Protocol, in either direction. */
  async hear(message: unknown): Promise<void> {
    const { event, command = '', body } = MESSAGE.safeParse(message).data ?? {};
    if (event === 'process') this.pid = body?.systemProcessId;
    if (event === 'exited' && !this.held) this.host.report(neverStopped());
    if (GOING_ON.includes(command)) return this.release();
    if (event !== 'stopped' || this.held) return;
    this.held = this.enter();
    await this.held;
    // A breakpoint before the entry is the user's own.
    if (body?.reason !== 'breakpoint' && !this.released) await this.host.resume?.(body?.threadId);
  }

  /** Also call it when the session ends. */
  async release(): Promise<void> {
    if (!this.held || this.released) return;
    this.released = true;
    await (await this.held)?.release().catch((error: unknown) => this.host.report(error));
  }

  private async enter(): Promise<Held | undefined> {
    try {
      if (this.pid) return await this.host.enter(this.pid);
      const cause = 'This debugger does not say which process it started';
      throw new TexscopeError('unsupported', cause, TRACE_WITHOUT_DEBUGGER);
    } catch (error) {
      this.host.report(error);
      return undefined;
    }
  }
}
