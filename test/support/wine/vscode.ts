/**
 * Stands in for VS Code, which does not run under Wine, for the code that starts traced programs.
 * A terminal is a real cmd.exe. Whatever is registered is kept, for a scenario to call.
 */
import { type ChildProcess, spawn } from 'node:child_process';

export const settings = new Map<string, unknown>();
export const messages: string[] = [];
export const shells: ChildProcess[] = [];
/** The last argument of each `register...` and `on...` call, by its name and any first one. */
export const registered = new Map<string, unknown>();

const nothing = { dispose() {} };

const namespace = <Members extends object>(members: Members) =>
  new Proxy(members, {
    get(known, name: string) {
      if (name in known) return known[name as keyof Members];
      if (!/^(register|on)[A-Z]/.test(name)) throw new Error(`The stand-in lacks ${name}`);
      return (first: unknown, second: unknown) => {
        if (typeof first === 'string') registered.set(`${name} ${first}`, second);
        else registered.set(name, first);
        return nothing;
      };
    },
  });

export const env = { shell: 'C:\\windows\\system32\\cmd.exe' };

function createTerminal(creationOptions: { env: Record<string, string> }) {
  const shell = spawn('cmd.exe', ['/d', '/q'], {
    env: { ...process.env, ...creationOptions.env },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  shells.push(shell);
  return {
    creationOptions,
    // Once it has printed something, as a shell that has come to its prompt.
    processId: new Promise((resolve) => shell.stdout.on('data', () => resolve(shell.pid))),
    shellIntegration: {},
    show() {},
    sendText: (text: string) => shell.stdin.write(`${text}\r\n`),
  };
}

const show = async (message: string) => void messages.push(message);

export const window = namespace({
  createTerminal,
  createOutputChannel: () => ({ ...nothing, info() {}, warn() {}, error() {}, debug() {} }),
  showWarningMessage: show,
  showErrorMessage: show,
});
export const workspace = namespace({ isTrusted: true, getConfiguration: () => settings });
export const commands = namespace({ executeCommand: async () => undefined });
export const debug = namespace({});

export const Disposable = { from: () => nothing };
export class ThemeIcon {
  constructor(readonly id: string) {}
}
export class EventEmitter {
  dispose() {}
}
