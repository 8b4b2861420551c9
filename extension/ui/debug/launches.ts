/** The switch that puts debug launches under the trace. */
import * as vscode from 'vscode';
import {
  DEBUGGER_TYPES,
  type DebuggerType,
  launchesHere,
  needsEntryStop,
  withEntryStop,
  withVariables,
} from '../../core/trace/debug-launch';
import { findProgram } from '../../engine/files/find-program';
import { EntryStop } from '../../engine/trace/entry-stop';
import type { Environment } from '../../engine/trace/environment';
import { confirmBriefly } from '../host/messages';
import { setting } from '../host/settings';
import type { UiHost } from '../host/ui-host';
import type { LiveTrace } from '../trace/live-trace';
import { warnOfUnseenApis } from '../trace/unseen-apis';

const SWITCH = 'texscope.trace.debugLaunches';

async function toggle(): Promise<void> {
  const settings = vscode.workspace.getConfiguration();
  const on = !setting(SWITCH);
  const { Workspace, Global } = vscode.ConfigurationTarget;
  await settings.update(
    SWITCH,
    on,
    settings.inspect(SWITCH)?.workspaceValue === undefined ? Global : Workspace,
  );
  confirmBriefly(on ? 'Debug launches will be traced' : 'Debug launches will not be traced');
}

function trackEntryStop(host: UiHost, trace: LiveTrace, session: vscode.DebugSession) {
  const launcher = trace.hub?.launcher;
  const mode: unknown = session.configuration.texscopeEntryStop;
  if (!launcher || !mode) return undefined;
  const resume = (threadId?: number) => session.customRequest('continue', { threadId });
  const stop = new EntryStop({
    enter: (pid) => launcher.enterStopped(pid),
    resume: mode === 'resume' ? resume : undefined,
    report: (error) => warnOfUnseenApis(host, session.name, error),
  });
  const hear = (message: unknown) => void host.attempt(() => stop.hear(message));
  return {
    onWillReceiveMessage: hear,
    onDidSendMessage: hear,
    onWillStopSession: () => void stop.release(),
  };
}

export function registerTracedLaunches(host: UiHost, trace: LiveTrace): void {
  const onWindows = process.platform === 'win32';

  function variables(type: DebuggerType, own: Environment) {
    const base = { ...process.env, ...own };
    const added = trace.environment(base);
    const throughNode = onWindows && !needsEntryStop(type);
    return throughNode ? { ...added, ...trace.hub?.launcher.nodeOptions(base) } : added;
  }

  async function resolve(type: DebuggerType, launch: vscode.DebugConfiguration) {
    if (!setting(SWITCH) || !launchesHere(launch)) return launch;
    let traced = await host.attempt(() =>
      withVariables(type, launch, (own) => variables(type, own)),
    );
    const program = typeof launch.program === 'string' ? findProgram(launch.program) : undefined;
    if (traced && program) trace.hub?.expectProgram(program);
    try {
      if (traced && onWindows) traced = withEntryStop(type, traced);
    } catch (error) {
      warnOfUnseenApis(host, launch.name, error);
    }
    // A trace that cannot start must not cost the user the debugging session too.
    return (traced as vscode.DebugConfiguration | undefined) ?? launch;
  }
  for (const type of DEBUGGER_TYPES) {
    host.own(
      vscode.debug.registerDebugConfigurationProvider(type, {
        resolveDebugConfigurationWithSubstitutedVariables: (_, launch) => resolve(type, launch),
      }),
    );
  }
  host.own(
    vscode.debug.registerDebugAdapterTrackerFactory('*', {
      createDebugAdapterTracker: (session) => trackEntryStop(host, trace, session),
    }),
  );
  host.command('texscope.toggleDebugTracing', toggle);
}
