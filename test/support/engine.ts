/** The engine and its addon in the test's own process. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished } from 'vitest';
import type { EngineSettings } from '../../extension/engine/settings';
import { Engine } from '../../extension/engine/engine';
import { driverEnv } from './drivers';
import { DIST, fixture, start, startCli, temporaryFolder } from './programs';

/** SwiftShader, with the layer of memory-layer/layer.h. */
export const standInEnv = () => ({
  ...driverEnv('swiftshader'),
  VK_LAYER_PATH: fixture(''),
  VK_INSTANCE_LAYERS: 'VK_LAYER_TEXSCOPE_test_memory',
});

/** Sets the drivers for a whole file, and gives each of its tests a runtime directory. */
export function useDrivers(env: object = driverEnv()): void {
  Object.assign(process.env, env);
  beforeEach(() => {
    process.env.TEXSCOPE_RUNTIME_DIR = temporaryFolder();
  });
}

export const runtimeFiles = () => readdirSync(process.env.TEXSCOPE_RUNTIME_DIR!);

export function newEngine(settings: Partial<EngineSettings> = {}) {
  const warnings: string[] = [];
  const log = { info: () => undefined, warn: (text: string) => void warnings.push(text) };
  const engine = new Engine({ distDirectory: DIST, log, settings: () => settings });
  onTestFinished(() => engine.dispose());
  return Object.assign(engine, { warnings });
}

/** `texscope create` in another process, once its texture is ready. */
export async function served(args: string[], env: NodeJS.ProcessEnv = {}) {
  const program = startCli(['create', ...args], { env });
  const line = await program.printed();
  const file = join(temporaryFolder(), 'texture.texscope.json');
  writeFileSync(file, line);
  return { ...program, file, line, json: JSON.parse(line) };
}

/** The example producer, once it has published. */
export async function producer(name: string, width = 251, height = 131) {
  const program = start(fixture('producer'), [name, `${width}`, `${height}`]);
  await program.printed();
  return program;
}

/** What the producer paints in one frame. Its blue channel counts the frames. */
export function producerFrame(blue: number, width = 251, height = 131): Uint8Array {
  return Uint8Array.from({ length: width * height * 4 }, (_, i) => {
    const [x, y] = [(i >> 2) % width, Math.floor((i >> 2) / width)];
    return [Math.floor((x * 256) / width), Math.floor((y * 256) / height), blue, 255][i & 3];
  });
}

/** As toEqual, which takes seconds over an image. */
export function expectSameBytes(actual: Uint8Array, expected: Uint8Array): void {
  expect(actual.length).toBe(expected.length);
  expect(
    actual.findIndex((byte, i) => byte !== expected[i]),
    'first wrong byte',
  ).toBe(-1);
}

/** Matches a rejection with this code, whose message has this in it. */
export const failure = (code: string, message: RegExp | string = '') => ({
  code,
  message:
    typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
});
