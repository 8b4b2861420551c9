/** What debuggers call things: a launch's environment, and a variable's value. */
import { TexscopeError } from '../errors';
import { isObject } from '../input/json';
import { parseHandle } from '../input/values';
import { quoted } from '../text';

type Variables = Record<string, string>;
type Launch = Readonly<Record<string, unknown>>;

/** How each debugger takes variables: {name, value} pairs, an object, or NAME=VALUE lines. */
const STYLES = {
  cppdbg: 'pairs',
  cppvsdbg: 'pairs',
  lldb: 'object',
  'lldb-dap': 'lines',
  coreclr: 'object',
  node: 'object',
  'pwa-node': 'object',
} as const;

export type DebuggerType = keyof typeof STYLES;
export const DEBUGGER_TYPES = Object.keys(STYLES) as DebuggerType[];

function entriesOf(given: unknown): [string, unknown][] {
  if (!Array.isArray(given)) return isObject(given) ? Object.entries(given) : [];
  return given.map((item: unknown): [string, unknown] => {
    if (isObject(item)) return [String(item.name), item.value];
    const [name = '', ...value] = String(item).split('=');
    return [name, value.join('=')];
  });
}

/** Whether the program starts on this machine, under this launch. */
export const launchesHere = (launch: Launch): boolean =>
  launch.request === 'launch' && !launch.pipeTransport && !launch.miDebuggerServerAddress;

/** The launch with the variables that `add` returns, given those that it sets itself. */
export function withVariables(
  type: DebuggerType,
  launch: Launch,
  add: (own: Readonly<Record<string, string | undefined>>) => Variables,
): Launch {
  const key = STYLES[type] === 'pairs' ? 'environment' : 'env';
  const entries = entriesOf(launch[key]);
  const own = entries.map(
    ([name, value]) => [name, typeof value === 'string' ? value : undefined] as const,
  );
  const merged = { ...Object.fromEntries(entries), ...add(Object.fromEntries(own)) };
  const all = Object.entries(merged);
  if (STYLES[type] === 'pairs')
    return { ...launch, [key]: all.map(([name, value]) => ({ name, value })) };
  const lines = STYLES[type] === 'lines' && !isObject(launch[key]);
  return {
    ...launch,
    [key]: lines ? all.map(([name, value]) => `${name}=${String(value)}`) : merged,
  };
}

export const TRACE_WITHOUT_DEBUGGER =
  'Start it with Texscope: Trace a Program, and attach the debugger to it.';

/** The option that stops each debugger at the program's entry. Node needs none. */
const ENTRY_STOPS: Partial<Record<DebuggerType, string>> = {
  cppdbg: 'stopAtEntry',
  cppvsdbg: 'stopAtEntry',
  coreclr: 'stopAtEntry',
  lldb: 'stopOnEntry',
  'lldb-dap': 'stopOnEntry',
};

export const needsEntryStop = (type: DebuggerType): boolean => type in ENTRY_STOPS;

/** The launch with a stop at its entry. `texscopeEntryStop` says whether to go on from there. */
export function withEntryStop(type: DebuggerType, launch: Launch): Launch {
  const option = ENTRY_STOPS[type];
  if (!option) return launch;
  if (launch.noDebug) {
    const cause = 'A run without debugging does not stop at its entry, where the tracer is loaded';
    const remedy = 'Start debugging instead, or use Texscope: Trace a Program.';
    throw new TexscopeError('unsupported', cause, remedy);
  }
  // A restart may bring back a launch that has been through here.
  const stop = launch.texscopeEntryStop ?? (launch[option] ? 'stay' : 'resume');
  return { ...launch, [option]: true, texscopeEntryStop: stop };
}

/** The handle in a value as a debugger prints it: `7`, `(HANDLE) 0x218`, `0x218 {unused=…}`, `7n`. */
export function handleInValue(value: string): bigint {
  const number =
    /^(?:\([^)]*\)\s*)?\{?\s*(?:\w+\s*[=:]\s*)?(-?(?:0x[\da-f]+|\d+))n?(?![\w.])/i.exec(
      value.trim(),
    )?.[1];
  if (number !== undefined) return parseHandle(number);
  const remedy =
    'Choose a variable that holds an fd or a HANDLE; in a structure, choose its member.';
  throw new TexscopeError('bad-input', `The value ${quoted(value)} is not a handle`, remedy);
}
