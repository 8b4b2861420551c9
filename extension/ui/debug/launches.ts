/** The switch that puts debug launches under the trace. */
import * as vscode from 'vscode';
import {
  DEBUGGER_TYPES,
  type DebuggerType,
  launchesHere,
  withVariables,
} from '../../core/trace/debug-launch';
import { findProgram } from '../../engine/files/find-program';
import { confirmBriefly } from '../host/messages';
import { setting } from '../host/settings';
import type { UiHost } from '../host/ui-host';
import type { LiveTrace } from '../trace/live-trace';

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

export function registerTracedLaunches(host: UiHost, trace: LiveTrace): void {
  async function resolve(type: DebuggerType, launch: vscode.DebugConfiguration) {
    if (!setting(SWITCH) || !launchesHere(launch)) return launch;
    const traced = await host.attempt(() =>
      withVariables(type, launch, (own) => trace.environment({ ...process.env, ...own })),
    );
    const program = typeof launch.program === 'string' ? findProgram(launch.program) : undefined;
    if (traced && program) trace.hub?.expectProgram(program);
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
  host.command('texscope.toggleDebugTracing', toggle);
}
