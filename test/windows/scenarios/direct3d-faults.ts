/** For each Direct3D rule, a faulty pair of processes, and its correct twin. */
import assert from 'node:assert/strict';
import { isFault } from '../../../extension/core/rules/finding';
import { sourceLineOf, traceFixture, type World } from '../../support/trace-direct3d';
import type { Scenario } from '../../support/wine/inside';

const NT = 'misc=0x802';
const KEYED = 'misc=0x100 exporter.acquire=0 exporter.release=1';
/** The stand-ins insist on their second memory type, and lavapipe has only one. */
const MEMORY_TYPE = process.env.DXVK ? 0 : 1;
const VULKAN = `vulkan=1 width=322 height=182 importer.format=44 memoryType=${MEMORY_TYPE}`;
const VULKAN_KMT = `${VULKAN} type=0x10`;

/** The options of test/support/trace-direct3d/share.cpp, and what the consumer must then see. */
const TWINS = {
  kmt: ['', 'pattern'],
  nt: [NT, 'pattern'],
  query: ['finish=query', 'pattern'],
  map: ['finish=map', 'pattern'],
  present: ['finish=present'],
  fence: ['finish=fence', 'pattern'],
  deferred: ['write=deferred finish=query', 'pattern'],
  'keyed mutex, and a view left bound': [
    `${KEYED} importer.acquire=1 importer.release=0 read=draw`,
  ],
  'typeless view': ['exporter.format=90 read=draw'],
  'opening in every frame': [`${NT} frames=20 copies=20`, 'pattern'],
  'trying one call and then the other': [`${NT} share=kmt open=kmt fallBack=nt`, 'pattern'],
  Vulkan: [`${VULKAN_KMT} finish=query`],
  'Vulkan waiting for the fence': [`${VULKAN_KMT} finish=fence`],
  'Vulkan after the fence was awaited': [`${VULKAN_KMT} finish=fence-event ignoreFence=1`],
} as const;

interface Fault {
  readonly rule: string;
  readonly options: string;
  readonly says: RegExp;
  /** The source line of each of its first sites. */
  readonly at: readonly RegExp[];
  readonly output?: string;
  /** A second rule that is broken too. */
  readonly also?: string;
  readonly standInsOnly?: boolean;
}

const fault = (rule: string, options: string, says: RegExp, ...at: RegExp[]): Fault => ({
  rule,
  options,
  says,
  at,
});

const [CREATE, OPEN, OPEN_NT] = [
  /CreateTexture2D\(/,
  /OpenSharedResource\(/,
  /OpenSharedResource1\(/,
];
const unflushed = (write: string, at: RegExp) =>
  fault('unflushed-write', `${write} finish=none`, /still queued/, at, /CopyResource\(/);

const FAULTS: readonly Fault[] = [
  fault('sharing-flags', 'misc=0x800', /E_INVALIDARG.*SHARED_NTHANDLE alone/, CREATE),
  fault('sharing-flags', `${NT} share=kmt`, /E_INVALIDARG.*only NT handles/, /GetSharedHandle\(/),
  fault('sharing-flags', 'misc=0', /not shared/, /GetSharedHandle\(/),
  fault('sharing-flags', 'share=nt', /without SHARED_NTHANDLE/, /CreateSharedHandle\(/),
  fault(
    'sharing-flags',
    'usage=3 cpuAccess=0x20000 exporter.bind=0 share=none',
    /D3D11_USAGE_STAGING and D3D11_CPU_ACCESS_READ/,
    CREATE,
  ),
  fault('handle-type-mismatch', `${NT} open=kmt`, /E_INVALIDARG.* is an NT handle/, OPEN),
  fault('handle-type-mismatch', 'open=nt', /is a KMT handle/, OPEN_NT, /GetSharedHandle\(/),
  fault('handle-type-mismatch', `${NT} rawNumber=1`, /means nothing in another process/, OPEN_NT),
  fault('handle-type-mismatch', 'mask=0xffffff', /cut short/, OPEN),
  {
    ...fault('device-mismatch', 'importer.adapter=1', /on Second stand-in .* on Stand-in/, OPEN),
    standInsOnly: true,
  },
  fault('stale-import', 'releaseFirst=1', /has released the texture/, OPEN, /texture\.Reset\(\)/),
  fault(
    'format-mismatch',
    'read=draw viewFormat=29',
    /DXGI_FORMAT_R8G8B8A8_UNORM_SRGB, but .* DXGI_FORMAT_B8G8R8A8_UNORM/,
    /CreateShaderResourceView\(/,
  ),
  fault(
    'format-mismatch',
    `${VULKAN_KMT} finish=query importer.format=37`,
    /DXGI_FORMAT_B8G8R8A8_UNORM, but .* R8G8B8A8_UNORM/,
    /vkCreateImage\(/,
    CREATE,
  ),
  fault(
    'usage-mismatch',
    'exporter.bind=0x20 read=draw',
    /without SHADER_RESOURCE/,
    /ResourceView/,
  ),
  fault('copy-mismatch', 'importer.width=320', /322x182 .* to a 320x182 .* size/, /CopyResource\(/),
  fault('copy-mismatch', 'importer.format=28', /differ in format family/, /CopyResource\(/),
  { ...unflushed('write=update', /UpdateSubresource\(/), output: 'black' },
  unflushed('write=deferred', /UpdateSubresource\(/),
  unflushed('write=copy', /CopySubresourceRegion\(/),
  unflushed('write=clear', /ClearRenderTargetView\(/),
  unflushed('write=draw', /Draw\(/),
  unflushed('write=dispatch exporter.bind=0xa8', /Dispatch\(/),
  fault('unflushed-write', 'finish=unread-query read=draw', /still queued/, /Update/, /Draw\(/),
  fault('keyed-mutex-unused', KEYED, /without acquiring/, /CopyResource\(/),
  {
    ...fault(
      'keyed-mutex-unused',
      `${KEYED} importer.acquire=2 timeout=10`,
      /with key 2, did not succeed.* key 1/,
      /CopyResource\(/,
      /AcquireSync\(/,
    ),
    also: 'keyed-mutex-deadlock',
  },
  fault(
    'keyed-mutex-deadlock',
    `${KEYED} importer.acquire=2 timeout=10 checkTimeout=1`,
    /released the keyed mutex with key 1, but .* for key 2/,
    /ReleaseSync\(/,
    /AcquireSync\(/,
  ),
  {
    ...fault(
      'keyed-mutex-deadlock',
      `${KEYED} ${VULKAN_KMT} acquireKey=2`,
      /released the keyed mutex with key 1, but trace_share.* for key 2/,
      /ReleaseSync\(/,
      /vkQueueSubmit\(/,
    ),
    standInsOnly: true,
  },
  fault('import-leak', 'frames=20 keepTexture=1', /20 imports from OpenSharedResource/, OPEN),
  fault('handle-leak', `${NT} frames=20 importer.keepHandle=1`, /20 NT handles/, OPEN_NT),
  fault('handle-leak', `${NT} copies=20 exporter.keepHandle=1`, /20 NT handles/, /DuplicateHandle/),
  fault(
    'access-race',
    `${VULKAN_KMT} finish=fence ignoreFence=1`,
    /Read after write.* has not imported it/,
    /vkCmdCopyImageToBuffer\(/,
    /UpdateSubresource\(/,
  ),
];

async function expectFault(world: World, { rule, options, says, at, output, also }: Fault) {
  const report = await traceFixture(world, `trace_d3d11 ${options}`);
  // The stand-ins object to most of these mistakes too.
  world.takeViolations();
  const faults = report.findings.filter(isFault);
  assert.deepEqual(
    faults.map((it) => it.rule),
    also ? [rule, also] : [rule],
    JSON.stringify([report.output, ...report.findings.map((it) => `${it.rule}: ${it.message}`)]),
  );
  assert.match(faults[0].message, says);
  at.forEach((line, i) => assert.match(sourceLineOf(faults[0].sites[i]), line));
  if (output) assert.equal(report.output, output);
}

async function expectNoFault(world: World, options: string, output?: string) {
  const { findings, textures, ...report } = await traceFixture(world, `trace_d3d11 ${options}`);
  if (options.includes('fallBack')) world.takeViolations();
  const notes = findings.map(({ severity, message }) => `${severity}: ${message}`);
  assert.ok(!findings.some(isFault), notes.join('\n'));
  if (!options.includes('fallBack')) assert.deepEqual(notes, []);
  assert.equal(textures.length, 1);
  assert.equal(new Set(textures[0].sides.map(({ pid }) => pid)).size, 2);
  if (output) assert.equal(report.output, output);
}

/** DXVK has one adapter and opens nothing by name. Wine fails a submit that takes a keyed mutex. */
const STAND_IN_TWINS = {
  named: [`${NT} open=name`, 'pattern'],
  'Vulkan taking its turn': [`${KEYED} ${VULKAN_KMT} acquireKey=1 releaseKey=0`],
} as const;
const twins = process.env.DXVK ? TWINS : { ...TWINS, ...STAND_IN_TWINS };
const runsHere = ({ standInsOnly }: Fault) => !standInsOnly || !process.env.DXVK;

export const direct3dFaults: Record<string, Scenario> = Object.fromEntries([
  ...FAULTS.filter(runsHere).map((it) => [
    `${it.rule}: ${it.options}`,
    (world: World) => expectFault(world, it),
  ]),
  ...Object.entries(twins).map(([name, [options, output]]) => [
    `correct: ${name}`,
    (world: World) => expectNoFault(world, options, output),
  ]),
]);
