/** The part of a scenario that runs in Windows Node, with one engine for all of a file's. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseDescriptor } from '../../../extension/core/input/descriptor';
import type { EngineSettings } from '../../../extension/engine/settings';
import { Engine } from '../../../extension/engine/engine';

/** What test/support/windows-peer exports. */
export const PEER_TEXELS = Uint8Array.from({ length: 64 * 48 * 4 }, (_, i) => (7 * i) % 251);
export const DXGI = { RGBA: '28', BGRA: '87', BGRA_TYPELESS: '90' };
export const MISC = { KMT: '0x2', KMT_KEYED: '0x100', NT: '0x802', NT_KEYED: '0x900' };

function takeViolations(): string {
  const log = process.env.STAND_IN_LOG as string;
  const text = existsSync(log) ? readFileSync(log, 'utf8') : '';
  writeFileSync(log, '');
  return text;
}

/** `actual` has all that `expected` has, at any depth. Arrays must be equally long. */
export function assertHas(actual: unknown, expected: unknown, path = 'value'): void {
  if (!(expected instanceof Object)) return assert.equal(actual, expected, `${path} is ${actual}`);
  for (const key of Object.getOwnPropertyNames(expected)) {
    assertHas(Object(actual)[key], Object(expected)[key], `${path}.${key}`);
  }
}

export async function until(condition: () => unknown): Promise<void> {
  for (const began = Date.now(); !(await condition()); await sleep(20)) {
    assert.ok(Date.now() - began < 60_000, `Never true: ${condition}`);
  }
}

function makeWorld(engine: Engine, settings: Partial<EngineSettings>) {
  const stops: (() => Promise<unknown>)[] = [];

  /** Starts a program of test/support/windows-peer, and waits for its first line. */
  async function program(name: string, args: string[], extraEnv = {}) {
    const path = join(dirname(process.env.PEER as string), `${name}.exe`);
    const env = { ...process.env, ...extraEnv };
    const child = spawn(path, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
    const ended = once(child, 'close');
    const kill = () => (child.kill(), ended);
    stops.push(kill);
    const { value: line } = await createInterface(child.stdout)[Symbol.asyncIterator]().next();
    assert.ok(line, 'The peer printed nothing');
    return { line: line as string, pid: child.pid as number, kill, ended };
  }

  const peer = (...args: string[]) => program('peer', args);

  return {
    engine,
    program,
    /** Changes last until the scenario ends. */
    settings: settings as { -readonly [Key in keyof EngineSettings]?: boolean },
    onStandIns: !process.env.DXVK,
    peer,
    /** A peer that exports a texture, with the descriptor that its log line gives. */
    async exporter(...args: string[]) {
      const running = await peer('export', ...args);
      return { ...running, descriptor: parseDescriptor(running.line) };
    },
    takeViolations,
    async end() {
      for (const { id } of engine.session.textures) await engine.texture(id).release();
      for (const stop of stops) await stop();
    },
  };
}

export type Scenario = (world: ReturnType<typeof makeWorld>) => Promise<void>;

/** Writes each scenario's failure, or null, to the file named on the command line. */
export async function runScenarios(scenarios: Record<string, Scenario>): Promise<void> {
  const [distDirectory, resultFile] = process.argv.slice(2);
  let settings = {};
  const engine = new Engine({ distDirectory, settings: () => settings });
  const results: Record<string, string | null> = {};
  for (const [name, scenario] of Object.entries(scenarios)) {
    const world = makeWorld(engine, (settings = {}));
    try {
      await scenario(world).finally(world.end);
      assert.equal(takeViolations(), '');
      results[name] = null;
    } catch (error) {
      results[name] = `${(error as Error).stack?.slice(0, 2000)}\n${takeViolations()}`;
    }
    writeFileSync(resultFile, JSON.stringify(results));
  }
  await engine.dispose();
}
