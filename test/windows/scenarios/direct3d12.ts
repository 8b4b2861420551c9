/** Direct3D 12's faults and their twins. The options are those of trace-direct3d/share12.cpp. */
import assert from 'node:assert/strict';
import { type Fault, fault, pairScenarios, type Twin } from '../../support/trace-direct3d/pairs';
import { inspectPair } from '../../support/trace-direct3d/paused';
import { assertHas, type Scenario } from '../../support/wine/inside';

const FROM_11 = 'trace_d3d11 consumer=trace_d3d12 misc=0x802 finish=fence';
const TO_11 = 'consumer=trace_d3d11 misc=0x802';
const UNORDERED = 'resourceFlags=4 write=dispatch';

const afterHostWait = (how: string) => `finish=${how} ignoreFence=1`;

const TWINS: Record<string, Twin> = {
  'a heap, by name': ['placed=1 offset=0x10000 byName=1', 'pattern'],
  'the host signals the fence': ['finish=event hostSignal=1', 'pattern'],
  "the reader's host waits for the fence": ['wait=blocking', 'pattern'],
  'the writer waits for an event': [afterHostWait('event'), 'pattern'],
  'the writer polls': [afterHostWait('poll'), 'pattern'],
  'the writer waits for several fences': [afterHostWait('several'), 'pattern'],
  'the writer waits in a thread pool': [afterHostWait('pool'), 'pattern', /^info: .*thread pool/],
  'a view in an array': ['wait=none read=draw tableIndex=4', '', /^info: .*descriptor array/],
  'a view beyond the table': ['wait=none read=draw tableIndex=5'],
  'a view that was overwritten': ['wait=none read=draw overwrite=1'],
  'from Direct3D 11': [FROM_11, 'pattern'],
  'to Direct3D 11': [TO_11, 'pattern'],
};

const [CREATE, PLACE, SHARE, OPEN] = [
  /CreateCommittedResource\(/,
  /CreatePlacedResource\(/,
  /CreateSharedHandle\(/,
  /OpenSharedHandle\(/,
];
const [READ, WRITE] = [/CopyTextureRegion\(&buffer/, /CopyTextureRegion\(&image/];
const race = (options: string, ...at: RegExp[]) =>
  fault('access-race', `${options} wait=none`, /Read after write.* does not wait for it/, ...at);

const FAULTS: readonly Fault[] = [
  race('agility=1', READ, WRITE, /queue->Signal\(/),
  race('write=clear read=whole', /CopyResource\(/, /ClearRenderTargetView\(/),
  race('write=draw read=draw', /DrawInstanced\(3/, /DrawInstanced\(6/),
  race(UNORDERED, READ, /Dispatch\(/),
  race(FROM_11, READ, /UpdateSubresource\(/),
  fault('semaphore-deadlock', 'wait=event awaitedValue=2 timeout=10', /2/, /WaitForSingleObject/),
  fault('never-written', 'write=none', /reads/, READ),
  fault('sharing-flags', 'heapType=2', /E_INVALIDARG.*D3D12_HEAP_TYPE_UPLOAD/, CREATE),
  fault('sharing-flags', 'heapFlags=0', /without D3D12_HEAP_FLAG_SHARED/, SHARE),
  fault('sharing-flags', 'fenceFlags=0', /without D3D12_FENCE_FLAG_SHARED/, SHARE),
  fault('sharing-flags', 'access=0x80000000', /only GENERIC_ALL/, SHARE),
  fault('sharing-flags', 'placed=1 shareResource=1', /only the heap can be shared/, SHARE),
  fault('handle-type-mismatch', 'rawNumber=1', /means nothing in another process/, OPEN),
  fault('import-failed', 'byName=1 misspell=1', /for the name "shared"/, /HandleByName\(/),
  fault('device-mismatch', 'importer.adapter=1', /on Second stand-in .* on Stand-in/, OPEN),
  fault('offset-mismatch', 'placed=1 importer.offset=0x10000', /offset 0, but .* 65,536/, PLACE),
  fault('size-mismatch', 'placed=1 importer.offset=0x1f0000', /heap has 2,097,152 bytes/, PLACE),
  fault(
    'copy-mismatch',
    'read=whole importer.width=320',
    /size, which Direct3D 12/,
    /CopyResource/,
  ),
  fault('import-leak', 'frames=20 keepTexture=1', /19 imports from OpenSharedHandle/, OPEN),
  fault('handle-leak', 'frames=20 keepHandle=1', /20 NT handles/, OPEN),
];

export const direct3d12Trace: Record<string, Scenario> = {
  ...pairScenarios('trace_d3d12', FAULTS, TWINS),

  async 'a pair is unharmed, shown in its own words, and previewed'(world) {
    const { paused, ended } = await inspectPair(world, 'trace_d3d12');
    const values = {
      api: 'Direct3D 12',
      apiFormat: 'DXGI_FORMAT_B8G8R8A8_UNORM',
      resourceFlags: 'ALLOW_RENDER_TARGET',
    };
    const sides = [{ values: { ...values, heapFlags: 'SHARED' } }, { values }];
    assertHas(paused, { name: 'Scene', differing: [], sides });
    const texts = ended.timeline.map(({ text }) => text).join('\n');
    assert.match(texts, /Barrier: COMMON → COPY_DEST\nWrites\nBarrier: COPY_DEST → COMMON/);
    assert.equal(ended.timeline.filter(({ site }) => site?.call === 'Release').length, 2);
  },
};
