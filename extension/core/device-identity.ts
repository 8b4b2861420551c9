/** Whether an importer is on the device, and the driver, that a handle type demands. */
import type { Device } from './device';
import { TexscopeError } from './errors';
import { HANDLE_TYPES, type HandleTypeName } from './handle-types';

export const ID_LABELS = { luid: 'LUID', deviceUuid: 'device UUID', driverUuid: 'driver UUID' };

type IdName = keyof typeof ID_LABELS;
export type DeviceIds = Pick<Device, IdName>;

/** Some drivers leave an id all zero. */
const isKnown = (id = '') => /[^0]/.test(id);

/** The first id that must be equal and is not. */
export function differingId(
  handleType: HandleTypeName,
  exporter: DeviceIds,
  importer: DeviceIds,
): IdName | undefined {
  const { match, opaque } = HANDLE_TYPES[handleType];
  if (match === 'none') return undefined;
  const ids: IdName[] = ['luid', 'deviceUuid'];
  if (opaque) ids.push('driverUuid');
  return ids.find(
    (id) => isKnown(exporter[id]) && isKnown(importer[id]) && exporter[id] !== importer[id],
  );
}

/** Names the exporter's device, if it is among `known`. */
export function deviceMismatch(
  id: IdName,
  exporter: DeviceIds,
  importer: Device,
  known: readonly Device[],
): TexscopeError {
  const owner = known.find((other) => other[id] === exporter[id])?.name ?? 'another device';
  return new TexscopeError(
    'device-mismatch',
    `It was exported by ${owner} (${ID_LABELS[id]} ${exporter[id] ?? ''}), ` +
      `but the importing device is ${importer.name} (${importer[id] ?? ''})`,
  );
}
