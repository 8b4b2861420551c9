import { expect, test } from 'vitest';
import { withEntryStop } from '../../../extension/core/trace/debug-launch';
import { EntryStop } from '../../../extension/engine/trace/entry-stop';

const started = { event: 'process', body: { systemProcessId: 4711 } };
const stopped = (reason = 'entry') => ({ event: 'stopped', body: { reason, threadId: 3 } });

async function stepsOf(messages: object[], { stay = false } = {}) {
  const steps: string[] = [];
  const stop: EntryStop = new EntryStop({
    async enter(pid) {
      steps.push(`enter ${pid}`);
      return { release: async () => void steps.push('release') };
    },
    resume: stay
      ? undefined
      : (thread) => (steps.push(`resume ${thread}`), stop.hear({ command: 'continue' })),
    report: (error) => steps.push((error as Error).message),
  });
  for (const message of messages) await stop.hear(message);
  return steps;
}

test('the tracer is loaded at the first stop only, and the program goes on', async () => {
  expect(await stepsOf([started, stopped(), stopped('step'), { command: 'next' }])).toEqual([
    'enter 4711',
    'resume 3',
    'release',
  ]);
});

test("a stop that the user wanted is kept, until the user's next step", async () => {
  expect(await stepsOf([started, stopped('breakpoint')])).toEqual(['enter 4711']);
  const steps = await stepsOf([started, stopped(), { command: 'next' }], { stay: true });
  expect(steps).toEqual(['enter 4711', 'release']);
});

test('a debugger that names no process is explained, and its program still runs', async () => {
  expect(await stepsOf([stopped()])).toEqual([
    expect.stringMatching(/does not say which process.*Trace a Program/),
    'resume 3',
  ]);
});

test('a debugger that never stops is explained, and one that did is not', async () => {
  const exited = { event: 'exited' };
  expect(await stepsOf([started, exited])).toEqual([expect.stringMatching(/never stopped/)]);
  expect(await stepsOf([started, stopped('breakpoint'), exited])).toEqual(['enter 4711']);
});

test('each debugger is asked to stop in its own words', () => {
  const ours = withEntryStop('cppvsdbg', {});
  expect(ours).toEqual({ stopAtEntry: true, texscopeEntryStop: 'resume' });
  expect(withEntryStop('cppvsdbg', ours)).toEqual(ours);
  expect(withEntryStop('lldb-dap', { stopOnEntry: true }).texscopeEntryStop).toBe('stay');
  expect(withEntryStop('pwa-node', { noDebug: true })).toEqual({ noDebug: true });
  expect(() => withEntryStop('coreclr', { noDebug: true })).toThrow(/Start debugging instead/);
});
