/** Each mistake, made by a real program in two processes, and the same program without it. */
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../scripts/lib/run.mjs';
import { lacks, lacksDrivers } from '../support/drivers';
import { standInEnv, useDrivers } from '../support/engine';
import { eventually, fixture } from '../support/programs';
import {
  ALL_PIXELS_ARRIVED,
  display,
  faults,
  newHub,
  SHARE,
  shared,
  sourceLine,
  traced,
  words,
} from '../support/trace';

const skip = lacksDrivers();
useDrivers();

type Case = [rule: string, wrong: string, right: string, says: RegExp, call: string];

const GL = 'importer.api=egl';
const DMA_BUF = 'device=Swift type=0x200 modifier=0 memoryType=1';
const NV12 = 'format=1000156003';

// prettier-ignore
const ON_DRIVERS: Case[] = [
  ['format-mismatch', 'importer.format=44', 'format=44', /R8G8B8A8_UNORM.*B8G8R8A8_UNORM.*Red and blue will swap/, 'vkCreateImage'],
  ['format-mismatch', `${GL} glFormat=0x8059`, `${GL} glFormat=0x8059 format=64`, /R8G8B8A8_UNORM.*A2B10G10R10/, 'glTexStorageMem'],
  ['srgb-mismatch', 'importer.format=43', 'format=43', /R8G8B8A8_UNORM.*R8G8B8A8_SRGB.*too dark/, 'vkCreateImage'],
  ['extent-mismatch', 'importer.width=240', 'width=240', /250x250.*240x250/, 'vkCreateImage'],
  ['extent-mismatch', 'exporter.mips=3', 'mips=3', /3 mip levels.*1 mip level/, 'vkCreateImage'],
  ['extent-mismatch', 'exporter.layers=2', 'layers=2', /2 layers.*1 layer/, 'vkCreateImage'],
  ['tiling-mismatch', 'importer.tiling=1', 'tiling=1', /OPTIMAL.*LINEAR/, 'vkCreateImage'],
  ['tiling-mismatch', `${GL} exporter.tiling=1`, `${GL} tiling=1`, /LINEAR.*OPTIMAL/, 'glTexStorageMem'],
  ['usage-mismatch', 'importer.usage=0x13', 'usage=0x13', /lacks SAMPLED, and adds COLOR_ATTACHMENT/, 'vkCreateImage'],
  ['usage-mismatch', 'exporter.flags=8', 'flags=8', /lacks MUTABLE_FORMAT/, 'vkCreateImage'],
  ['size-mismatch', 'importer.size=250000', '', /258,048 bytes.*250,000 bytes.*requires 258,048.*width x height x 4/, 'vkAllocateMemory'],
  ['size-mismatch', 'exporter.size=1048576 importer.size=258048', 'size=1048576', /1,048,576.*258,048.*whole block/, 'vkAllocateMemory'],
  ['offset-mismatch', 'exporter.offset=131072', 'offset=131072', /offset 131,072.*offset 0/, 'vkBindImageMemory'],
  ['memory-type-mismatch', 'importer.memoryType=1', 'memoryType=0', /only index 0/, 'vkAllocateMemory'],
  ['dedicated-mismatch', 'importer.dedicated=1', 'dedicated=1', /exporter.* a non-dedicated.*importer.* a dedicated.*tolerate.*01878/, 'vkAllocateMemory'],
  ['dedicated-mismatch', `${GL} exporter.dedicated=1`, `${GL} dedicated=1`, /exporter.* a dedicated.*GL_DEDICATED/, 'glImportMemoryFdEXT'],
  ['device-mismatch', 'exporter.device=Swift', 'device=Swift', /SwiftShader Device.*SwiftShader driver.*llvmpipe.*Mesa/, 'vkAllocateMemory'],
  ['device-mismatch', `${GL} exporter.device=Swift`, GL, /SwiftShader.*llvmpipe/, 'glImportMemoryFdEXT'],
  ['handle-type-mismatch', 'importer.external=0', 'external=1', /without VkExternalMemoryImageCreateInfo.*02989/, 'vkBindImageMemory'],
  ['handle-type-mismatch', 'device=Swift importer.type=0x200', 'device=Swift', /OPAQUE_FD.*DMA_BUF.*Import it as OPAQUE_FD/, 'vkAllocateMemory'],
  ['pitch-mismatch', 'tiling=1 rowLength=250', 'tiling=1 rowLength=256', /1,024 bytes apart.*1,000 bytes apart/, 'vkCmdCopyBufferToImage'],
  ['pitch-mismatch', 'type=0x80 tiling=1 importer.device=Swift', 'type=0x80 tiling=1', /1,024.*1,000/, 'vkCreateImage'],
  ['contents-discarded', 'from=0', 'from=1', /from UNDEFINED and then reads.*left it in GENERAL/, 'vkCmdPipelineBarrier'],
  ['contents-discarded', 'from=0 usage=0x17 use=load', 'from=0 usage=0x17 use=clear', /then reads/, 'vkCmdPipelineBarrier'],
  ['contents-discarded', 'from=0 usage=0x17 use=load modern=1', 'from=0 usage=0x17 use=clear modern=1', /then reads/, 'vkCmdPipelineBarrier2'],
  ['layout-mismatch', 'from=6 to=6', 'from=1 to=6', /in GENERAL.*from TRANSFER_SRC_OPTIMAL/, 'vkCmdPipelineBarrier'],
  ['ownership-not-transferred', 'release=0', 'release=1 modern=1', /releases it to the external queue family/, 'vkCmdCopyBufferToImage'],
  ['ownership-not-transferred', 'acquire=0', 'acquire=1', /no barrier that acquires/, 'vkCmdCopyImageToBuffer'],
  ['closed-after-import', 'closeFd=1', '', /vkAllocateMemory has already consumed/, 'close'],
  ['closed-after-import', 'device=Swift closeFd=1', 'device=Swift', /already consumed/, 'close'],
  ['closed-after-import', `${GL} closeFd=1`, GL, /glImportMemoryFdEXT has already consumed/, 'close'],
  ['handle-leak', 'frames=60 keepFds=1', 'frames=60', /60 handles from vkGetMemoryFdKHR/, 'vkGetMemoryFdKHR'],
  ['keyed-mutex-unused', 'mutex=m importer.skipAcquire=1', 'mutex=m', /importer.*without acquiring/, 'vkCmdCopyImageToBuffer'],
  ['keyed-mutex-deadlock', 'mutex=m importer.acquireKey=2', 'mutex=m exporter.releaseKey=2 importer.acquireKey=2', /released .* with key 1.*waited .* for key 2/, 'texscope_mutex_release'],
  ['keyed-mutex-deadlock', 'mutex=m exporter.skipRelease=1 exitFirst=1', 'mutex=m exitFirst=1', /pid \d+\) ended while it held.*for key 1/, 'texscope_mutex_acquire'],
];

// prettier-ignore
const ON_STAND_IN: Case[] = [
  ['pitch-mismatch', `${DMA_BUF} importer.pitch=1000`, `${DMA_BUF} importer.pitch=1024`, /1,024.*1,000/, 'vkCreateImage'],
  ['pitch-mismatch', `${DMA_BUF} ${NV12} importer.pitch=256 chromaOffset=65536 chromaPitch=128`, `${DMA_BUF} ${NV12} importer.pitch=256 chromaOffset=65536 chromaPitch=256`, /plane 1 .*128.*250/, 'vkCreateImage'],
  ['modifier-invalid', `${DMA_BUF} importer.pitch=1024 importer.modifier=0x00ffffffffffffff`, `${DMA_BUF} importer.pitch=1024`, /INVALID \(0x00ffffffffffffff\).*lists .*LINEAR/, 'vkCreateImage'],
  ['modifier-invalid', `${DMA_BUF} importer.pitch=1024 importer.modifier=0x0100000000000002`, `${DMA_BUF} importer.pitch=1024 modifier=0x0100000000000001`, /INTEL_Y_TILED.*does not list/, 'vkCreateImage'],
  ['memory-type-mismatch', `${DMA_BUF} importer.pitch=1024 importer.memoryType=0`, `${DMA_BUF} importer.pitch=1024`, /handle allows only 1.*00648/, 'vkAllocateMemory'],
];

/** Several cases have the same twin, which need run only once. */
const provedRight = new Set<string>();

async function prove([rule, wrong, right, says, call]: Case, env?: NodeJS.ProcessEnv) {
  const found = faults((await shared(wrong, env)).report);
  expect(found.map((finding) => finding.rule)).toEqual([rule]);
  const [{ message, symptom, fix, vuid, sites }] = found;
  expect([message, symptom, fix, vuid].join(' ')).toMatch(says);
  expect(sites[0].call).toBe(call);
  if (provedRight.has(right)) return;

  const { report, stdout, status } = await shared(right, env);
  expect(faults(report)).toEqual([]);
  expect(status).toBe(0);
  expect(report.textures.map(({ sides }) => sides.length)).toEqual([2]);
  if (!/use=|glFormat/.test(right)) expect(stdout).toMatch(ALL_PIXELS_ARRIVED);
  provedRight.add(right);
}

describe.skipIf(skip)('a mistake is named, and its corrected twin is clean', () => {
  test.each(ON_DRIVERS)('%s: %s', (...row) => prove(row));
  test.each(ON_STAND_IN)('%s, with dma-buf: %s', (...row) => prove(row, standInEnv()));

  test.each(['direct=0', 'direct=1'])('a GL volume is told from an array: %s', async (how) => {
    const messages = async (options: string) =>
      faults((await shared(`${GL} layers=2 ${how} ${options}`)).report).map((it) => it.message);
    expect((await messages('glTarget=0x806f')).join()).toMatch(/2 layers.*1 layer/);
    expect(await messages('glTarget=0x8c1a')).toEqual([]);
  });

  test('handle-leak: an fd stays open after a failed import', async () => {
    const { report } = await shared('device=Swift importer.type=0x200 keepFds=1');
    expect(report.findings).toContainEqual(
      expect.objectContaining({
        rule: 'handle-leak',
        message: expect.stringMatching(/^1 handle stayed open/),
      }),
    );
    expect(report.textures[0].sides[1].values.failure).toBe('VK_ERROR_INVALID_EXTERNAL_HANDLE');
  });

  test('keyed-mutex-unused: the acquire timed out', async () => {
    const { report } = await shared('mutex=m importer.acquireKey=2 importer.ignoreTimeout=1');
    const unused = report.findings.find(({ rule }) => rule === 'keyed-mutex-unused');
    expect(unused?.message).toMatch(/importer.*with key 2, did not succeed/);
  });

  test('keyed-mutex-deadlock: the holder never releases, while both still run', async () => {
    const hub = newHub();
    const program = hub.launch(
      SHARE,
      words('mutex=m exporter.skipRelease=1 importer.timeout=1 pause=imported'),
    );
    const message = await eventually(() => faults(hub.report())[0].message);
    expect(message).toMatch(
      new RegExp(`pid ${program.pid}\\) has held .* for \\d+ s .*waited \\d+ s for key 1`),
    );
    program.child.stdin!.end();
    await program.ended;
  });

  test('dedicated-required: a Metal texture imported without dedicated info', async () => {
    async function run(mistake: string) {
      const { findings, textures } = (
        await traced(fixture('misuse'), ['metal', mistake], standInEnv())
      ).report;
      // That program never enables the extension, which the stand-in lets pass.
      expect(findings[0].message).toContain('created without VK_EXT_external_memory_metal');
      expect(textures).toMatchObject([
        { identity: 'address', sides: [{ role: 'exporter' }, { role: 'importer' }] },
      ]);
      return findings.slice(1);
    }
    expect(await run('import-not-dedicated')).toMatchObject([
      { rule: 'dedicated-required', vuid: 'VUID-VkMemoryAllocateInfo-pNext-10395' },
    ]);
    expect(await run('sized')).toMatchObject([{ rule: 'size-mismatch', expected: '0 bytes' }]);
    expect(await run('')).toEqual([]);
  });

  test('an EGL import of a dma-buf is judged, whether or not the driver takes it', async () => {
    const { report, stdout } = await shared(`${DMA_BUF} ${GL} importer.pitch=1000`, standInEnv());
    expect(report.textures[0].sides[1].values.failure === undefined).toBe(
      stdout.includes('EGL took'),
    );
    expect(faults(report)).toMatchObject([
      { rule: 'pitch-mismatch', sites: [{ call: 'eglCreateImage' }, {}] },
    ]);
  });

  test.skipIf(lacks('Xvfb', findProgram('Xvfb')))('GLX is traced as EGL is', async () => {
    const glx = 'importer.api=glx';
    await prove(
      ['srgb-mismatch', `${glx} glFormat=0x8c43`, glx, /SRGB/, 'glTexStorageMem'],
      await display(),
    );
  });

  test('a fault is still named when it kills the importer', async () => {
    const { report, status } = await shared(
      'device=Swift importer.height=2000 importer.size=2100000',
    );
    expect(status).toBeGreaterThan(128);
    expect(
      faults(report)
        .map(({ rule }) => rule)
        .sort(),
    ).toEqual(['extent-mismatch', 'size-mismatch']);
  });

  test('both call sites are at their source lines', async () => {
    const { hub } = await shared('closeFd=1');
    const [{ sites }] = (await hub.fullReport()).findings;
    expect(sites.map(sourceLine)).toEqual([
      expect.stringContaining('close(fd)'),
      expect.stringContaining('vkAllocateMemory('),
    ]);
  });
});

describe.skipIf(skip)('a correct program has no finding', () => {
  test.each([
    ['several images in one block', 'images=3', 3, 2],
    ['fd numbers reused for other payloads', 'rounds=12', 12, 2],
    ['one payload imported twice', 'twice=1', 1, 3],
    [
      'an importer that starts from UNDEFINED and overwrites everything',
      'from=0 use=overwrite',
      1,
      2,
    ],
    ['an exporter that exits first', 'exitFirst=1', 1, 2],
    ['a child that is forked and not executed', 'forkOnly=1', 1, 2],
    ['NV12 with a shared semaphore', `device=Swift ${NV12} semaphore=1`, 1, 2],
  ])('%s', async (_, options, textures, sides) => {
    const { report, status } = await shared(options);
    expect(report.findings).toEqual([]);
    expect(status).toBe(0);
    expect(report.textures.map((texture) => texture.sides.length)).toEqual(
      Array(textures).fill(sides),
    );
    expect(report.processes).toHaveLength(2);
    expect(report.lostEvents).toBe(0);
  });
});
