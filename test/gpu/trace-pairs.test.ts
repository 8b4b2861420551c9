/** Races, lifetimes and misuse in Vulkan: each made by a real pair of processes, and then mended. */
import { describe, expect, test } from 'vitest';
import type { CallSite } from '../../extension/core/rules/finding';
import { lacksDrivers } from '../support/drivers';
import { standInEnv, useDrivers } from '../support/engine';
import { fixture } from '../support/programs';
import {
  faults,
  shared,
  sourceLine,
  traced,
  UNKNOWN_LAYOUT,
  withOneInode,
  words,
} from '../support/trace';

const skip = lacksDrivers();
useDrivers();

const VALIDATION = 'VK_LAYER_KHRONOS_validation';
const SWIFT = 'device=Swift';
/** Sampled, storage, and every kind of colour attachment. */
const SHADED = 'usage=0x9f';
const TIMELINES = 'timelines=1';
const CUDA = `cuda=${fixture('libcuda_stand_in.so')}`;

/** `args` start with the scenario of test/support/trace/pairs. */
function pair(args: string, more: string[], layers: string[] = []) {
  const all = [...layers, ...(args.includes(TIMELINES) ? ['VK_LAYER_TEXSCOPE_test_timeline'] : [])];
  const env = {
    VK_INSTANCE_LAYERS: all.join(':'),
    // Some loaders take the order of the layers from this list.
    VK_LAYER_PATH: ['/usr/share/vulkan/explicit_layer.d', fixture('')].join(':'),
  };
  const given = [...words(args.replace(CUDA, '')), CUDA, 'width=64', 'height=64', 'modern=1'];
  // Under the validation layer, frames are captured too, so that it checks their copies.
  const capture = layers.includes(VALIDATION);
  return traced(fixture('trace_pairs'), [...given, ...more], env, { capture });
}

/** The line of the scenario itself, past the helpers that made the call for it. */
function scenarioLine({ stack }: CallSite) {
  const frame = stack?.find(({ file }) => /pairs\/(\w+\.(cpp|c)|scenario\.h)$/.test(file ?? ''));
  return frame && sourceLine(frame as CallSite).trim();
}

/** `lines` are parts of the source lines of the finding's first sites. */
type Case = [args: string, rule: string, severity: string, says: RegExp, ...lines: string[]];

const READ = 'gpu.readBack(image)';
const PAINT = 'gpu.paint(';
const DISPATCH = 'vkCmdDispatch(';
const FILL = 'vkCmdFillBuffer(';
const RAW = /^Read after write.*No wait lies between them.*vkWaitForFences/;
const NO_ACQUIRE = /reads it with no barrier that acquires/;

// prettier-ignore
const RACES: Case[] = [
  ['one-behind way=fence', 'access-race', 'error', RAW, PAINT, READ],
  ['one-behind way=value', 'access-race', 'error', RAW, PAINT, READ],
  ['early-return', 'access-race', 'error', /^Write after read.*wait until its read has finished/, READ, PAINT],
  ['before-release', 'access-race', 'error', /between the acquire and the release/, READ, 'vkCmdClearColorImage('],
  ['gated', 'access-race', 'error', RAW, PAINT, READ],
  ['refused', 'access-race', 'error', RAW, 'gpu.paint(image, false)', READ],
  [`semaphore-each-frame ${SWIFT}`, 'access-race', 'error', /does not wait for it.*pWaitSemaphores/, READ, PAINT, '.signal = ready'],
  [`ping-pong ${TIMELINES}`, 'access-race', 'error', /^Write after read.*does not wait for it/, PAINT, READ],
  ['apart way=layers layers=2', 'access-race', 'error', RAW, 'vkCmdCopyBufferToImage(', 'vkCmdCopyImageToBuffer('],
  ['apart way=mips mips=2', 'access-race', 'error', RAW, 'vkCmdCopyBufferToImage(', 'vkCmdCopyImageToBuffer('],
  ['apart way=regions', 'access-race', 'error', RAW, 'vkCmdCopyBufferToImage(', 'vkCmdCopyImageToBuffer('],
  [`strips ${SHADED}`, 'access-race', 'error', /^Write after write/, 'vkCmdBeginRenderPass(', 'vkCmdBeginRenderPass('],
  ['depth-test format=130 usage=0x23', 'access-race', 'error', /^Write after read/, 'vkCmdBeginRenderPass(', 'vkCmdBeginRenderPass('],
  [`only-bound ${SHADED}`, 'access-race', 'error', RAW, PAINT, 'vkCmdDispatch(gpu.commands, 1,'],
];

// prettier-ignore
const BUFFERS: Case[] = [
  ['halves', 'access-race', 'error', /reads the buffer while a write/, FILL, 'vkCmdCopyBuffer('],
  ['halves way=rows', 'access-race', 'error', RAW, FILL, 'vkCmdCopyBufferToImage('],
  ['halves way=uniform', 'access-race', 'error', RAW, FILL, DISPATCH],
  ['halves way=dynamic', 'access-race', 'error', RAW, FILL, DISPATCH],
  ['halves way=texel', 'access-race', 'error', RAW, FILL, DISPATCH],
  ['halves way=storage', 'access-race', 'warning', /^Read after write.*storage binding/, FILL, DISPATCH],
  [`halves way=vertex ${SHADED}`, 'access-race', 'error', RAW, FILL, 'vkCmdDraw('],
  [`halves way=index ${SHADED}`, 'access-race', 'error', RAW, FILL, 'vkCmdDrawIndexed('],
  [`halves way=indirect ${SHADED}`, 'access-race', 'error', RAW, FILL, 'vkCmdDrawIndirect('],
  ['buffer', 'ownership-not-transferred', 'warning', /writes the buffer.*releases it/, FILL, 'vkCmdPipelineBarrier('],
  ['buffer offset=4096', 'offset-mismatch', 'error', /offset 4,096.*offset 0/, 'vkBindBufferMemory(', 'vkBindBufferMemory('],
];

const unacquired = (way: string): Case => {
  return [
    `shader-reads ${SHADED} way=${way}`,
    'ownership-not-transferred',
    'warning',
    NO_ACQUIRE,
    DISPATCH,
    PAINT,
  ];
};

// prettier-ignore
const SHADERS_AND_PASSES: Case[] = [
  ...['write', 'template', 'copy', 'push', 'push-template', 'secondary', 'array', 'storage', `after-bind ${SWIFT}`].map(unacquired),
  [`shader-reads ${SHADED} way=write discards=1`, 'contents-discarded', 'error', /then reads/, 'kUndefined', DISPATCH],
  [`shader-reads ${SHADED} way=storage discards=1`, 'contents-discarded', 'warning', /then reads/, 'kUndefined', DISPATCH],
  [`overwritten ${SHADED}`, 'contents-discarded', 'error', /then reads/, 'kUndefined', 'gpu.copy('],
  [`input-attachment ${SHADED}`, 'ownership-not-transferred', 'warning', NO_ACQUIRE, 'vkCmdBeginRenderPass(', PAINT],
  [`resolved ${SHADED}`, 'layout-mismatch', 'error', /in SHADER_READ_ONLY_OPTIMAL.*from COLOR_ATTACHMENT/, 'gpu.release(', 'vkCmdBeginRenderPass('],
  [`synonyms ${SHADED}`, 'layout-mismatch', 'error', /in READ_ONLY_OPTIMAL.*from COLOR_ATTACHMENT/, 'gpu.acquire(', 'gpu.release('],
  ['one-layer-moved layers=2', 'layout-mismatch', 'error', /layer 1\) in GENERAL.*uses it in TRANSFER_SRC/, 'vkCmdCopyImageToBuffer(', 'gpu.acquire('],
];

// prettier-ignore
const SEMAPHORES: Case[] = [
  [`never-signalled ${SWIFT}`, 'semaphore-deadlock', 'error', /A queue of .* no side has ever signalled it/, '.wait = ready'],
  [`values ${TIMELINES}`, 'semaphore-deadlock', 'error', /waits for value 7.*was 6/, 'gpu.waitFor(', 'vkSignalSemaphore('],
  [`values ${TIMELINES} way=backwards`, 'semaphore-deadlock', 'error', /with 4, although .* has signalled 5/, 'vkSignalSemaphore(', '.signalValue = 5'],
  [`semaphore-type ${TIMELINES}`, 'semaphore-mismatch', 'error', /timeline semaphore.*into a binary one/, 'gpu.receiveSemaphore(', 'gpu.newSemaphore('],
];

// prettier-ignore
const LIFETIMES: Case[] = [
  ['same-each-frame frames=100', 'import-leak', 'warning', /100 imports from vkAllocateMemory \(.*one and the same/, 'gpu.receiveTexture('],
  ['new-each-frame frames=40', 'import-leak', 'warning', /(39|40) imports .* their exporter has freed/, 'gpu.receiveTexture('],
  ['cached-by-number', 'stale-import', 'warning', /never opens 2 newer textures/, READ, 'gpu.importMemory(', 'gpu.destroy('],
  ['last-frame', 'stale-import', 'warning', /never opens 1 newer texture/, READ, 'gpu.importImage(', 'gpu.destroy('],
  [`wrong-target ${SHADED}`, 'never-written', 'warning', /no side ever writes it/, READ, 'gpu.release('],
  ['failed-import', 'import-failed', 'warning', /VK_ERROR_INVALID_EXTERNAL_HANDLE.*likely causes/, 'gpu.importMemory('],
  ['given-to-cuda', 'closed-after-import', 'error', /has been closed already.*CUDA/, 'close(fd)', 'importExternalMemory', 'gpu.exportFd('],
  ['reused-number', 'closed-after-import', 'error', /has already consumed/, 'close(fd)', 'gpu.importMemory('],
];

const HOST = 'host-memory type=0x80 tiling=1';

// prettier-ignore
const DESCRIPTIONS: Case[] = [
  ['export-info', 'invalid-usage', 'error', /exporter.*no VkExportMemoryAllocateInfo.*00671/, 'gpu.allocate(', 'vkGetMemoryFdKHR'],
  [`export-info ${SWIFT}`, 'invalid-usage', 'error', /exporter.*no VkExportMemoryAllocateInfo.*00671/, 'gpu.allocate(', 'vkGetMemoryFdKHR'],
  ['release way=family', 'invalid-usage', 'error', /srcQueueFamilyIndex IGNORED.*09117/, 'gpu.imageBarrier('],
  ['release way=aspect', 'invalid-usage', 'error', /aspect mask 0x2.*09241/, 'gpu.imageBarrier('],
  [`${HOST} importer.way=pointer`, 'invalid-usage', 'error', /64 bytes past.*01749/, 'gpu.allocate('],
  [`${HOST} way=size`, 'invalid-usage', 'error', /262,244 bytes of host memory.*01745/, 'gpu.allocate('],
  ['creation tiling=1 exporter.way=layout', 'invalid-usage', 'error', /PREINITIALIZED.*01443/, 'vkCreateImage'],
  ['creation importer.way=views', 'usage-mismatch', 'warning', /view formats R8G8B8A8_SRGB, R8G8B8A8_UNORM.*none/, 'vkCreateImage', 'vkCreateImage'],
  ['two-in-a-block', 'offset-mismatch', 'error', /524,288.*offset 0/, 'gpu.wrong ? 0', 'kSecondImage)'],
  ['two-in-a-block way=unequal', 'offset-mismatch', 'error', /524,288.*offset 0/, 'gpu.wrong ? 0', 'kSecondImage)'],
];

/** Several cases have the same twin, which need run only once. */
const provedRight = new Set<string>();

async function proveRight(args: string) {
  const twin = args.replace(/ (discards|offset)=\w+/, '');
  if (provedRight.has(twin)) return;
  const { report, status, stdout, stderr } = await pair(twin, [], [VALIDATION]);
  const output = (stdout + stderr).replace(UNKNOWN_LAYOUT, '');
  expect({ status, output }).toEqual({ status: 0, output: '' });
  expect(report.findings).toEqual([]);
  expect(report.textures.some(({ sides }) => sides.length > 1)).toBe(true);
  expect(report).toMatchObject({ lostEvents: 0, unreadableEvents: undefined });
  provedRight.add(twin);
}

async function proveWrong(...[args, rule, severity, says, ...lines]: Case) {
  const { hub, stdout } = await pair(args, ['wrong=1']);
  expect(stdout).not.toContain('failed:');
  const found = faults(await hub.fullReport());
  expect([...new Set(found.map((it) => `${it.rule} ${it.severity}`))]).toEqual([
    `${rule} ${severity}`,
  ]);
  const [{ message, fix, vuid, sites }] = found;
  expect([message, fix, vuid].join(' ')).toMatch(says);
  expect(sites.slice(0, lines.length).map(scenarioLine)).toEqual(
    lines.map((line) => expect.stringContaining(line)),
  );
}

describe.skipIf(skip)('a mistake is named at its lines, and its twin is valid and clean', () => {
  const cases = [RACES, BUFFERS, SHADERS_AND_PASSES, SEMAPHORES, LIFETIMES, DESCRIPTIONS];
  test.each(cases.flat())('%s: %s', async (...row) => {
    await Promise.all([proveWrong(...row), proveRight(row[0])]);
  });

  test('a buffer laid over an image: tiling-mismatch', async () => {
    const lines = ['gpu.createBuffer(', 'gpu.exportImage('];
    await proveWrong('buffer-over-image', 'tiling-mismatch', 'error', /not rows/, ...lines);
    await proveRight('buffer-over-image tiling=1');
  });

  test('a device that imports with no extension is traced', async () => {
    const { report } = await shared('importer.noExtensions=1');
    expect(faults(report).map(({ message }) => message)).toEqual([
      expect.stringContaining('created without VK_KHR_external_memory_fd'),
    ]);
  });
});

describe.skipIf(skip)('a correct program has no fault', () => {
  test.each(['every-wait', `every-wait ${SWIFT}`, 'two-readers'])('%s', proveRight);

  test('with more fences than the hub keeps objects', async () => {
    const { report, status } = await pair('many-fences', []);
    expect({ status, ...report }).toMatchObject({ status: 0, findings: [], lostEvents: 0 });
  });

  test.each([
    ['mapped tiling=1', 'its mapping'],
    ['cuda', 'CUDA'],
  ])('that writes unseen: %s', async (way, reason) => {
    const { report } = await pair(`wrong-target way=${way}`, []);
    expect(report.findings).toMatchObject([
      { rule: 'never-written', severity: 'info', message: expect.stringContaining(reason) },
    ]);
  });

  test('that closes a newer fd with the number and the inode of an imported one', async () => {
    const args = ['same-inode', SWIFT, 'modern=1'];
    const { report, status } = await traced(fixture('trace_pairs'), args, withOneInode());
    expect({ status, ...report }).toMatchObject({ status: 0, findings: [] });
  });

  test('that imports an SRGB dma-buf as UNORM', async () => {
    const dmaBuf = `${SWIFT} type=0x200 modifier=0 memoryType=1 importer.pitch=1024`;
    const { report } = await shared(`${dmaBuf} exporter.format=43`, standInEnv());
    expect(report).toMatchObject({
      findings: [],
      textures: [{ differing: expect.arrayContaining(['format']) }],
    });
  });
});
