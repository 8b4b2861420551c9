import { TexscopeError } from '../../core/errors';
import { preferredFirst } from '../../engine/devices/preferred';
import type { Engine } from '../../engine/engine';
import type { Exporter } from './offer';

/** The devices that can create a shared texture. Throws, with what to install, if there is none. */
export async function findExporters({ catalog }: Engine): Promise<[Exporter, ...Exporter[]]> {
  const { devices, unavailable } = await catalog.inventory();
  const exporters: Exporter[] = [];
  for (const device of await preferredFirst(catalog, devices)) {
    const [best, ...others] = (await catalog.capabilities(device)).filter((row) => row.exportable);
    if (best) exporters.push({ device, routes: [best, ...others] });
  }
  const [first, ...others] = exporters;
  if (first) return [first, ...others];
  const [missing] = unavailable;
  const problem = missing?.reason ?? 'No device here can export a texture';
  throw new TexscopeError('no-driver', problem, missing?.remedy);
}
