/** One row of what is known, as the trees and the command line both show it. */
import type { DeviceIds } from '../device-identity';
import type { FactSource } from '../session';
import { plainText } from '../text';

export interface Fact {
  /** Stable, and distinct among its siblings. */
  readonly id: string;
  readonly label: string;
  readonly value: string;
  /** Absent for what follows from other facts. */
  readonly source?: FactSource;
  readonly children?: readonly Fact[];
}

export type Maybe<T> = T | undefined | false;

export function fact(
  id: string,
  label: string,
  value: string | undefined,
  source?: FactSource,
  children: readonly Maybe<Fact>[] = [],
): Fact {
  const present = children.filter((child) => !!child);
  return {
    id,
    label,
    value: value === undefined ? 'unknown' : plainText(value, 1000),
    source: value === undefined ? 'unknown' : source,
    ...(present.length > 0 && { children: present }),
  };
}

/** A row that is left out where there is nothing to say. */
export const optional = (...args: Parameters<typeof fact>): Maybe<Fact> =>
  args[2] !== undefined && fact(...args);

export const joined = (names: readonly string[]) => names.join(', ') || 'none';

export const idFacts = (ids: DeviceIds) => [
  optional('deviceUuid', 'Device UUID', ids.deviceUuid, 'queried'),
  optional('driverUuid', 'Driver UUID', ids.driverUuid, 'queried'),
  optional('luid', 'LUID', ids.luid, 'queried'),
];
