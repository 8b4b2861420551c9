/** The fields of a side that the tree and the report put next to each other. */
import { API_LABELS } from '../../device';
import { describeModifier } from '../../drm-modifiers';
import { formatHandle } from '../../handle-types';
import { describeExtent } from '../../rules/common/image-rules';
import { heapFlagNames, resourceFlagNames } from '../../rules/direct3d/d3d12-words';
import { bindFlagNames, miscFlagNames } from '../../rules/direct3d/words';
import type { Side } from '../../rules/side';
import { grouped, knownBytes } from '../../text';
import { ifKnown } from '../apis/names';

type Shown = Side & { readonly name?: string; readonly handle?: bigint; readonly layout?: string };

interface Field {
  readonly label: string;
  readonly read: (side: Shown) => string | number | undefined;
  /** The sides may rightly differ in it, so only a finding marks it. */
  readonly free?: true;
}

const flags = (names?: readonly string[]) => names && (names.join(', ') || 'none');

export const FIELDS: Readonly<Record<string, Field>> = {
  failure: { label: 'Failed with', read: (it) => it.failure, free: true },
  size: { label: 'Size', read: describeExtent },
  format: { label: 'Format', read: (it) => (it.typelessFormats ? undefined : it.format) },
  apiFormat: { label: 'Direct3D format', read: (it) => it.apiFormat, free: true },
  bindFlags: {
    label: 'Bind flags',
    read: (it) => ifKnown(it.bindFlags, bindFlagNames),
    free: true,
  },
  miscFlags: {
    label: 'Misc flags',
    read: (it) => ifKnown(it.miscFlags, miscFlagNames),
    free: true,
  },
  resourceFlags: {
    label: 'Resource flags',
    read: (it) => ifKnown(it.resourceFlags, resourceFlagNames),
    free: true,
  },
  heapFlags: {
    label: 'Heap flags',
    read: (it) => ifKnown(it.heapFlags, heapFlagNames),
    free: true,
  },
  apiUsage: { label: 'Direct3D usage', read: (it) => it.apiUsage, free: true },
  tiling: {
    label: 'Tiling',
    read: (it) => (it.modifier === undefined ? it.tiling : describeModifier(it.modifier)),
  },
  planes: {
    label: 'Planes',
    read: ({ planes }) =>
      planes
        ?.map((it) => (it ? `pitch ${grouped(it.rowPitch)} at ${grouped(it.offset)}` : 'unknown'))
        .join('; '),
  },
  mips: { label: 'Mip levels', read: (it) => it.mips },
  layers: { label: 'Array layers', read: (it) => it.layers },
  samples: { label: 'Samples', read: (it) => it.samples },
  usage: { label: 'Usage', read: (it) => flags(it.usage) },
  flags: { label: 'Create flags', read: (it) => flags(it.flags) },
  viewFormats: { label: 'View formats', read: (it) => it.viewFormats?.join(', '), free: true },
  handleType: { label: 'Handle type', read: (it) => it.handleType },
  allocationSize: { label: 'Allocation', read: (it) => knownBytes(it.allocationSize) },
  offset: { label: 'Offset', read: (it) => knownBytes(it.offset) },
  requiredSize: { label: 'Requires', read: (it) => knownBytes(it.requiredSize), free: true },
  memoryTypeIndex: { label: 'Memory type', read: (it) => it.memoryTypeIndex },
  dedicated: {
    label: 'Dedicated',
    read: ({ dedicated }) => (dedicated === undefined ? undefined : dedicated ? 'yes' : 'no'),
  },
  layout: { label: 'Last layout', read: (it) => it.layout, free: true },
  api: { label: 'API', read: ({ api }) => api && API_LABELS[api], free: true },
  device: { label: 'Device', read: (it) => it.device?.name, free: true },
  driver: { label: 'Driver', read: (it) => it.device?.driver, free: true },
  handle: {
    label: 'Handle',
    read: (it) => (it.handle === undefined ? undefined : formatHandle(it.handle, it.handleType)),
    free: true,
  },
  unseen: { label: 'Not seen', read: (it) => it.unseen, free: true },
  name: { label: 'Debug name', read: (it) => it.name, free: true },
};

export const fieldValues = (side: Shown): Record<string, string> =>
  Object.fromEntries(
    Object.entries(FIELDS).flatMap(([id, { read }]) => {
      const value = read(side);
      return value === undefined || value === '' ? [] : [[id, String(value)]];
    }),
  );

export const differingFields = (sides: readonly Readonly<Record<string, string>>[]): string[] =>
  Object.keys(FIELDS).filter(
    (id) => !FIELDS[id]?.free && new Set(sides.flatMap((values) => values[id] ?? [])).size > 1,
  );
