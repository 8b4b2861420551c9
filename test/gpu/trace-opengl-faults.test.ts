/** Real Vulkan and OpenGL programs that make one mistake, each beside its corrected twin. */
import { describe, expect, test } from 'vitest';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { standInEnv, useDrivers } from '../support/engine';
import { fixture } from '../support/programs';
import { faults } from '../support/trace';
import { expectSites, glStandInEnv, play, VK, type Way, zinkEnv } from '../support/trace-opengl';

const skip = lacksDrivers();
useDrivers();

const READS = `${VK.reads} vk:idle vk:print`;
const FILLS = `${VK.fills} vk:idle`;
const WRITES = `${VK.writes} vk:idle`;
const [DOWNLOAD, UPLOAD] = ['vkCmdCopyImageToBuffer', 'vkCmdCopyBufferToImage'];

type Setting = [way?: Way, env?: NodeJS.ProcessEnv];

/** The script's one fault. */
async function faultOf(script: string, rule: string, says: RegExp, ...setting: Setting) {
  const found = faults((await play(script, ...setting)).report);
  expect(found).toMatchObject([{ rule }]);
  expect(`${found[0].message} ${found[0].fix}`).toMatch(says);
  return found[0];
}

/** Not even a note. Returns what the two sides printed. */
async function expectClean(script: string, ...setting: Setting) {
  const { report, stdout } = await play(script, ...setting);
  expect(report.findings).toEqual([]);
  expect(report.textures.map(({ sides }) => sides.length)).toEqual([2]);
  expect(stdout).not.toMatch(/GL error|GL says/);
  return stdout;
}

describe.skipIf(skip).each<Way>(['loader', 'libOpenGL', 'libGLESv2'])('through %s', (way) => {
  test('OpenGL draws and only flushes, and Vulkan reads', async () => {
    const script = (wait: string) => `${VK.hands} gl:draw gl:${wait} ${READS}`;
    const race = await faultOf(script('flush'), 'access-race', /^Read after write.*glFinish/, way);
    expect(race.severity).toBe('error');
    expectSites(race, 'glDrawArrays', DOWNLOAD);
    expect(await expectClean(script('finish'), way)).toBe('Vulkan has 80\n');
  });

  test('OpenGL gives its turn back once its read is submitted, and Vulkan writes', async () => {
    const script = (wait: string) => `${FILLS} gl:sample gl:fence ${wait} ${WRITES}`;
    const race = await faultOf(script(''), 'access-race', /^Write after read/, way);
    expectSites(race, 'glDrawArrays', UPLOAD);
    await expectClean(script('gl:clientWait'), way);
  });

  test('OpenGL draws into a private texture', async () => {
    const script = (draw: string) => `${VK.hands} gl:${draw} gl:finish ${READS}`;
    const found = await faultOf(script('drawElsewhere'), 'never-written', /no side ever/, way);
    expectSites(found, DOWNLOAD);
  });
});

describe.skipIf(skip)('races with OpenGL', () => {
  test('Vulkan does not wait for its write, and OpenGL reads', async () => {
    const script = (wait: string) => `${VK.fills} ${wait} gl:read gl:print`;
    const race = await faultOf(script(''), 'access-race', /^Read after write.*vkWaitForFences/);
    expectSites(race, UPLOAD, 'glReadPixels');
    expect(await expectClean(script('vk:idle'))).toBe('OpenGL has 40\n');
  });

  test('Vulkan does not wait for its read, and OpenGL writes', async () => {
    const race = await faultOf(`${FILLS} ${VK.reads} gl:clear`, 'access-race', /^Write after read/);
    expectSites(race, DOWNLOAD, 'glClear');
  });

  test.each<Way>(['loader', 'libOpenGL'])('every kind of wait counts, through %s', async (way) => {
    const waits = [
      'gl:waitClient',
      'gl:fence gl:clientWait',
      'gl:fence gl:poll',
      'gl:eglFence gl:eglClientWait',
      'gl:eglFence gl:eglPoll',
      'gl:beginQuery gl:drawElsewhere gl:endQuery gl:result',
      'gl:readOwn',
      'gl:readLater gl:map',
      'gl:fence gl:context:1 gl:clientWait gl:context:0',
      'gl:fence gl:context:1 gl:serverWait gl:finish gl:context:0',
    ];
    const frames = waits.map((wait) => `gl:clear ${wait} ${READS}`);
    await expectClean([VK.hands, ...frames].join(' '), way);
  });

  test("so does a wait for another share group's EGL fence", () =>
    expectClean(
      `apart=1 ${VK.hands} gl:clear gl:eglFence gl:context:1 gl:eglServerWait gl:finish ${READS}`,
    ));

  test.each([
    ['a fence from before the write', 'gl:upload gl:fence gl:clear gl:clientWait'],
    ['a wait on the GPU', 'gl:clear gl:fence gl:serverWait'],
    ['a read into a buffer, and a map that does not wait', 'gl:clear gl:readLater gl:map:0x22'],
    ["another context's glFinish", 'gl:clear gl:context:1 gl:finish'],
  ])('%s does not count', async (_, steps) => {
    const race = await faultOf(`${VK.hands} ${steps} ${READS}`, 'access-race', /^Read after/);
    expectSites(race, 'glClear', DOWNLOAD);
  });

  test.each([
    ['two readers', `${FILLS} gl:sample gl:flush ${READS}`],
    ['a texture that is bound but not sampled', `${FILLS} gl:sample:1:2 gl:flush ${WRITES}`],
    ['different layers', `layers=2 ${FILLS} gl:attachLayer:1 gl:clear gl:flush ${READS}`],
    [
      'different regions',
      `${FILLS} gl:viewport:100:150 gl:draw gl:flush vk:acquire vk:download:1:0:0:100 vk:release vk:submit`,
    ],
  ])('%s need no wait', async (_, script) => void (await expectClean(script)));

  test('nor does OpenGL on a dma-buf, which the kernel orders', async () => {
    const dmaBuf = 'device=Swift type=0x200 modifier=0 memoryType=1 gl.pitch=1024';
    const script = `${dmaBuf} ${FILLS} gl:read gl:sample gl:flush ${VK.writes} gl:draw gl:flush ${READS}`;
    const { report, uses } = await play(script, 'libOpenGL', {
      ...standInEnv(),
      ...glStandInEnv(),
    });
    expect(uses).toEqual(['glReadPixels: Reads', 'glDrawArrays: Reads', 'glDrawArrays: Writes']);
    expect(report.findings).toEqual([]);
  });

  test('on a shared buffer, in both directions', async () => {
    const written = (wait: string) => `buffer=1 ${VK.hands} gl:fill gl:${wait} ${READS}`;
    const early = await faultOf(written('flush'), 'access-race', /^Read after write.* buffer/);
    expectSites(early, 'glClearBufferData', 'vkCmdCopyBuffer');
    expect(await expectClean(written('finish'))).toBe('Vulkan has 80\n');

    const read = (wait: string) => `buffer=1 ${FILLS} gl:vertices gl:${wait} ${WRITES}`;
    const late = await faultOf(read('flush'), 'access-race', /^Write after read/, 'loader');
    expectSites(late, 'glDrawArrays', 'vkCmdCopyBuffer');
    await expectClean(read('finish'), 'loader');
  });
});

describe.skipIf(skip)("OpenGL's semaphores", () => {
  const onZink = (): Setting => ['libOpenGL', zinkEnv('swiftshader')];
  const BINARY = 'device=Swift semaphores=binary';

  test('Vulkan never waits for the one that OpenGL signals', async () => {
    const script = (waits: number) =>
      `${BINARY} vk:barrier:0:1 vk:release vk:submit:0:1 gl:wait gl:clear gl:signal vk:acquire vk:download vk:release vk:submit:${waits} vk:idle vk:print`;
    const race = await faultOf(script(0), 'access-race', /does not wait for it/, ...onZink());
    expectSites(race, DOWNLOAD, 'glClear', 'glSignalSemaphoreEXT');
    expect(await expectClean(script(1), ...onZink())).toBe('Vulkan has 80\n');
  });

  test("the layouts of Khronos's open_gl_interop sample", async () => {
    // OpenGL says that it leaves the image in one layout, and Vulkan moves it on from another.
    const [attachment, readOnly] = [0x958e, 0x9591];
    const script = (left: number) =>
      `${BINARY} usage=0x17 vk:barrier:0:2 vk:submit:0:1 gl:wait:${attachment} gl:clear gl:signal:${left} vk:barrier:2:5 vk:barrier:5:2 vk:submit:1 vk:idle`;
    const says = /SHADER_READ_ONLY_OPTIMAL.*COLOR_ATTACHMENT_OPTIMAL/;
    const found = await faultOf(script(readOnly), 'layout-mismatch', says, ...onZink());
    expectSites(found, 'vkCmdPipelineBarrier', 'glSignalSemaphoreEXT');
    await expectClean(script(attachment), ...onZink());
  });

  test('a timeline is awaited at the value of the frame before', async () => {
    const env = {
      ...driverEnv('lavapipe'),
      ...glStandInEnv(),
      VK_LAYER_PATH: fixture(''),
      VK_INSTANCE_LAYERS: 'VK_LAYER_TEXSCOPE_test_timeline',
    };
    const general = 0x958d;
    const script = (awaited: number) =>
      `semaphores=timeline ${VK.fills}:0:1 gl:wait:${general}:1 gl:read ${VK.writes}:0:2 gl:wait:${general}:${awaited} gl:sample gl:signal:${general}:1 ${VK.writes}:1:3`;
    const { report } = await play(script(1), 'libOpenGL', env);
    expect(faults(report)).toMatchObject([{ rule: 'access-race' }]);
    expectSites(faults(report)[0], 'glDrawArrays', UPLOAD, 'vkQueueSubmit');
    await expectClean(script(2), 'libOpenGL', env);
  });
});

describe.skipIf(skip)("OpenGL's imports", () => {
  // prettier-ignore
  test.each<[name: string, vulkan: number, right: number, wrong: number, wrongName: string, usage: number]>([
    ['D24_UNORM_S8_UINT', 129, 0x88f0, 0x8cac, 'D32_SFLOAT', 0x23],
    ['D32_SFLOAT_S8_UINT', 130, 0x8cad, 0x88f0, 'D24_UNORM_S8_UINT', 0x23],
    ['BC7_UNORM_BLOCK', 145, 0x8e8c, 0x83f3, 'BC3_UNORM_BLOCK', 7],
    ['R32_UINT', 98, 0x8236, 0x822e, 'R32_SFLOAT', 7],
    ['R16G16_SFLOAT', 83, 0x822f, 0x8058, 'R8G8B8A8_UNORM', 7],
  ])('%s is named beside another format', async (name, vulkan, right, wrong, wrongName, usage) => {
    const options = `width=256 height=256 format=${vulkan} usage=${usage} glFormat=`;
    const says = new RegExp(`uses ${name}, but .* uses ${wrongName}\\.`);
    const found = await faultOf(`${options}${wrong}`, 'format-mismatch', says);
    expectSites(found, 'glTexStorageMem', 'vkCreateImage');
    await expectClean(`${options}${right}`, 'loader');
  });

  test('a shared buffer is bound at another offset', async () => {
    const found = await faultOf('buffer=1 vk.offset=4096', 'offset-mismatch', /4,096.* 0\./);
    expectSites(found, 'glBufferStorageMemEXT', 'vkBindBufferMemory');
    await expectClean('buffer=1 offset=4096');
  });

  test('Vulkan does not release the buffer that OpenGL reads', async () => {
    const script = 'buffer=1 vk:upload vk:submit vk:idle gl:unpack gl:finish';
    const found = await faultOf(script, 'ownership-not-transferred', /releas/);
    expectSites(found, 'vkCmdCopyBuffer', 'glTexSubImage2D');
  });

  test("a handle type that is Vulkan's number fails, and is not shown as OPAQUE_FD", async () => {
    const { report, stdout } = await play('glType=1');
    expect(stdout).toContain('GL error 0x500 after the import');
    expect(report.findings).toMatchObject([
      { rule: 'import-failed', message: expect.stringContaining('GL_INVALID_ENUM') },
    ]);
    expectSites(report.findings[0], 'glImportMemoryFdEXT');
    expect(JSON.stringify(report.textures[0].sides[1])).not.toContain('OPAQUE_FD');
  });

  test('a texture that has storage is given memory again', async () => {
    const found = await faultOf('gl:placeAgain', 'import-failed', /GL_INVALID_OPERATION/);
    expectSites(found, 'glTexStorageMem', 'glImportMemoryFdEXT');
  });

  test.each<[string, string, RegExp, NodeJS.ProcessEnv?]>([
    ['a display list', `${VK.hands} gl:compile gl:callList gl:finish ${READS}`, /display lists/],
    [
      'a bindless handle',
      `device=Swift ${VK.hands} gl:handle ${READS}`,
      /bindless handle/,
      zinkEnv('swiftshader'),
    ],
  ])('a write that %s may hide leaves only a note', async (_, script, says, env) => {
    const { report } = await play(script, 'libOpenGL', env);
    expect(report.findings).toMatchObject([
      { rule: 'never-written', severity: 'info', message: expect.stringMatching(says) },
    ]);
  });
});
