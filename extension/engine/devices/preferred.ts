import type { Device } from '../../core/device';
import type { DeviceCatalog } from './device-catalog';

/**
 * Puts first the device that a program gets when it asks for none, so that it can open what
 * Texscope creates. On Windows that is DXGI's first adapter, whatever order Vulkan has.
 */
export async function preferredFirst(
  catalog: Pick<DeviceCatalog, 'devices'>,
  devices: readonly Device[],
): Promise<readonly Device[]> {
  if (devices.length < 2) return devices;
  const [usual] = await catalog.devices('d3d11').catch(() => []);
  const rank = ({ type, luid }: Device) =>
    2 * Number(type === 'software') + Number(!!usual && luid !== usual.luid);
  return devices.toSorted((a, b) => rank(a) - rank(b));
}
