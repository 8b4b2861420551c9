import type { Capability, Device } from '../../core/device';
import { differingId } from '../../core/device-identity';
import { modifierName } from '../../core/drm-modifiers';
import { toTexscopeError } from '../../core/errors';
import { type FormatName, FORMATS, USUAL_FORMAT_NAMES } from '../../core/formats';
import { ignoresOffsets } from '../../core/image-checks';
import type { UnusualField } from '../../core/resource';
import { holds } from '../../core/resource-kinds';
import { isMetal } from '../../core/routes';
import { hex } from '../../core/text';
import type { Engine } from '../engine';
import type { SelfTestCase } from './case';
import { RoundedDepth, roundTrip, type RoundTrip } from './round-trip';
import { chainCases } from './windows-chains';

/** Every format takes the plain route; these also take each variation of it. */
const VARIED_FORMATS: readonly FormatName[] = ['R8G8B8A8_UNORM', 'B8G8R8X8_UNORM'];
const NV12 = 'G8_B8R8_2PLANE_420_UNORM';
/** A multiple of every driver's alignment. */
const OFFSET = 131_072;

type RouteName = Pick<Capability, 'handleType' | 'format' | 'tiling'>;

/** Each kind that both APIs can carry by this route. */
function kindsOfResource({
  exporter,
  importer,
  route,
}: RoundTrip): [boolean, string, Partial<RoundTrip>][] {
  const { handleType, tiling } = route;
  const isOpaque = handleType === 'OPAQUE_FD' || handleType === 'OPAQUE_WIN32';
  const isTried = tiling === 'OPTIMAL' && (isOpaque || handleType.startsWith('D3D'));
  const carries = (field: UnusualField) =>
    isTried && [exporter, importer].every(({ api }) => holds(field, api, handleType));
  const rows = { bufferSize: 2 ** 18, tiling: undefined, planes: [{ offset: 64, rowPitch: 1280 }] };
  return [
    [carries('samples'), 'multisampled', { create: { samples: 4, layers: isOpaque ? 2 : 1 } }],
    [
      carries('depth') && (importer.api !== 'opengl' || handleType === 'OPAQUE_FD'),
      'three-dimensional',
      { create: { depth: 5, mips: 2 } },
    ],
    [
      isTried && exporter.api === 'vulkan' && importer.api === 'vulkan',
      'cube',
      { create: { width: 37, height: 37, flags: ['CUBE_COMPATIBLE'], pixels: undefined } },
    ],
    [carries('bufferSize') || handleType === 'MTLBUFFER', 'as a buffer', { create: rows }],
  ];
}

function variations(base: RoundTrip): [string, Partial<RoundTrip>][] {
  const { exporter, importer, route } = base;
  const plain: [string, Partial<RoundTrip>][] = [['', {}]];
  const inVulkan = exporter.api === 'vulkan' && importer.api === 'vulkan';
  if (
    inVulkan &&
    route.format === NV12 &&
    route.handleType === 'OPAQUE_FD' &&
    route.tiling === 'OPTIMAL'
  ) {
    // The validation layer crashes in NVK on a disjoint image, and would end the whole self-test.
    if ('TEXSCOPE_VALIDATE' in process.env && exporter.driver.includes('NVK')) return plain;
    return [...plain, ['disjoint', { create: { flags: ['DISJOINT'] } }]];
  }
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
    [
      route.modifiers.length > 0 && importer.api === 'vulkan',
      'with view formats',
      { create: { viewFormats: [route.format, 'R8G8B8A8_SRGB'] } },
    ],
    [route.renderable, 'rendered', { render: true }],
  ];
  wanted.push(...kindsOfResource(base));
  for (const { handleType, type, exportable } of exporter.semaphores) {
    const importable = importer.semaphores.some(
      (other) => other.importable && other.handleType === handleType && other.type === type,
    );
    const usable = optimal && exportable && importable && handleType !== 'SYNC_FD';
    const create = { semaphore: { handleType, type } };
    wanted.push([usable, `${type} ${handleType} semaphore`, { create }]);
  }
  for (const modifier of route.modifiers.slice(1)) {
    // Two of AMD's can differ in fields that their names leave out.
    const label = ['modifier', modifierName(modifier), hex(modifier, 16)].filter(Boolean).join(' ');
    wanted.push([true, label, { modifier }]);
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

/**
 * A refusal is the driver's limit where nothing was promised: the table says nothing of variations,
 * and OpenGL cannot be asked whether it takes Direct3D's handles. Elsewhere Texscope offered a route
 * that it should not have.
 */
function refusal({ importer, route, create }: RoundTrip, thrown: unknown): string {
  const { code, problem } = toTexscopeError(thrown);
  if (thrown instanceof RoundedDepth) return `${problem}.`;
  const unclaimed = !!create || (importer.api === 'opengl' && route.handleType.startsWith('D3D'));
  if (unclaimed && (code === 'unsupported' || code === 'limit-exceeded')) return `${problem}.`;
  throw thrown;
}

function names(exporter: Device, importer: Device, route: RouteName, label = '') {
  const group = `${exporter.id} to ${importer.id}: ${route.handleType}`;
  const parts = [group, route.format, route.tiling.toLowerCase(), label];
  return { group, route: parts.filter(Boolean).join(', ') };
}

/** The usual formats, and for each handle type and tiling one format of any other kind. */
function sampled<Row extends RouteName>(rows: readonly Row[]): Row[] {
  const isUsual = ({ format }: Row) => USUAL_FORMAT_NAMES.includes(format);
  const kindOf = (row: Row) => `${row.handleType} ${row.tiling} ${FORMATS[row.format].kind}`;
  const covered = new Set(rows.filter(isUsual).map(kindOf));
  return rows.filter((row) => {
    const wanted = isUsual(row) || !covered.has(kindOf(row));
    covered.add(kindOf(row));
    return wanted;
  });
}

/** The exporter's routes that the importer has too, cut down to what both can do. */
async function commonRoutes({ catalog }: Engine, exporter: Device, importer: Device) {
  const imports = await catalog.capabilities(importer);
  return (await catalog.capabilities(exporter)).flatMap((route): Capability[] => {
    const { format, handleType, tiling } = route;
    const twin = imports.find(
      (row) => row.format === format && row.handleType === handleType && row.tiling === tiling,
    );
    if (!route.exportable || !twin?.importable) return [];
    if (differingId(handleType, exporter, importer)) return [];
    // Another driver may lay out the same host memory or tiled image differently.
    if (handleType === 'HOST_ALLOCATION' && exporter.id !== importer.id) return [];
    const explicit = tiling === 'DRM_FORMAT_MODIFIER';
    const modifiers = route.modifiers.filter((value) => twin.modifiers.includes(value));
    if (explicit && modifiers.length === 0) return [];
    // Without a modifier, Vulkan cannot be told how another device laid out a dma-buf.
    const elsewhere = importer.api === 'vulkan' && exporter.id !== importer.id;
    if (handleType === 'DMA_BUF' && !explicit && elsewhere) return [];
    return [{ ...route, modifiers, renderable: route.renderable && twin.renderable }];
  });
}

function casesOf(exporter: Device, importer: Device, route: Capability): SelfTestCase[] {
  const base = { exporter, importer, route, modifier: route.modifiers[0] };
  return (isMetal(route) ? metalVariations : variations)(base).map(([label, variation]) => {
    const trip = { ...base, ...variation };
    return {
      ...names(exporter, importer, route, label),
      run: (engine) => roundTrip(engine, trip).catch((error: unknown) => refusal(trip, error)),
    };
  });
}

/** Every route that this machine's devices claim to offer, in every format or in a sample. */
export async function selfTestCases(engine: Engine, allFormats: boolean): Promise<SelfTestCase[]> {
  const { devices, unavailable } = await engine.catalog.inventory();
  const chosen = <Row extends RouteName>(rows: Row[]) => (allFormats ? rows : sampled(rows));
  const cases: SelfTestCase[] = [];
  for (const exporter of devices) {
    for (const importer of devices) {
      const routes = chosen(await commonRoutes(engine, exporter, importer));
      cases.push(...routes.flatMap((route) => casesOf(exporter, importer, route)));
    }
    for (const route of chosen(await engine.catalog.withheld(exporter))) {
      const run = () => Promise.resolve(`${route.obstacle}.`);
      cases.push({ ...names(exporter, exporter, route), run });
    }
  }
  if (process.platform === 'win32') cases.push(...(await chainCases(engine)));
  for (const { api, reason, remedy } of unavailable) {
    cases.push({ route: api, skip: `${reason}. ${remedy}` });
  }
  return cases;
}
