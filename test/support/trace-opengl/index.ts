/** Runs exporter.cpp and importer.cpp, which take their steps from a script. */
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { Finding } from '../../../extension/core/rules/finding';
import { driverEnv } from '../drivers';
import { fixture, run, temporaryFolder } from '../programs';
import { sourceLine, traced, words } from '../trace';

const EXPORTER = fixture('trace_gl_exporter');

/** The ways in which the importer reaches OpenGL. */
export type Way = 'loader' | 'libOpenGL' | 'libGL' | 'libGLESv2' | 'plugin';

/** Vulkan's steps, short of a wait for them. */
export const VK = {
  hands: 'vk:barrier:0:1 vk:release vk:submit vk:idle',
  fills: 'vk:barrier:0:1 vk:upload vk:release vk:submit',
  writes: 'vk:acquire vk:upload vk:release vk:submit',
  reads: 'vk:acquire vk:download vk:release vk:submit',
};

/** OpenGL on a Vulkan driver. SwiftShader gives it real semaphores. */
export const zinkEnv = (driver: 'lavapipe' | 'swiftshader') => ({
  ...driverEnv(driver),
  GALLIUM_DRIVER: 'zink',
});

/** A copy of stand_in.c's library, on a path that LD_PRELOAD does not split. */
export function glStandInEnv() {
  const copy = join(temporaryFolder(), 'stand_in.so');
  copyFileSync(fixture('trace_gl_stand_in.so'), copy);
  return { LD_PRELOAD: copy };
}

const argumentsOf = (script: string, way: Way) => [
  `importer=${fixture(`trace_gl_${way}`)}`,
  ...(way === 'libGLESv2' ? ['profile=es'] : []),
  ...words(script),
];

export const playBare = (script: string, way: Way = 'libOpenGL', env?: NodeJS.ProcessEnv) =>
  run(EXPORTER, argumentsOf(script, way), { env });

/** The report has source lines. `uses` are OpenGL's reads and writes, each with its call. */
export async function play(
  script: string,
  way: Way = 'libOpenGL',
  env?: NodeJS.ProcessEnv,
  options = {},
) {
  const { hub, status, stdout, stderr } = await traced(
    EXPORTER,
    argumentsOf(script, way),
    env,
    options,
  );
  expect(status, stdout + stderr).toBe(0);
  const report = await hub.fullReport();
  expect(report).toMatchObject({ lostEvents: 0, unreadableEvents: undefined });
  const uses = report.textures
    .flatMap(({ timeline }) => timeline)
    .filter(({ kind, site }) => ['read', 'write'].includes(kind) && site?.call.startsWith('gl'))
    .map(({ text, site }) => `${site!.call}: ${text}`);
  return { report, stdout, uses };
}

/** Checks a finding's calls, and that the line given for each is the one that makes it. */
export function expectSites({ sites }: Finding, ...calls: string[]): void {
  expect(sites.slice(0, calls.length).map(({ call }) => call)).toEqual(calls);
  calls.forEach((call, index) => expect(sourceLine(sites[index])).toContain(call));
}
