import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';
import { findProgram } from '../../engine/files/find-program';
import type { Environment } from '../../engine/trace/environment';
import type { TraceHub } from '../../engine/trace/hub';
import { answered, type Choice, choose } from '../host/prompts';
import type { UiHost } from '../host/ui-host';
import { TERMINAL_PROFILE } from './contributions';
import type { LiveTrace } from './live-trace';
import { warnOfUnseenApis } from './unseen-apis';

const RECENT_KEY = 'recentTraces';
const MOST_RECENT = 10;

function terminalEnvironment(): Environment {
  const system = process.platform === 'win32' ? 'windows' : 'linux';
  const settings = vscode.workspace.getConfiguration('terminal.integrated.env');
  const added = Object.entries(settings.get<Record<string, string | null>>(system) ?? {});
  return {
    ...process.env,
    ...Object.fromEntries(added.map(([name, value]) => [name, value ?? undefined])),
  };
}

/** A program's path as the user's shell runs it. */
function quoteProgram(path: string, shell: string): string {
  if (/(pwsh|powershell)(\.exe)?$/i.test(shell)) return `& '${path.replace(/['‘’]/g, '$&$&')}'`;
  if (/cmd\.exe$/i.test(shell)) return `"${path}"`;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", String.raw`'\''`)}'`;
}

/** The file of a command line's first word. PowerShell puts "&" before a quoted one. */
function programOf({ commandLine, cwd }: vscode.TerminalShellExecution): string | undefined {
  const [, , inQuotes, bare] = /^\s*(?:&\s*)?(?:(["'])(.+?)\1|(\S+))/.exec(commandLine.value) ?? [];
  const word = inQuotes ?? bare;
  return word && cwd && findProgram(word, cwd.fsPath);
}

const SHELL_START_MS = 2000;

/** Text that is sent before the prompt is echoed twice. Not every shell says when it is ready. */
function shellReady(terminal: vscode.Terminal): Promise<void> {
  if (terminal.shellIntegration) return Promise.resolve();
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      listener.dispose();
      resolve();
    };
    const timer = setTimeout(done, SHELL_START_MS);
    const listener = vscode.window.onDidChangeTerminalShellIntegration((event) => {
      if (event.terminal === terminal) done();
    });
  });
}

async function enterShell(hub: TraceHub, terminal: vscode.Terminal, pid: number | undefined) {
  const remedy = 'Make PowerShell or Command Prompt the default terminal profile.';
  if (/\\(wsl|system32\\bash)\.exe$/i.test(vscode.env.shell)) {
    const cause = "It is WSL's, which does not start Windows programs itself";
    throw new TexscopeError('unsupported', cause, remedy);
  }
  if (pid) await hub.launcher.enter(pid);
  else if (!terminal.exitStatus) {
    throw new TexscopeError('unsupported', 'VS Code does not say which process it is', remedy);
  }
}

/** Terminals in which every program is traced. */
export class TracedTerminals {
  /** Those whose last command is known to have ended, with the trace that each belongs to. */
  private readonly idle = new Map<vscode.Terminal, TraceHub>();
  private readonly entering = new WeakMap<vscode.Terminal, Promise<void>>();

  constructor(
    private readonly host: UiHost,
    private readonly trace: LiveTrace,
  ) {
    const { window } = vscode;
    host.own(
      vscode.Disposable.from(
        window.registerTerminalProfileProvider(TERMINAL_PROFILE, {
          provideTerminalProfile: () =>
            host.attempt(() => new vscode.TerminalProfile(this.options())),
        }),
        window.onDidOpenTerminal((terminal) => void this.enter(terminal)),
        window.onDidStartTerminalShellExecution(({ terminal, execution }) => {
          this.idle.delete(terminal);
          const hub = this.hubOf(terminal);
          hub?.clearAtNextProcess();
          const program = hub && programOf(execution);
          if (program) hub.expectProgram(program);
        }),
        window.onDidEndTerminalShellExecution(({ terminal }) => {
          const hub = this.hubOf(terminal);
          if (hub) this.idle.set(terminal, hub);
        }),
        window.onDidCloseTerminal((terminal) => this.idle.delete(terminal)),
      ),
    );
  }

  open(): vscode.Terminal {
    const terminal = vscode.window.createTerminal(this.options());
    terminal.show();
    return terminal;
  }

  async run(given?: string): Promise<vscode.Terminal> {
    const { workspaceState } = this.host.context;
    const recent = workspaceState.get<string[]>(RECENT_KEY, []);
    const command = given ?? (await this.ask(recent));
    const [reused] = [...this.idle].find(([, hub]) => hub === this.trace.hub && hub.open) ?? [];
    const terminal = reused ?? this.open();
    this.idle.delete(terminal);
    terminal.show();
    await Promise.all([shellReady(terminal), this.enter(terminal)]);
    terminal.sendText(command);
    await workspaceState.update(
      RECENT_KEY,
      [...new Set([command, ...recent])].slice(0, MOST_RECENT),
    );
    return terminal;
  }

  /** On Windows, a program is followed from the shell that starts it. */
  private async enter(terminal: vscode.Terminal): Promise<void> {
    const hub = this.hubOf(terminal);
    if (process.platform !== 'win32' || !hub) return;
    const entering =
      this.entering.get(terminal) ??
      Promise.resolve(terminal.processId)
        .then((pid) => enterShell(hub, terminal, pid))
        .catch((error: unknown) => warnOfUnseenApis(this.host, "this terminal's shell", error));
    this.entering.set(terminal, entering);
    await entering;
  }

  private hubOf({ creationOptions }: vscode.Terminal): TraceHub | undefined {
    const { hub } = this.trace;
    const folder = 'env' in creationOptions ? creationOptions.env?.TEXSCOPE_TRACE : undefined;
    return hub?.open && folder === hub.folder ? hub : undefined;
  }

  private options(): vscode.TerminalOptions {
    return {
      name: 'Texscope Trace',
      iconPath: new vscode.ThemeIcon('pulse'),
      env: this.trace.environment(terminalEnvironment()),
      message: 'Texscope traces every program that starts in this terminal.',
      // After a reload there would be nobody to hear it.
      isTransient: true,
    };
  }

  private async ask(recent: readonly string[]): Promise<string> {
    const choices: Choice<string | undefined>[] = [
      ...recent.map((value) => ({ value, label: value, icon: 'history', group: 'recent' })),
      { value: undefined, label: 'Browse...', icon: 'folder-opened', group: '' },
    ];
    const chosen = await choose('Trace a Program', choices, {
      placeholder: 'Type a command line, such as ./build/player --demo',
      typed: (value) => ({ value, label: value, icon: 'play', description: 'run and trace' }),
    });
    const { value } = answered(chosen);
    if (value !== undefined) return value;
    const files = await vscode.window.showOpenDialog({
      title: 'Trace a Program',
      openLabel: 'Trace',
    });
    return quoteProgram(answered(files?.[0]).fsPath, vscode.env.shell);
  }
}
