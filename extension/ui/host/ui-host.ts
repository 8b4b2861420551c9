import * as vscode from 'vscode';
import { toTexscopeError } from '../../core/errors';
import { Engine } from '../../engine/engine';
import type { CommandId } from './contribution-types';
import { Documents } from './documents';
import { type Actions, notify } from './messages';
import { setting } from './settings';
import { requireTrust } from './trust';

export interface CommandOptions {
  /** Refuse in Restricted Mode. */
  readonly needsTrust?: boolean;
}

export const runCommand = (id: CommandId, ...args: unknown[]): Thenable<unknown> =>
  vscode.commands.executeCommand(id, ...args);

/** What the features of one window share. */
export class UiHost {
  readonly log: vscode.LogOutputChannel;
  readonly documents: Documents;
  readonly engine: Engine;

  constructor(readonly context: vscode.ExtensionContext) {
    const log = this.own(vscode.window.createOutputChannel('Texscope', { log: true }));
    this.log = log;
    this.documents = this.own(new Documents());
    this.engine = new Engine({
      distDirectory: context.asAbsolutePath('dist'),
      log,
      settings: () => ({
        isolateImports: setting('texscope.isolateImports'),
        forceNvExtensions: setting('texscope.forceNvExtensions'),
      }),
    });
  }

  /** Disposes of `item` when the window closes. */
  own<T extends { dispose(): unknown }>(item: T): T {
    this.context.subscriptions.push(item);
    return item;
  }

  /** Registers a command. What it throws is shown to the user, and its result is then undefined. */
  command(
    id: CommandId,
    handler: (...args: unknown[]) => unknown,
    { needsTrust }: CommandOptions = {},
  ): void {
    const guarded = (...args: unknown[]) =>
      this.attempt(() => {
        if (needsTrust) requireTrust();
        return handler(...args);
      });
    this.own(vscode.commands.registerCommand(id, guarded));
  }

  /** The result of `work`; or undefined, after showing what it threw with `actions` as buttons. */
  async attempt<T>(work: () => T | Promise<T>, actions?: Actions): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      this.report(error, actions);
      return undefined;
    }
  }

  /** Shows and logs a failure. One with the code 'cancelled' is the user's own choice. */
  report(thrown: unknown, actions: Actions = {}): void {
    const { code, message } = toTexscopeError(thrown);
    if (code === 'cancelled') return;
    this.log.error(code === 'internal' && thrown instanceof Error ? thrown : message);
    const remedies: Partial<Record<typeof code, Actions>> = {
      untrusted: {
        'Manage Workspace Trust': () => vscode.commands.executeCommand('workbench.trust.manage'),
      },
      internal: { 'Show Log': () => this.log.show() },
    };
    notify('error', message, { ...actions, ...remedies[code] });
  }
}
