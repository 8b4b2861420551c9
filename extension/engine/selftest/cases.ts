import type { Device } from '../../core/device';
import { differingId } from '../../core/device-identity';
import { toTexscopeError } from '../../core/errors';
import { type FormatName, FORMATS } from '../../core/formats';
import { ignoresOffsets } from '../../core/image-checks';
import { isMetal } from '../../core/routes';
import type { Engine } from '../engine';
import type { SelfTestCase } from './case';
import { roundTrip, type RoundTrip } from './round-trip';
import { chainCases } from './windows-chains';

/** Every format takes the plain route; these also take each variation of it. */
const VARIED_FORMATS: readonly FormatName[] = ['R8G8B8A8_UNORM', 'B8G8R8X8_UNORM'];
/** A multiple of every driver's alignment. */
const OFFSET = 131_072;

function variations(base: RoundTrip): [string, Partial<RoundTrip>][] {
  const { exporter, importer, route } = base;
  const plain: [string, Partial<RoundTrip>][] = [['', {}]];
  if (route.format !== VARIED_FORMATS[exporter.api === 'd3d9' ? 1 : 0]) return plain;
  const placed = !route.dedicatedOnly;
  const optimal = route.tiling === 'OPTIMAL';
  const wanted: [unknown, string, Partial<RoundTrip>][] = [
    [
      placed && exporter.api === 'vulkan' && route.handleType !== 'HOST_ALLOCATION',
      'dedicated',
      { create: { dedicated: true } },
    ],
    [placed && !ignoresOffsets(importer), 'at an offset', { create: { offset: OFFSET } }],
    [
      optimal && importer.api === exporter.api && exporter.api !== 'd3d9',
      'mips and layers',
      { create: { mips: 3, layers: 2 } },
    ],
    [
      optimal && !(route.nativeMutex && importer.api === 'd3d9'),
      'keyed mutex',
      { create: { keyedMutex: true } },
    ],
    [optimal && route.handleType === 'OPAQUE_FD', 'by pid and fd', { byPid: true }],
    [route.renderable, 'rendered', { render: true }],
  ];
  for (const { handleType, type, exportable } of exporter.semaphores) {
    const importable = importer.semaphores.some(
      (other) => other.importable && other.handleType === handleType && other.type === type,
    );
    const usable = optimal && exportable && importable && handleType !== 'SYNC_FD';
    const create = { semaphore: { handleType, type } };
    wanted.push([usable, `${type} ${handleType} semaphore`, { create }]);
  }
  return plain.concat(wanted.flatMap(([applies, ...rest]) => (applies ? [rest] : [])));
}

/** A Metal object is a pointer, so only a texture on an IOSurface reaches the second process. */
function metalVariations(base: RoundTrip): [string, Partial<RoundTrip>][] {
  const { handleType, format, tiling } = base.route;
  const hasSurface =
    base.exporter.extensions.includes('VK_EXT_metal_objects') &&
    handleType === 'MTLTEXTURE' &&
    tiling === 'OPTIMAL' &&
    FORMATS[format].kind === 'color';
  return variations(base).flatMap(([label, trip]) => {
    const { offset, mips, semaphore } = trip.create ?? {};
    if (offset ?? semaphore) return [];
    const named = (carrier: string) => [carrier, label].filter(Boolean).join(', ');
    const rows: [string, Partial<RoundTrip>][] = [
      [named('in one process'), { ...trip, byPointer: true }],
    ];
    return hasSurface && !mips ? [...rows, [named('by IOSurface'), trip]] : rows;
  });
}

/** OpenGL cannot be asked whether it takes Direct3D's handles, so a refusal breaks no promise. */
function refusal({ importer, route }: RoundTrip, thrown: unknown): string {
  const { code, message } = toTexscopeError(thrown);
  const unclaimed = importer.api === 'opengl' && route.handleType.startsWith('D3D');
  if (unclaimed && code === 'unsupported') return message;
  throw thrown;
}

async function between(engine: Engine, exporter: Device, importer: Device) {
  const imports = await engine.catalog.capabilities(importer);
  const cases: SelfTestCase[] = [];
  for (const route of await engine.catalog.capabilities(exporter)) {
    const { format, handleType, tiling } = route;
    const twin = imports.find(
      (row) => row.format === format && row.handleType === handleType && row.tiling === tiling,
    );
    if (!route.exportable || !twin?.importable) continue;
    if (differingId(handleType, exporter, importer)) continue;
    // Another driver may lay out the same host memory or tiled image differently.
    if (handleType === 'HOST_ALLOCATION' && exporter.id !== importer.id) continue;
    const explicit = tiling === 'DRM_FORMAT_MODIFIER';
    const modifier = route.modifiers.find((value) => twin.modifiers.includes(value));
    if (explicit && modifier === undefined) continue;
    // Without a modifier, Vulkan cannot be told how another device laid out a dma-buf.
    const elsewhere = importer.api === 'vulkan' && exporter.id !== importer.id;
    if (handleType === 'DMA_BUF' && !explicit && elsewhere) continue;
    const renderable = route.renderable && twin.renderable;
    const base = { exporter, importer, modifier, route: { ...route, renderable } };
    for (const [label, variation] of (isMetal(route) ? metalVariations : variations)(base)) {
      const parts = [handleType, format, tiling.toLowerCase(), label].filter(Boolean);
      cases.push({
        route: `${exporter.id} to ${importer.id}: ${parts.join(', ')}`,
        run: (engine) =>
          roundTrip(engine, { ...base, ...variation }).catch((error: unknown) =>
            refusal(base, error),
          ),
      });
    }
  }
  return cases;
}

/** Every route that this machine's devices claim to offer. */
export async function selfTestCases(engine: Engine): Promise<SelfTestCase[]> {
  const { devices, unavailable } = await engine.catalog.inventory();
  const cases: SelfTestCase[] = [];
  for (const exporter of devices) {
    for (const importer of devices) cases.push(...(await between(engine, exporter, importer)));
  }
  if (process.platform === 'win32') cases.push(...(await chainCases(engine)));
  for (const { api, reason, remedy } of unavailable) {
    cases.push({ route: api, skip: `${reason}. ${remedy}` });
  }
  return cases;
}
