/** What is known of a device, and what it can share. */
import type { Capability, Device } from '../device';
import { modifierName } from '../drm-modifiers';
import { FORMAT_GROUPS, formatGroup, type FormatName } from '../formats';
import { hex, roundedBytes } from '../text';
import { type Fact, fact, idFacts, joined, optional } from './fact';

const abilities = (row: { exportable: boolean; importable: boolean; dedicatedOnly?: boolean }) =>
  [row.exportable && 'export', row.importable && 'import', row.dedicatedOnly && 'dedicated only']
    .filter(Boolean)
    .join(', ');

function describeRoutes(rows: readonly Capability[]): string {
  const tilingsOf = new Map<string, string[]>();
  for (const row of rows) {
    const names = row.modifiers.map((modifier) => modifierName(modifier) ?? hex(modifier, 16));
    const tiling = names.length > 0 ? names.join(', ') : row.tiling.toLowerCase();
    tilingsOf.set(abilities(row), [...(tilingsOf.get(abilities(row)) ?? []), tiling]);
  }
  return [...tilingsOf].map(([can, tilings]) => `${can} (${tilings.join(', ')})`).join('; ');
}

function capabilityFacts(table: readonly Capability[], brief: boolean): Fact[] {
  return [...new Set(table.map((row) => row.handleType))].map((handleType) => {
    const rows = table.filter((row) => row.handleType === handleType);
    const formats = [...new Set(rows.map((row) => row.format))];
    const factOf = (format: FormatName) =>
      fact(format, format, describeRoutes(rows.filter((row) => row.format === format)), 'queried');
    const groups = FORMAT_GROUPS.flatMap((group) => {
      const members = formats.filter((format) => formatGroup(format) === group).map(factOf);
      if (group === 'usual' || members.length === 0) return members;
      return fact(
        group,
        `Other ${group} formats`,
        String(members.length),
        'queried',
        brief ? undefined : members,
      );
    });
    return fact(handleType, handleType, `${formats.length} formats`, 'queried', groups);
  });
}

/** If `brief`, the less usual formats are only counted. */
export function describeDevice(
  device: Device,
  table: readonly Capability[],
  brief = false,
): Fact[] {
  const group = (id: string, label: string, rows: Fact[]) =>
    rows.length > 0 && fact(id, label, String(rows.length), 'queried', rows);
  const types = device.memoryTypes.map(({ index, flags, heap }) =>
    fact(String(index), `Type ${index}`, `heap ${heap}: ${joined(flags)}`, 'queried'),
  );
  const heaps = device.memoryHeaps.map(({ index, size, flags }) =>
    fact(String(index), `Heap ${index}`, `${roundedBytes(size)}: ${joined(flags)}`, 'queried'),
  );
  const semaphores = device.semaphores.map((row) =>
    fact(
      `${row.handleType} ${row.type}`,
      `${row.handleType}, ${row.type}`,
      abilities(row),
      'queried',
    ),
  );
  const handleTypes = capabilityFacts(table, brief);
  return [
    fact('driver', 'Driver', device.driver, 'queried'),
    fact('version', 'API version', device.apiVersion, 'queried'),
    fact('type', 'Type', device.type, 'queried'),
    ...idFacts(device),
    group('memoryTypes', 'Memory types', types),
    group('memoryHeaps', 'Memory heaps', heaps),
    fact(
      'sharing',
      'Handle types',
      joined(handleTypes.map(({ id }) => id)),
      'queried',
      handleTypes,
    ),
    group('semaphores', 'Shareable semaphores', semaphores),
    optional('extensions', 'Extensions', device.extensions.join(', ') || undefined, 'queried'),
  ].filter((row) => !!row);
}
