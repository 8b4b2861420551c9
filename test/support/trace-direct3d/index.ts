/** Tracing the programs of this folder from a scenario, inside Windows. */
import assert from 'node:assert/strict';
import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { CallSite } from '../../../extension/core/rules/finding';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { type Scenario, until } from '../wine/inside';

export type World = Parameters<Scenario>[0];

/** Starts a fixture, with its options after its name. Without a hub, it runs bare. */
export function startFixture(commandLine: string, hub?: TraceHub) {
  const [name, ...args] = commandLine.split(' ').filter(Boolean);
  const program = join(dirname(process.env.PEER!), `${name}.exe`);
  const options: SpawnOptions = {
    env: { ...process.env, ...hub?.environment() },
    // Wine's desktop process would inherit a pipe for errors, and never close it.
    stdio: ['pipe', 'pipe', 'inherit'],
  };
  const child = hub
    ? spawn(...hub.launcher.wrap(program, args, options))
    : spawn(program, args, options);
  let output = '';
  child.stdout!.on('data', (text) => (output += String(text).replaceAll('\r', '')));
  const ended = once(child, 'close').then(([status]) => {
    assert.equal(status, 0, `${commandLine} ended with ${status}: ${output}`);
    return output.trim();
  });
  return { ended, output: () => output, resume: () => child.stdin!.end() };
}

/** Runs a fixture to its end under a trace. The findings' sites have their source lines. */
export async function traceFixture(
  { engine }: World,
  commandLine: string,
  { capture = false } = {},
) {
  const hub = new TraceHub(engine);
  hub.frames.captureEverything(capture);
  try {
    const output = await startFixture(commandLine, hub).ended;
    await until(() => (hub.flush(), hub.running === 0));
    await hub.judgeFrames();
    const report = hub.report();
    await hub.locate(report.findings.flatMap(({ sites }) => sites));
    assert.equal(report.lostEvents + (report.unreadableEvents ?? 0), 0);
    return { ...report, output };
  } finally {
    hub.dispose();
  }
}

export const sourceLineOf = ({ file, line }: CallSite): string =>
  readFileSync(file!, 'utf8').split('\n')[line! - 1];
