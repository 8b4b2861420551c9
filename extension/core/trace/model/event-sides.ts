/** From an event's numbers to the side that the rules read. */
import { formatByCode } from '../../formats';
import { handleTypeByBit } from '../../handle-types';
import type { CallSite } from '../../rules/finding';
import { handleTypeOf, type Side } from '../../rules/side';
import { traitsOf } from '../apis';
import type { EventOf } from '../events/events';

export function deviceSide(event: EventOf<'device'>): Partial<Side> {
  const { api, name, driver, deviceUuid, driverUuid, luid } = event;
  const device = { name, driver, deviceUuid, driverUuid, luid };
  return { api, device, ...traitsOf(event).device?.(event) };
}

/** `base` has what the device and the process say of the side. */
export function memorySide(event: EventOf<'memory'>, base: Side, site?: CallSite): Side {
  const { handleType = 0, handle } = event.import ?? {};
  const pointer = handle?.kind === 'pointer' ? handle.value : undefined;
  return {
    ...base,
    imports: !!handle,
    handleType: handleTypeByBit(handleType)?.name,
    handleKind: handle?.kind,
    hostPointer: pointer,
    unseen: pointer === undefined ? base.unseen : "the host's reads and writes",
    payloadSize: handle?.size,
    allocationSize: event.size,
    dedicated: event.dedicated,
    sites: { memory: site },
    ...traitsOf(base).memory?.(event),
  };
}

/** Direct3D 11 and 12 open each other's NT handles, and neither declares which it expects. */
export function withExportersType(side: Side, exporter?: Side): Side {
  const [own, theirs] = [handleTypeOf(side), exporter && handleTypeOf(exporter)];
  const adopts =
    traitsOf(side).opensWholeResources && theirs?.kind === own?.kind && !theirs?.opaque;
  return adopts && theirs ? { ...side, handleType: theirs.name } : side;
}

export function resourceSide(
  event: EventOf<'image' | 'buffer'>,
  base: Side,
  site?: CallSite,
): Side {
  const sites = { image: site };
  if (event.type === 'buffer') {
    const own = traitsOf(base).buffer?.(event);
    return { ...base, sites, isBuffer: true, requiredSize: event.size, ...own };
  }
  const { width, height, depth, mips, layers, samples, aspects, planes, requiredSize } = event;
  return {
    ...base,
    sites,
    width,
    height,
    depth,
    mips,
    layers,
    samples,
    aspects,
    planes,
    requiredSize,
    modifier: event.drm?.modifier,
    listedModifiers: event.drm?.listedModifiers,
    ...traitsOf(base).image?.(event),
  };
}

/** A buffer has no rows until a copy shows what the program takes them to be. */
export function withRows(side: Side, event: EventOf<'rows'>, site?: CallSite): Side {
  const format = event.vulkan && formatByCode('vulkan', event.vulkan.format);
  const plane = format?.planes[event.plane];
  if (!format || !plane) return side;
  // A row's length counts the texels of its own plane, which for the first are the image's.
  const blocks = Math.ceil(event.rowLength / (event.plane === 0 ? plane.blockWidth : 1));
  const layout = { offset: event.offset, rowPitch: blocks * plane.bytesPerBlock };
  const known = side.planes?.[event.plane];
  if (known?.offset === layout.offset && known.rowPitch === layout.rowPitch) return side;
  const count = Math.max(side.planes?.length ?? 0, event.plane + 1);
  const planes = Array.from({ length: count }, (_, i) =>
    i === event.plane ? layout : side.planes?.[i],
  );
  return { ...side, planes, format: format.name, sites: { ...side.sites, image: site } };
}
