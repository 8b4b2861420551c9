/** The chains through which WPF and WinUI show what Vulkan draws. */
import type { Descriptor } from '../../core/descriptor';
import type { Api, Device } from '../../core/device';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import type { Extent } from '../../core/image';
import { marker } from '../../core/marker';
import type { EngineContext } from '../context';
import type { Engine } from '../engine';
import type { SharedTexture } from '../textures/shared-texture';
import type { SelfTestCase } from './case';
import { expectShared, passDrawing } from './round-trip';

/** A window's size, and its size after a resize, for which the whole chain is made again. */
const SIZES: readonly Extent[] = [
  { width: 251, height: 131 },
  { width: 322, height: 197 },
];

/** One adapter, as each API sees it. */
type Devices = Partial<Record<Api, Device>>;
type Keep = (texture: Promise<SharedTexture>) => Promise<SharedTexture>;
type Chain = (engine: Engine, devices: Devices, size: Extent, keep: Keep) => Promise<void>;

/** As another program would get it: with nothing that Direct3D can tell for itself. */
const bare = ({ record: { descriptor } }: SharedTexture): Descriptor => ({
  handle: descriptor.handle,
  pid: descriptor.pid,
});

const wpf: Chain = async (engine, { d3d9, d3d11, vulkan }, size, keep) => {
  const shape = { ...size, format: 'B8G8R8X8_UNORM' } as const;
  const pixels = marker(shape, 0);
  const target = await keep(engine.create({ ...shape, api: 'd3d9', device: d3d9?.id, pixels }));
  const opened = await keep(engine.import(bare(target), { api: 'd3d11', device: d3d11?.id }));
  expectShared(pixels, await opened.read(), 'Direct3D 9Ex device');
  const drawer = await keep(engine.import(bare(target), { device: vulkan?.id }));
  await passDrawing(drawer, target);
  expectShared((await target.read()).data, await opened.read(), 'renderer');
};

const winUi: Chain = async (engine, { d3d11, vulkan }, size, keep) => {
  const shape = { ...size, format: 'B8G8R8A8_UNORM' } as const;
  const pixels = marker(shape, 0);
  const target = await keep(engine.create({ ...shape, api: 'd3d11', device: d3d11?.id, pixels }));
  const drawer = await keep(engine.import(bare(target), { device: vulkan?.id }));
  await passDrawing(drawer, target);
  const { result } = await target.observe((gpu, sync) => gpu.call('compose', { sync }));
  expectShared((await drawer.read()).data, { ...shape, data: result.data }, 'renderer');
};

async function runAtEachSize(engine: Engine, chain: Chain, devices: Devices) {
  for (const size of SIZES) {
    const made: SharedTexture[] = [];
    try {
      await chain(engine, devices, size, async (making) => {
        made.unshift(await making);
        return making;
      });
    } catch (thrown) {
      const error = toTexscopeError(thrown);
      if (error.code === 'unsupported' && size === SIZES[0]) return error.problem;
      throw size === SIZES[0] ? error : afterResize(error);
    } finally {
      for (const texture of made) await texture.release();
    }
  }
  return undefined;
}

const afterResize = ({ code, problem, remedy }: TexscopeError) =>
  new TexscopeError(code, `After a resize: ${problem}`, remedy);

const CHAINS: readonly [string, readonly Api[], Chain][] = [
  ['WPF chain', ['d3d9', 'd3d11', 'vulkan'], wpf],
  ['WinUI chain', ['vulkan', 'd3d11'], winUi],
];

export async function chainCases({ catalog }: EngineContext): Promise<SelfTestCase[]> {
  const { devices } = await catalog.inventory();
  return CHAINS.flatMap(([name, apis, chain]): SelfTestCase[] => {
    const rows = devices.flatMap((vulkan) => {
      const sameAdapter = ({ luid }: Device) => (vulkan.luid ?? luid) === luid;
      const chosen = apis.flatMap((api) =>
        api === 'vulkan' ? vulkan : (devices.find((d) => d.api === api && sameAdapter(d)) ?? []),
      );
      if (vulkan.api !== 'vulkan' || chosen.length < apis.length) return [];
      const byApi = Object.fromEntries(chosen.map((device) => [device.api, device]));
      return {
        route: `${name}: ${chosen.map(({ id }) => id).join(' to ')}, then resized`,
        run: (engine: Engine) => runAtEachSize(engine, chain, byApi),
      };
    });
    const skip = `No adapter offers all of ${apis.join(', ')}.`;
    return rows.length > 0 ? rows : [{ route: name, skip }];
  });
}
