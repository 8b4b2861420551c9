/** From an event's numbers to the side that the rules read. */
import { formatByCode } from '../../formats';
import { handleTypeByBit } from '../../handle-types';
import type { CallSite } from '../../rules/finding';
import type { Side } from '../../rules/side';
import { CREATE_FLAGS, enumName, TILINGS, USAGES } from '../../vulkan-enums';
import type { EventOf } from '../events/events';
import { allFlagNames, formatName, handleTypeNames } from '../names';
import type { TracedDevice } from './objects';

const ifKnown = <In, Out>(value: In | undefined, convert: (value: In) => Out) =>
  value === undefined ? undefined : convert(value);

export function deviceSide(event: EventOf<'device'>): TracedDevice['side'] {
  const { api, name, driver, deviceUuid, driverUuid, luid, handleTypes } = event;
  const device = { name, driver, deviceUuid, driverUuid, luid };
  return { api, device, enabledTypes: ifKnown(handleTypes, handleTypeNames) };
}

export function memorySide(event: EventOf<'memory'>, who: string, site?: CallSite): Side {
  const { import: imported } = event;
  return {
    who,
    imports: !!imported,
    handleType: imported && handleTypeByBit(imported.handleType)?.name,
    handleKind: imported?.handle.kind,
    payloadSize: imported?.handle.size,
    handleTypeBits: imported?.typeBits,
    exportableTypes: ifKnown(event.exportTypes, handleTypeNames),
    allocationSize: event.size,
    memoryTypeIndex: event.typeIndex,
    dedicated: event.dedicated,
    sites: { memory: site },
  };
}

export function resourceSide(
  event: EventOf<'image' | 'buffer'>,
  who: string,
  site?: CallSite,
): Side {
  const common = {
    who,
    declaredTypes: ifKnown(event.handleTypes, handleTypeNames),
    sites: { image: site },
  };
  if (event.type === 'buffer') return { ...common, isBuffer: true, requiredSize: event.size };
  const { width, height, depth, mips, layers, samples, planes, modifier, listedModifiers } = event;
  return {
    ...common,
    width,
    height,
    depth,
    mips,
    layers,
    samples,
    planes,
    modifier,
    listedModifiers,
    format: formatName(event),
    tiling: ifKnown(event.tiling, (tiling) => enumName(TILINGS, tiling)),
    usage: ifKnown(event.usage, (bits) => allFlagNames(USAGES, bits)),
    flags: ifKnown(event.flags, (bits) => allFlagNames(CREATE_FLAGS, bits)),
    requiredSize: event.requiredSize,
    imageTypeBits: event.typeBits,
    importableTypes: ifKnown(event.importable, handleTypeNames),
    dedicatedOnlyTypes: ifKnown(event.dedicatedOnly, handleTypeNames),
  };
}

/** A buffer has no rows until a copy shows what the program takes them to be. */
export function withRows(side: Side, event: EventOf<'rows'>, site?: CallSite): Side {
  const plane = formatByCode('vulkan', event.format)?.planes[event.plane];
  if (!plane) return side;
  // A row's length counts the texels of its own plane, which for the first are the image's.
  const blocks = Math.ceil(event.rowLength / (event.plane === 0 ? plane.blockWidth : 1));
  const layout = { offset: event.offset, rowPitch: blocks * plane.bytesPerBlock };
  const known = side.planes?.[event.plane];
  if (known?.offset === layout.offset && known.rowPitch === layout.rowPitch) return side;
  const count = Math.max(side.planes?.length ?? 0, event.plane + 1);
  const planes = Array.from({ length: count }, (_, i) =>
    i === event.plane ? layout : side.planes?.[i],
  );
  return { ...side, planes, format: formatName(event), sites: { ...side.sites, image: site } };
}
