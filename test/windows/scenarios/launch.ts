/** Each way in which the tracer comes into a Windows process. */
import assert from 'node:assert/strict';
import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { type Scenario, until } from '../../support/wine/inside';

const entered = () => join(dirname(process.env.PEER!), 'trace_entered.exe');

function start(program: string, args: string[], options: SpawnOptions) {
  const child = spawn(program, args, { ...options, stdio: ['pipe', 'pipe', 'inherit'] });
  let output = '';
  child.stdout!.on('data', (text) => (output += text));
  const closed = once(child, 'close');
  return {
    pid: child.pid!,
    async printed(pattern: RegExp) {
      await until(() => pattern.test(output));
      return pattern.exec(output)!;
    },
    async finish() {
      child.stdin!.end();
      const [status] = await closed;
      return { status, lines: output.trim().split(/\r?\n/) };
    },
  };
}

const withHub =
  (scenario: (hub: TraceHub, env: NodeJS.ProcessEnv) => Promise<void>): Scenario =>
  async ({ engine }) => {
    const hub = new TraceHub(engine);
    await scenario(hub, { ...process.env, ...hub.environment() }).finally(() => hub.dispose());
  };

export const launcher: Record<string, Scenario> = {
  'a program and its children have the tracer before main, and keep their words and status':
    withHub(async ({ launcher }, env) => {
      const run = (...args: string[]) => start(...launcher.wrap(entered(), args, { env })).finish();
      const words = ['a b', '', 'say "x"', 'C:\\folder\\'];
      assert.deepEqual((await run('echo', ...words)).lines, [
        'traced',
        ...words.map((word) => `[${word}]`),
      ]);
      const { status, lines } = await run('child', 'suspended', 'bare', 'exit', '7');
      assert.equal(status, 7);
      assert.deepEqual(lines.sort(), ['resumed from 1', 'traced', 'traced', 'traced', 'untraced']);
    }),

  "a command of cmd.exe's is followed": withHub(async ({ launcher }, env) => {
    const options = { env, windowsVerbatimArguments: true };
    const command = launcher.wrap('cmd.exe', ['/d', '/c', `"${entered()}"`], options);
    assert.deepEqual((await start(...command).finish()).lines, ['traced']);
  }),

  "a terminal's shell is entered, even one that has started another": withHub(async (hub, env) => {
    const shell = start('cmd.exe', ['/d', '/c', entered(), 'wait', 'child'], { env });
    await shell.printed(/untraced/);
    await hub.launcher.enter(shell.pid);
    assert.deepEqual((await shell.finish()).lines, ['untraced', 'traced']);
  }),

  'a process that this trace did not configure is never entered': withHub(async (hub, env) => {
    for (const TEXSCOPE_TRACE of [undefined, `${hub.folder}2`]) {
      const other = start(entered(), ['wait', 'child'], { env: { ...env, TEXSCOPE_TRACE } });
      await other.printed(/untraced/);
      await assert.rejects(hub.launcher.enter(other.pid), /without the variables of this trace/);
      await assert.rejects(hub.launcher.enterStopped(other.pid), /without the variables/);
      assert.deepEqual((await other.finish()).lines, ['untraced', 'untraced']);
    }
  }),

  'a program that a debugger stopped has the tracer before main': withHub(async (hub, env) => {
    for (const where of ['debug-main', 'debug-loader']) {
      const debugging = start(entered(), [where], { env });
      const [stop, pid] = await debugging.printed(/stopped (\d+)(?=\s)/);
      const held = await hub.launcher.enterStopped(Number(pid));
      const [{ lines }] = await Promise.all([debugging.finish(), held.release()]);
      assert.deepEqual(lines, ['untraced', stop, 'traced'], where);
    }
  }),

  "Node loads the tracer by itself, and keeps the user's options": withHub(async (hub, env) => {
    const script = `require('child_process').spawnSync(process.argv[1], { stdio: 'inherit' });
      console.log(Error.stackTraceLimit)`;
    const options = hub.launcher.nodeOptions({ NODE_OPTIONS: '--stack-trace-limit=33' });
    const node = start(process.execPath, ['-e', script, entered()], {
      env: { ...env, ...options },
    });
    assert.deepEqual((await node.finish()).lines, ['traced', '33']);
  }),
};
