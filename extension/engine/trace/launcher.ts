/**
 * Brings the tracer into a Windows process. Vulkan's loader finds it through the environment, but
 * Direct3D and OpenGL have no such door. native/trace/launcher is the other half.
 */
import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { TexscopeError } from '../../core/errors';
import { isRefusal, REFUSALS } from '../../core/trace/refusals';
import type { Environment } from './environment';

/** The arguments of `spawn`. */
export type Command = [program: string, args: string[], options: SpawnOptions];

/** A program that waits for the tracer. */
export interface Held {
  /** Call once the debugger has been told to go on. Rejects if the tracer did not load. */
  release(): Promise<void>;
}

function refusal(word: string | undefined): TexscopeError {
  const { cause, remedy } = REFUSALS[word && isRefusal(word) ? word : 'access-denied'];
  return new TexscopeError('unsupported', cause, remedy);
}

export class Launcher {
  private readonly path: string;

  constructor(
    private readonly nativeDirectory: string,
    /** The trace's folder. The launcher enters no process whose environment names another. */
    private readonly folder: string,
  ) {
    this.path = join(nativeDirectory, 'texscope_launch.exe');
  }

  /** The command that runs the given one under the tracer. Its environment must be the trace's. */
  wrap(program: string, args: readonly string[], options: SpawnOptions): Command {
    if (!options.windowsVerbatimArguments) return [this.path, ['run', program, ...args], options];
    return [this.path, ['run', `"${program}"`, ...args], { ...options, argv0: `"${this.path}"` }];
  }

  /** The variable that has Node load the tracer before the program's first line. */
  nodeOptions(base: Environment): Record<string, string> {
    const script = join(this.nativeDirectory, 'texscope_trace.cjs').replaceAll('\\', '/');
    return { NODE_OPTIONS: `--require "${script}" ${base.NODE_OPTIONS ?? ''}`.trim() };
  }

  /** For a shell that has just started, so that the programs started from it are followed. */
  async enter(pid: number): Promise<void> {
    await (await this.start('enter', pid)).release();
  }

  /** For a program that a debugger has stopped. It goes no further until the tracer has loaded. */
  enterStopped(pid: number): Promise<Held> {
    return this.start('enter-stopped', pid);
  }

  private async start(verb: string, pid: number): Promise<Held> {
    const child = spawn(this.path, [verb, String(pid)], {
      env: { ...process.env, TEXSCOPE_TRACE: this.folder },
      stdio: ['pipe', 'pipe', 'ignore'],
      // It must outlive this process long enough to let the program go.
      detached: true,
      windowsHide: true,
    });
    await once(child, 'spawn');
    const ended = once(child, 'exit');
    child.stdin.on('error', () => undefined);
    const first = await createInterface(child.stdout)[Symbol.asyncIterator]().next();
    const word = first.done ? undefined : first.value;
    if (word !== 'entered') throw refusal(word);
    return {
      async release() {
        child.stdin.end();
        if ((await ended)[0] !== 0) throw refusal('access-denied');
      },
    };
  }
}
