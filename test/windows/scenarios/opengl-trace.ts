/** OpenGL on Windows against Direct3D 11: each fault in two processes, and its correct twin. */
import assert from 'node:assert/strict';
import { isFault } from '../../../extension/core/rules/finding';
import { frameImage } from '../../../extension/core/trace/report/frames';
import { sourceLineOf, traceFixture, type World } from '../../support/trace-direct3d';
import type { Scenario } from '../../support/wine/inside';

/** The steps and options are those of test/support/trace-opengl/share_win32.cpp. */
const play = (world: World, script: string, options?: { capture: boolean }) =>
  traceFixture(world, `trace_gl_share format=28 ${script}`, options);

const NT = 'misc=0x802 glType=0x958b';
const [FROM_DIRECT3D, FROM_OPENGL] = ['OpenGL has ff000001', 'Direct3D has 80808080'];

async function expectClean(world: World, script: string, output: string) {
  const report = await play(world, script);
  assert.deepEqual(report.findings, [], script);
  assert.deepEqual(
    report.textures.map(({ sides }) => sides.length),
    [2],
  );
  assert.equal(report.output, output);
  return report;
}

/** `calls` are those of the finding's first sites, each of which must be on its source line. */
async function expectFault(world: World, script: string, says: RegExp, ...calls: string[]) {
  const found = (await play(world, script)).findings.filter(isFault);
  assert.equal(found.length, 1, JSON.stringify(found.map(({ message }) => message)));
  const [{ rule, message, sites }] = found;
  assert.match(`${rule}: ${message}`, says);
  calls.forEach((call, index) => assert.match(sourceLineOf(sites[index]), new RegExp(call)));
}

export const openGlTrace: Record<string, Scenario> = {
  async 'OpenGL writes and only flushes, and Direct3D reads'(world) {
    const script = (wait: string) => `gl:write gl:${wait} dx:read`;
    const says = /^access-race: Read after write/;
    await expectFault(world, script('flush'), says, 'glTextureSubImage2D', 'CopyResource');
    await expectClean(world, script('finish'), FROM_OPENGL);
  },

  async 'an NT handle is imported with another format'(world) {
    const says = /^srgb-mismatch: .*R8G8B8A8_UNORM.*R8G8B8A8_SRGB/;
    await expectFault(world, `${NT} glFormat=0x8c43`, says, 'glTextureStorageMem2DEXT');
    await expectClean(world, `${NT} dx:write dx:finish gl:read`, FROM_DIRECT3D);
  },

  async 'Direct3D does not flush its write, and OpenGL reads'(world) {
    const calls = ['UpdateSubresource', 'glGetTextureSubImage'];
    await expectFault(world, 'dx:write gl:read', /^unflushed-write/, ...calls);
  },

  async 'OpenGL waits for a fence at the value of the frame before'(world) {
    const script = (value: number) =>
      `fence=1 dx:write dx:signal:1 gl:wait:1 gl:write gl:signal:2 dx:wait:2 dx:write dx:signal:3 gl:wait:${value} gl:read`;
    const says = /^access-race: .*does not wait for it/;
    await expectFault(world, script(1), says, 'glGetTextureSubImage', 'UpdateSubresource');
    await expectClean(world, script(3), FROM_DIRECT3D);
  },

  async 'OpenGL does not take the keyed mutex'(world) {
    const produces = 'misc=0x100 dx:acquire:0 dx:write dx:release:1';
    await expectFault(world, `${produces} gl:read`, /^keyed-mutex-unused/, 'glGetTextureSubImage');
    await expectClean(world, `${produces} gl:acquire:1 gl:read gl:release:0`, FROM_DIRECT3D);
  },

  async 'OpenGL copies its frames at each turn of the keyed mutex, and only while it holds it'(
    world,
  ) {
    const turns = [
      'dx:acquire:0 dx:write dx:release:1',
      'gl:acquire:1 gl:read gl:write gl:flush gl:write gl:release:0 gl:flush',
    ].join(' ');
    const script = `misc=0x100 ${turns} ${turns}`;
    const { textures, findings } = await play(world, script, { capture: true });
    const shown = textures[0].frames!.map((frame) => {
      const texel = Buffer.from(frameImage(frame).data).readUInt32LE().toString(16);
      return `${frame.role} ${frame.stage} ${texel} at ${frame.site?.call}`;
    });
    const round = [
      'exporter left ff000001 at ReleaseSync',
      'importer found ff000001 at glGetTextureSubImage',
      'importer left 80808080 at glReleaseKeyedMutexWin32EXT',
    ];
    assert.deepEqual({ shown, findings }, { shown: [...round, ...round], findings: [] });
  },

  async 'WGL_NV_DX_interop: OpenGL writes a texture that it has not locked'(world) {
    const says = /^invalid-usage: .*not locked/;
    const calls = ['glTextureSubImage2D', 'wglDXRegisterObjectNV'];
    await expectFault(world, 'interop=1 gl:write gl:finish dx:read', says, ...calls);
    const script = 'interop=1 gl:lock gl:write gl:unlock dx:read';
    const [{ timeline }] = (await expectClean(world, script, FROM_OPENGL)).textures;
    const ownEntries = timeline.filter(({ site }) => /^w?gl/.test(site?.call ?? ''));
    assert.deepEqual(
      ownEntries.map(({ kind }) => kind).filter((kind) => kind !== 'submit'),
      ['register', 'acquire', 'write', 'flush', 'release'],
    );
  },

  async 'WGL_NV_DX_interop: Direct3D 9Ex lends its surface by the same rules'(world) {
    const lends = 'interop=9 format=87';
    const unlocked = `${lends} gl:write gl:finish dx:read`;
    await expectFault(world, unlocked, /^invalid-usage: .*not locked/, 'glTextureSubImage2D');
    const locked = `${lends} gl:lock gl:lenderWrites gl:unlock`;
    await expectFault(world, locked, /^invalid-usage: .*has it locked/, 'ColorFill');
    await expectClean(world, `${lends} gl:lock gl:write gl:unlock dx:read`, FROM_OPENGL);
  },

  async 'WGL_NV_DX_interop: Direct3D writes a texture that OpenGL has locked'(world) {
    const calls = ['UpdateSubresource', 'wglDXLockObjectsNV'];
    const says = /^invalid-usage: .*has it locked/;
    await expectFault(world, 'interop=1 gl:lock gl:lenderWrites gl:unlock', says, ...calls);
    await expectClean(world, 'interop=1 gl:lenderWrites gl:lock gl:unlock dx:read', FROM_OPENGL);
  },
};
