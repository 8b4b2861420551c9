/** Direct3D 9Ex's faults and their twins. The options are those of trace-direct3d/share9.cpp. */
import {
  type Fault,
  fault,
  onStandIns,
  pairScenarios,
  type Twin,
} from '../../support/trace-direct3d/pairs';
import { inspectPair } from '../../support/trace-direct3d/paused';
import { assertHas, type Scenario } from '../../support/wine/inside';

const FROM_11 = 'trace_d3d11 consumer=trace_d3d9 format9=21';
const ON_DXVK = !!process.env.DXVK;
const VULKAN = `vulkan=1 width=322 height=182 importer.format=44 type=0x10 memoryType=${ON_DXVK ? 0 : 1}`;
/** On DXVK a texture that Direct3D 9 opens reads as black, traced or not. */
const PICTURE = ON_DXVK ? undefined : 'pattern';

const TWINS: Record<string, Twin> = {
  'a render target, and a lock as the wait': ['kind=target write=stretch finish=lock', PICTURE],
  'a plain surface, and Present': ['kind=plain read9=stretch finish=present'],
  'X8R8G8B8 opened in Direct3D 11': ['consumer=trace_d3d11 importer.format=88', 'pattern'],
  'from Direct3D 11, as D3DImage takes it': [`${FROM_11} finish=query read9=stretch`, PICTURE],
  'to Vulkan': [VULKAN],
};

const [CREATE, READ] = [/CreateTexture\(/, /GetRenderTargetData\(/];
const unflushed = (options: string, ...at: RegExp[]) =>
  fault('unflushed-write', options, /still queued/, ...at);

const FAULTS: readonly Fault[] = [
  unflushed('finish=unread-query', /UpdateSurface\(/, READ),
  unflushed('finish=none write=stretch read9=stretch', /StretchRect\(source/, /StretchRect\(surf/),
  unflushed('finish=none write=clear read9=draw', /Clear\(/, /DrawPrimitiveUP\(/),
  unflushed('finish=none write=draw', /DrawPrimitiveUP\(/, READ),
  unflushed(`${FROM_11} finish=none`, /UpdateSubresource\(/, READ),
  fault('extent-mismatch', 'importer.width=320 openOnly=1', /320x182/, CREATE),
  fault('format-mismatch', 'importer.format9=113 openOnly=1', /D3DFMT_A16B16G16R16F/, CREATE),
  fault('handle-type-mismatch', `${FROM_11} misc=0x802 openOnly=1`, /is an NT handle/, CREATE),
  // DXVK crashes on such a handle.
  onStandIns(
    fault('stale-import', 'releaseFirst=1', /has released the texture/, CREATE, /Reset\(\)/),
  ),
  fault('import-leak', 'frames=20 keepTexture=1', /19 imports from CreateTexture/, CREATE),
  fault('sharing-flags', 'pool=1', /D3DERR_INVALIDCALL.* in D3DPOOL_MANAGED/, CREATE),
  // DXVK accepts both.
  onStandIns(fault('sharing-flags', 'plain=1', /only Direct3D 9Ex can share/, CREATE)),
  onStandIns(
    fault(
      'sharing-flags',
      `${FROM_11} misc=0x100 exporter.acquire=0 exporter.release=0`,
      /with SHARED_KEYEDMUTEX/,
      CREATE,
    ),
  ),
];

const inspected: Record<string, Scenario> = {
  async 'a pair is unharmed, shown in its own words, and previewed'(world) {
    const { paused } = await inspectPair(world, 'trace_d3d9');
    const values = {
      api: 'Direct3D 9Ex',
      apiFormat: 'D3DFMT_X8R8G8B8',
      apiUsage: 'D3DUSAGE_RENDERTARGET in D3DPOOL_DEFAULT',
    };
    const sides = [{ values }, { values }];
    assertHas(paused, { name: 'Scene', differing: [], sides });
  },
};

export const direct3d9 = {
  ...pairScenarios('trace_d3d9', FAULTS, TWINS),
  ...(!ON_DXVK && inspected),
};
