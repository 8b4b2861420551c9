import type { ChildProcess } from 'node:child_process';
import type { Descriptor } from '../../core/descriptor';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { childEnded, endChild, forkChild } from './child-process';
import type { EngineContext } from '../context';
import type { RendererMessage, RendererOptions, RendererOrder } from './renderer-protocol';

const START_TIMEOUT_MS = 60_000;

/** A separate process that imports a texture and draws into it. */
export class RendererProcess {
  private readonly child: ChildProcess;
  private readonly exit: Promise<string>;
  private stopping = false;
  /** Resolves once it is drawing, or waiting for its turn to. */
  readonly started: Promise<void>;
  /** Resolves when it is gone, with the reason unless it was asked to stop. */
  readonly ended: Promise<TexscopeError | undefined>;

  constructor(context: EngineContext, descriptor: Descriptor, options: RendererOptions) {
    this.child = forkChild(context.distDirectory, 'renderer', context.log);
    this.exit = childEnded(this.child);
    let failure: TexscopeError | undefined;
    this.ended = this.exit.then((ending) =>
      this.stopping
        ? undefined
        : (failure ?? new TexscopeError('renderer-failed', `The renderer ended with ${ending}`)),
    );
    this.started = new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        failure = new TexscopeError('timeout', 'The renderer did not start within a minute');
        this.child.kill('SIGKILL');
      }, START_TIMEOUT_MS);
      this.child.on('message', (message: RendererMessage) => {
        clearTimeout(timer);
        if (message.kind === 'started') resolve();
        else failure = toTexscopeError(message.error);
      });
      void this.ended.then((reason) => {
        clearTimeout(timer);
        reject(reason ?? new TexscopeError('cancelled', 'The renderer was stopped'));
      });
    });
    const { forceNvExtensions } = context.settings();
    this.child.send({ descriptor, options, forceNvExtensions } satisfies RendererOrder);
  }

  get pid(): number {
    return this.child.pid ?? 0;
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await endChild(this.child, this.exit);
    await this.ended;
  }
}
