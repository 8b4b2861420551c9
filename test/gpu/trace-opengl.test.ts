/** What the tracer records of OpenGL, and that recording it changes nothing. */
import { describe, expect, test } from 'vitest';
import { lacksDrivers } from '../support/drivers';
import { useDrivers } from '../support/engine';
import { fixture, run } from '../support/programs';
import { traced } from '../support/trace';
import { play, playBare, VK, type Way, zinkEnv } from '../support/trace-opengl';

const skip = lacksDrivers();
useDrivers();

/** A step of importer_steps.h, and the uses that it must show. */
type Row = [steps: string, ...uses: string[]];

const scriptOf = (options: string, rows: Row[]) =>
  [options, VK.fills, 'vk:idle', ...rows.map(([steps]) => `${steps} gl:finish`)].join(' ');

async function expectUses(options: string, rows: Row[], way?: Way, env?: NodeJS.ProcessEnv) {
  const { uses, stdout, report } = await play(scriptOf(options, rows), way, env);
  expect(uses).toEqual(rows.flatMap(([, ...expected]) => expected));
  expect(stdout).not.toMatch(/GL error|GL says/);
  expect(report.findings).toEqual([]);
  return report;
}

const COMMON: Row[] = [
  ['gl:draw', 'glDrawArrays: Writes'],
  ['gl:drawElsewhere'],
  ['gl:clear', 'glClear: Writes'],
  ['gl:clearBuffer', 'glClearBufferfv: Writes'],
  ['gl:upload', 'glTexSubImage2D: Writes'],
  ['gl:copyTo', 'glCopyImageSubData: Writes'],
  ['gl:grab', 'glCopyTexSubImage2D: Writes'],
  ['gl:store', 'glDispatchCompute: Writes'],
  ['gl:sample:3:3', 'glDrawArrays: Reads'],
  ['gl:sample:2:3'],
  ['gl:sampleArray', 'glDrawArrays: May read'],
  ['gl:load', 'glDispatchCompute: Reads'],
  ['gl:blitFrom', 'glBlitFramebuffer: Reads'],
  ['gl:copyFrom', 'glCopyImageSubData: Reads'],
  ['gl:read', 'glReadPixels: Reads'],
];

const DESKTOP: Row[] = [
  ['gl:drawInstanced', 'glDrawArraysInstanced: Writes'],
  ['gl:clearNamed', 'glClearNamedFramebufferfv: Writes'],
  ['gl:clearTexture', 'glClearTexImage: Writes'],
  ['gl:uploadNamed', 'glTextureSubImage2D: Writes, 30x40 at 10,20'],
  ['gl:blitTo', 'glBlitNamedFramebuffer: Writes'],
  ['gl:sampleUnit', 'glDrawArrays: Reads'],
  ['gl:download', 'glGetTextureImage: Reads'],
];

const COMPATIBILITY: Row[] = [
  ['gl:uploadExt', 'glTextureSubImage2DEXT: Writes'],
  ['gl:sampleFixed:1', 'glRectf: Reads'],
  ['gl:sampleFixed:0'],
  ['gl:compile'],
];

describe.skipIf(skip)('each use of a shared texture is recorded, and no other', () => {
  test.each<[Way, string, Row[]]>([
    ['loader', 'profile=core', [...COMMON, ...DESKTOP]],
    ['libOpenGL', '', [...COMMON, ...DESKTOP, ...COMPATIBILITY]],
    ['libGL', '', COMMON],
    ['libGLESv2', '', COMMON],
    ['plugin', '', COMMON],
  ])('through %s %s', async (way, options, rows) => void (await expectUses(options, rows, way)));

  test('as far as masks, draw buffers, the viewport and the scissor let it through', () =>
    expectUses('', [
      ['gl:colourMask:0 gl:draw gl:clear'],
      ['gl:colourMask:1 gl:drawBuffer:0 gl:draw gl:clear'],
      ['gl:drawBuffer:0x8ce0 gl:viewport:200:100 gl:draw', 'glDrawArrays: Writes, 50x250 at 200,0'],
      ['gl:clear', 'glClear: Writes'],
      ['gl:scissor:0:100 gl:draw gl:clear', 'glClear: Writes, 100x250 at 0,0'],
    ]));

  test('a depth attachment is written only where the test and the mask say so', async () => {
    const draws = ['0:1', '1:0', '1:1'].map((state) => `gl:depth:${state} gl:draw gl:finish`);
    const { uses } = await play(
      `format=126 glFormat=0x8cac usage=0x23 gl:attachDepth ${draws.join(' ')} gl:clearDepth`,
    );
    expect(uses.map((use) => use.split(',')[0])).toEqual([
      'glDrawArrays: Reads',
      'glDrawArrays: Writes',
      'glClearBufferfi: Writes',
    ]);
  });

  test('by layer, also through a view that outlives its texture', () =>
    expectUses('layers=3', [
      ['gl:uploadLayer:1', 'glTexSubImage3D: Writes, mip 0, layer 1'],
      ['gl:attachLayer:2 gl:clear', 'glClear: Writes, mip 0, layer 2'],
      ['gl:view:1 gl:draw', 'glDrawArrays: Writes, mip 0, layer 1'],
      ['gl:sample', 'glDrawArrays: Reads, mip 0, layer 1'],
    ]));

  test('by mip level', () =>
    expectUses('mips=3', [
      ['gl:clearTexture:2', 'glClearTexImage: Writes, mip 2, layer 0'],
      [
        'gl:mipmap',
        'glGenerateMipmap: Reads, mip 0, layer 0',
        'glGenerateMipmap: Writes, mips 1–2, layer 0',
      ],
      ['gl:maxLevel:0 gl:sample', 'glDrawArrays: Reads, mip 0, layer 0'],
    ]));

  test('in every context of the share group, each as a queue', async () => {
    const { textures } = await expectUses('gl:label', [
      ['gl:upload', 'glTexSubImage2D: Writes'],
      ['gl:context:1 gl:upload', 'glTexSubImage2D: Writes'],
    ]);
    const queues = textures[0].timeline.filter(({ site }) => site?.call === 'glTexSubImage2D');
    expect(new Set(queues.map(({ queue }) => queue))).toEqual(new Set(['context 1', 'context 2']));
    expect(textures).toMatchObject([{ name: 'scene', live: false }]);
  });

  test("not in another share group's texture of the same name", () =>
    expectUses('apart=1', [['gl:namesake gl:upload']]));

  test('through an EGL image, until the texture gets storage of its own', () =>
    expectUses('apart=1', [['gl:passOn gl:clear', 'glClear: Writes'], ['gl:respecify gl:clear']]));

  test.each<Way>(['loader', 'libOpenGL'])('and of a shared buffer, through %s', async (way) => {
    await expectUses(
      'buffer=1',
      [
        ['gl:fill', 'glClearBufferData: Writes'],
        ['gl:copyBytes', 'glCopyNamedBufferSubData: Writes, 32 bytes at 16'],
        ['gl:pack', 'glReadPixels: Writes'],
        ['gl:storeBytes', 'glDispatchCompute: Writes'],
        ['gl:loadBytes', 'glDispatchCompute: Reads'],
        ['gl:unpack', 'glTexSubImage2D: Reads'],
        ['gl:vertices', 'glDrawArrays: Reads'],
        ['gl:uniforms', 'glDrawArrays: Reads, 16 bytes at 256'],
        ['gl:drawElsewhere'],
      ],
      way,
    );
  });

  test('once for each line and frame, however many draws repeat it', () =>
    expectUses('', [['gl:frames:2:1000', 'glDrawArrays: Reads', 'glDrawArrays: Reads']]));

  test('on Zink, whose own Vulkan calls are no third side', async () => {
    // A texture may outlive its memory object, which crashes llvmpipe 22 but not Zink.
    const rows: Row[] = [COMMON[0], ['gl:deleteMemory gl:sample', 'glDrawArrays: Reads']];
    const { textures } = await expectUses('', rows, 'libOpenGL', zinkEnv('lavapipe'));
    expect(textures).toMatchObject([
      { sides: [{ role: 'exporter' }, { values: { device: expect.stringMatching(/^zink/) } }] },
    ]);
  });
});

describe.skipIf(skip)('tracing OpenGL changes nothing', () => {
  test('not the pixels, the bindings, or an error that the program has yet to read', async () => {
    const steps = 'gl:clearNamed gl:sample:3:3 gl:blitTo gl:printState gl:draw gl:read gl:print';
    const script = `lateErrors=1 ${VK.hands} gl:misuse ${steps}`;
    const { stdout } = await play(script);
    expect(stdout).toMatch(/OpenGL has 80\nGL error 0x500 after the end\n$/);
    expect(stdout).toBe((await playBare(script)).stdout);
  });

  test.each([
    ['without', /glFlush is null\neglGetProcAddress is null/],
    ['with', /glFlush in the global scope: found/],
  ])('nor what a program %s OpenGL finds by dlsym or by weak symbols', async (which, finds) => {
    const probe = fixture(`trace_gl_probe_${which}`);
    const { stdout, status, report } = await traced(probe, []);
    expect(stdout).toMatch(finds);
    expect({ stdout, status }).toEqual({ stdout: (await run(probe, [])).stdout, status: 0 });
    expect(report.processes).toEqual([]);
  });
});
