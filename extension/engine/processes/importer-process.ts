import type { ChildProcess } from 'node:child_process';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { childEnded, endChild, forkChild } from './child-process';
import type { Log } from '../log';
import type { Addon } from '../addon/addon';
import type { Args, Gpu, GpuMethod, Result } from '../addon/gpu-calls';
import { FILLING_CALLS, type ImporterReply, type ImporterRequest } from './importer-protocol';
import { OutputFile } from '../files/output-file';
import { Queue } from '../queue';

/** Longer than the addon's own wait for the GPU, so only a hung or stopped process meets it. */
const ANSWER_TIMEOUT_MS = 20_000;
/** The first answer also waits for Node to start and for the drivers to load. */
const FIRST_ANSWER_TIMEOUT_MS = 120_000;

/** The process ended through no fault of the call, which is therefore worth repeating. */
export class ImporterLost extends TexscopeError {
  constructor(ending: string) {
    super('importer-crashed', `The importer process was ended by ${ending}`, 'Try again.');
  }
}

export async function onceMoreIfLost<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof ImporterLost) return work();
    throw error;
  }
}

/** One life of the importer process. Texture ids mean nothing in the next. */
export class ImporterLife implements Gpu {
  private readonly ended: Promise<string>;
  private ending?: string;
  private answerTimeoutMs = FIRST_ANSWER_TIMEOUT_MS;
  private interrupt?: (ending: string) => void;
  // One call at a time, so that a crash can be blamed on the texture that caused it.
  private readonly queue = new Queue();

  constructor(
    private readonly child: ChildProcess,
    private readonly outputFile?: OutputFile,
  ) {
    this.ended = childEnded(child);
    void this.ended.then((ending) => {
      this.ending = ending;
      this.interrupt?.(ending);
      return this.queue.run(() => Promise.resolve(outputFile?.close()));
    });
  }

  get alive(): boolean {
    return this.ending === undefined;
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  async call<M extends GpuMethod>(method: M, args: Args<M>): Promise<Result<M>> {
    if (!FILLING_CALLS.includes(method))
      return (await this.send({ method, args })).result as Result<M>;
    const { data, ...rest } = args as Args<'read'>;
    const output = {
      outputBytes: data.length,
      hasOutputFile: !!this.outputFile,
      outputIsMapped: this.outputFile?.isMapped,
    };
    return (await this.send({ method, args: rest, ...output }, data)).result as Result<M>;
  }

  /** A call whose `handles` the importer fetches with a ticket from `Platform.lend`. */
  async callWithLoan<M extends GpuMethod>(
    method: M,
    args: Omit<Args<M>, 'handles'>,
    ticket: unknown,
  ): Promise<Result<M>> {
    return (await this.send({ method, args, ticket })).result as Result<M>;
  }

  end(): Promise<void> {
    return endChild(this.child, this.ended);
  }

  private send(request: ImporterRequest, into: Uint8Array = new Uint8Array()) {
    return this.queue.run(async () => {
      if (this.ending !== undefined) throw new ImporterLost(this.ending);
      const reply = await this.exchange(request);
      this.answerTimeoutMs = ANSWER_TIMEOUT_MS;
      if ('error' in reply) throw toTexscopeError(reply.error);
      if (typeof reply.output === 'number') await this.outputFile?.read(into, reply.output);
      else if (reply.output) into.set(reply.output);
      return reply;
    });
  }

  private async exchange(request: ImporterRequest): Promise<ImporterReply> {
    const { sync, timeoutMs = sync?.timeoutMs ?? 0 } = request.args as {
      sync?: { timeoutMs: number };
      timeoutMs?: number;
    };
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise<ImporterReply>((resolve, reject) => {
        let hung = false;
        timer = setTimeout(() => {
          hung = true;
          this.child.kill('SIGKILL');
        }, this.answerTimeoutMs + timeoutMs);
        this.interrupt = (ending) => reject(hung ? stoppedAnswering() : blame(ending));
        this.child.once('message', resolve);
        // A failed send means that the process is ending, which `interrupt` reports.
        this.child.send(request, () => undefined);
      });
    } finally {
      clearTimeout(timer);
      this.interrupt = undefined;
    }
  }
}

const stoppedAnswering = () =>
  new TexscopeError(
    'timeout',
    'The importer process stopped answering and was ended',
    'Try again.',
  );

function blame(ending: string): TexscopeError {
  if (/^SIG(KILL|TERM|INT|HUP)$/.test(ending)) return new ImporterLost(ending);
  const cause = ending === 'SIGBUS' ? ': the memory is smaller than the image, or has shrunk' : '';
  return new TexscopeError('importer-crashed', `The importer process died of ${ending}${cause}`);
}

/** The process that touches other programs' handles, started when needed and after a crash. */
export class ImporterProcess {
  private life?: ImporterLife;

  constructor(
    private readonly context: {
      readonly distDirectory: string;
      readonly log: Log;
      readonly addon: Addon;
    },
  ) {}

  get current(): ImporterLife {
    if (!this.life?.alive) {
      const { distDirectory, log, addon } = this.context;
      const file = OutputFile.open(addon.os);
      const child = forkChild(distDirectory, 'importer', log, ...(file ? [file.fd] : []));
      this.life = new ImporterLife(child, file);
    }
    return this.life;
  }

  get pid(): number | undefined {
    return this.life?.alive ? this.life.pid : undefined;
  }

  async end(): Promise<void> {
    await this.life?.end();
  }
}
