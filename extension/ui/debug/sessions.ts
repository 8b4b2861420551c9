/** What a debugging session offers: its stops, and the handles in its variables. */
import * as vscode from 'vscode';
import * as z from 'zod/mini';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { handleInValue } from '../../core/trace/debug-launch';
import { withProgress } from '../host/messages';
import { answered, askText } from '../host/prompts';
import { runCommand, type UiHost } from '../host/ui-host';
import type { Traces } from '../trace/traces';

const ADAPTER_EVENT = z.object({
  type: z.literal('event'),
  event: z.string(),
  body: z.optional(z.object({ systemProcessId: z.optional(z.number()) })),
});
const MENU_ARGUMENT = z.object({
  sessionId: z.optional(z.string()),
  variable: z.object({ value: z.string() }),
});
const EVALUATED = z.object({ result: z.string() });

async function evaluate(session: vscode.DebugSession, expression: string): Promise<string> {
  const item = vscode.debug.activeStackItem;
  const frameId = item instanceof vscode.DebugStackFrame ? item.frameId : undefined;
  try {
    return EVALUATED.parse(
      await session.customRequest('evaluate', { expression, frameId, context: 'watch' }),
    ).result;
  } catch (error) {
    throw new TexscopeError('bad-input', toTexscopeError(error).problem).during(
      `evaluate ${expression}`,
    );
  }
}

/** For a debugger that does not announce its process. Without it, the import asks. */
async function findPid(session: vscode.DebugSession): Promise<number | undefined> {
  const { pid, processId } = session.configuration as Record<string, unknown>;
  const given = Number(pid ?? processId);
  if (given > 0) return given;
  return session.type.endsWith('node') ? Number(await evaluate(session, 'process.pid')) : undefined;
}

export function registerDebugSessions(host: UiHost, { live, livePreviews }: Traces): void {
  const sessions = new Map<string, { session: vscode.DebugSession; pid?: number }>();
  const refresh = () => void runCommand('texscope.refreshPreviews');
  host.own(
    vscode.Disposable.from(
      vscode.debug.registerDebugAdapterTrackerFactory('*', {
        createDebugAdapterTracker(session) {
          sessions.set(session.id, { session });
          return {
            onDidSendMessage(message: unknown) {
              const { event, body } = ADAPTER_EVENT.safeParse(message).data ?? {};
              if (event === 'process')
                sessions.set(session.id, { session, pid: body?.systemProcessId });
              if (event === 'stopped') refresh();
            },
          };
        },
      }),
      // A session that began before Texscope was activated has no tracker.
      vscode.debug.onDidChangeActiveStackItem((item) => {
        if (item && !sessions.has(item.session.id)) refresh();
      }),
      vscode.debug.onDidTerminateDebugSession(({ id }) => sessions.delete(id)),
    ),
  );

  async function importVariable(argument: unknown): Promise<unknown> {
    const { sessionId = '', variable } = MENU_ARGUMENT.safeParse(argument).data ?? {};
    const session = sessions.get(sessionId)?.session ?? vscode.debug.activeDebugSession;
    if (!session) throw new TexscopeError('bad-input', 'No program is being debugged', '');
    const question = {
      title: 'Import as Shared Texture',
      prompt: 'An expression whose value is an fd or a HANDLE.',
      parse: String,
    };
    const handle = handleInValue(
      variable?.value ?? (await evaluate(session, answered(await askText(question)).value)),
    );
    const pid = sessions.get(session.id)?.pid ?? (await findPid(session));
    // A trace already knows the size and the format, so nothing needs to be asked.
    const traced = pid === undefined ? undefined : await live.hub?.textureOf(pid, handle);
    if (traced === undefined) return runCommand('texscope.import', { debuggee: { pid, handle } });
    const { id } = await withProgress('Opening the traced texture', () =>
      livePreviews.importTexture(traced),
    );
    await runCommand('texscope.preview', id);
    return id;
  }
  host.command('texscope.importVariable', importVariable, { needsTrust: true });
}
