/** Piglit's tests of GL_EXT_external_objects, which share between Vulkan and OpenGL in one process. */
import { expect, test } from 'vitest';
import type { TraceReport } from '../../extension/core/trace/report/report';
import { driverEnv } from '../support/drivers';
import { useDrivers } from '../support/engine';
import { kindsOf, traceCommand } from '../support/outside';
import { fixture, run } from '../support/programs';
import { zinkEnv } from '../support/trace-opengl';

const PIGLIT = `/usr/lib/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu/piglit`;
useDrivers({ PIGLIT_SOURCE_DIR: PIGLIT, PIGLIT_PLATFORM: 'surfaceless_egl' });

/** Piglit's Vulkan device needs VK_KHR_external_semaphore_fd, even where it uses no semaphore. */
const ON_LLVMPIPE = {
  ...driverEnv('lavapipe'),
  VK_LAYER_PATH: fixture(''),
  VK_INSTANCE_LAYERS: 'VK_LAYER_TEXSCOPE_test_timeline',
};

/** It has semaphores. It claims only OpenGL 2.1, but has all that these tests use. */
const ON_ZINK = {
  ...zinkEnv('swiftshader'),
  MESA_GL_VERSION_OVERRIDE: '4.6COMPAT',
  MESA_GLSL_VERSION_OVERRIDE: '460',
};

async function tracePiglit(name: string, env: NodeJS.ProcessEnv) {
  const [program, ...args] = [`${PIGLIT}/bin/ext_external_objects-${name}`, '-auto', '-fbo'];
  const bare = await run(program, args, { env });
  const { stdout, report } = await traceCommand([program, ...args], env);
  // The findings follow the program's own output.
  expect(stdout.slice(0, bare.stdout.length)).toBe(bare.stdout);
  expect(report.exitStatus).toBe(bare.status);
  expect(report.textures.length).toBeGreaterThan(0);
  for (const { sides } of report.textures) {
    expect(sides.slice(0, 2).map(({ values }) => values.api)).toEqual(['Vulkan', 'OpenGL']);
  }

  const captured = await traceCommand([program, ...args], env, ['--capture']);
  expect(captured.stdout.slice(0, bare.stdout.length)).toBe(bare.stdout);
  expect(kindsOf(captured.report)).toEqual(kindsOf(report));
  const { textures } = captured.report;
  const notes = textures.flatMap(({ frameNotes = [] }) => frameNotes);
  expect(notes.filter((note) => !note.includes('glReadPixels cannot give its format'))).toEqual([]);
  expect(textures.some(({ frames }) => frames?.length)).toBe(!name.includes('buf'));
  return { stdout, report };
}

const usesOf = ({ textures }: TraceReport) =>
  textures
    .flatMap(({ timeline }) => timeline)
    .filter(({ kind, site }) => ['read', 'write'].includes(kind) && site?.call.startsWith('gl'));

test.each<[name: string, ...findings: string[]]>([
  ['vk-image-display-multiple-textures'],
  ['vk-pix-buf-update-errors'],
  ['vk-vert-buf-update-errors'],
  // The vertices are written through a mapping.
  ['vk-vert-buf-reuse', 'info never-written'],
  // Its barrier after the write acquires the buffer, where it should release it.
  ['vk-buf-exchange', 'warning ownership-not-transferred'],
  // Vulkan releases the image in GENERAL, and glWaitSemaphoreEXT is told COLOR_ATTACHMENT.
  ['vk-image-display', 'error layout-mismatch'],
  ['vk-semaphores', 'error layout-mismatch'],
])('%s', async (name, ...findings) => {
  const { stdout, report } = await tracePiglit(name, ON_ZINK);
  expect(stdout).toContain('{"result": "pass" }');
  expect(usesOf(report).length).toBeGreaterThan(0);
  expect(kindsOf(report)).toEqual(findings);
});

// It never deletes a texture, and gives OpenGL's one 10-bit format for two of Vulkan's.
const OVERWRITE_FINDINGS = ['info format-mismatch', 'warning import-leak'];

test('vk-image-overwrite', async () => {
  const { report } = await tracePiglit('vk-image-overwrite', ON_LLVMPIPE);
  expect(report.textures.length).toBeGreaterThan(30);
  expect(usesOf(report).length).toBeGreaterThan(30);
  expect(kindsOf(report)).toEqual(OVERWRITE_FINDINGS);
});

test('vk-image-overwrite, where Zink refuses the very textures that are reported', async () => {
  const { stdout, report } = await tracePiglit('vk-image-overwrite', ON_ZINK);
  const refused = stdout.match(/Failed to create texture from GL memory object/g) ?? [];
  expect(refused.length).toBeGreaterThan(0);
  expect(report.textures.filter(({ sides }) => sides[1].values.failure)).toHaveLength(
    refused.length,
  );
  expect(kindsOf(report)).toEqual([...OVERWRITE_FINDINGS, 'warning import-failed'].sort());
});
