/** For each Direct3D rule, a faulty pair of processes, and its correct twin. */
import {
  type Fault,
  fault,
  onStandIns,
  pairScenarios,
  type Twin,
} from '../../support/trace-direct3d/pairs';

const NT = 'misc=0x802';
const KEYED = 'misc=0x100 exporter.acquire=0 exporter.release=1';
/** The stand-ins insist on their second memory type, and lavapipe has only one. */
const MEMORY_TYPE = process.env.DXVK ? 0 : 1;
const VULKAN = `vulkan=1 width=322 height=182 importer.format=44 memoryType=${MEMORY_TYPE}`;
const VULKAN_KMT = `${VULKAN} type=0x10`;

/** The options of test/support/trace-direct3d/share.cpp, and what the consumer must then see. */
const TWINS: Record<string, Twin> = {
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
  'trying one call and then the other': [
    `${NT} share=kmt open=kmt fallBack=nt`,
    'pattern',
    /^(info: .* then succeeds in another way\.\n?){2}$/,
  ],
  Vulkan: [`${VULKAN_KMT} finish=query`],
  'Vulkan waiting for the fence': [`${VULKAN_KMT} finish=fence`],
  'Vulkan after the fence was awaited': [`${VULKAN_KMT} finish=fence-event ignoreFence=1`],
};

const [CREATE, OPEN, OPEN_NT] = [
  /CreateTexture2D\(/,
  /OpenSharedResource\(/,
  /OpenSharedResource1\(/,
];
const unflushed = (write: string, at: RegExp) =>
  fault(
    'unflushed-write',
    `${write} finish=none`,
    /reads the texture while .* still queued/,
    at,
    /CopyResource\(/,
  );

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
  onStandIns(
    fault('device-mismatch', 'importer.adapter=1', /on Second stand-in .* on Stand-in/, OPEN),
  ),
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
  fault(
    'keyed-mutex-unused',
    `${KEYED} importer.acquire=2 timeout=10`,
    /with key 2, did not succeed.* key 1/,
    /CopyResource\(/,
    /AcquireSync\(/,
  ),
  fault(
    'keyed-mutex-deadlock',
    `${KEYED} importer.acquire=2 timeout=10 checkTimeout=1`,
    /released the keyed mutex with key 1, but .* for key 2/,
    /ReleaseSync\(/,
    /AcquireSync\(/,
  ),
  onStandIns(
    fault(
      'keyed-mutex-deadlock',
      `${KEYED} ${VULKAN_KMT} acquireKey=2`,
      /released the keyed mutex with key 1, but trace_share.* for key 2/,
      /ReleaseSync\(/,
      /vkQueueSubmit\(/,
    ),
  ),
  fault(
    'never-written',
    'write=none',
    /reads the texture, but no side ever writes it/,
    /CopyResource\(/,
  ),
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

/** DXVK has one adapter and opens nothing by name. Wine fails a submit that takes a keyed mutex. */
const STAND_IN_TWINS: Record<string, Twin> = {
  named: [`${NT} open=name`, 'pattern'],
  'Vulkan taking its turn': [`${KEYED} ${VULKAN_KMT} acquireKey=1 releaseKey=0`],
};

export const direct3dFaults = pairScenarios('trace_d3d11', FAULTS, {
  ...TWINS,
  ...(!process.env.DXVK && STAND_IN_TWINS),
});
