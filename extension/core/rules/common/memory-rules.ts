/** Rules on the allocation: its size, its memory type, its device and its dedication. */
import { differingId, ID_LABELS } from '../../device-identity';
import { exactBytes, grouped, listed } from '../../text';
import { finding, type Finding, found, type Verdict } from '../finding';
import { traitsOf } from '../../trace/apis';
import { cited, identicalImageVuid } from '../vulkan/vuids';
import { compareHandleTypes } from './handle-rules';
import { capitalised, differ, disagreement, handleTypeOf, type Side } from '../side';

const bytes = (count = 0) => exactBytes(count);

/** The id of the rule that makes an opaque import repeat the exporter's size and memory type. */
const repeatVuid = (importer: Side) =>
  cited(
    importer,
    `VUID-VkMemoryAllocateInfo-allocationSize-${importer.handleType === 'OPAQUE_FD' ? '01742' : '01743'}`,
  );

export function compareDevices(exporter: Side, importer: Side): Verdict {
  const type = handleTypeOf(importer);
  const id = type && differingId(type.name, exporter.device ?? {}, importer.device ?? {});
  if (!id || exporter.crossesAdapters) return undefined;
  const describe = ({ device }: Side) =>
    `${device?.name ?? 'another device'} (${[device?.driver?.trim(), `${ID_LABELS[id]} ${device?.[id] ?? ''}`].filter(Boolean).join('; ')})`;
  const vuids = {
    fd: 'VUID-VkImportMemoryFdInfoKHR-fd-00668',
    metal: 'VUID-VkImportMemoryMetalHandleInfoEXT-handle-10409',
  };
  const vuid =
    type.kind === 'fd' || type.kind === 'metal'
      ? vuids[type.kind]
      : 'VUID-VkImportMemoryWin32HandleInfoKHR-handle-00659';
  return disagreement('device-mismatch', exporter, importer, {
    field: 'device',
    stage: 'memory',
    verb: 'runs on',
    vuid: cited(importer, vuid),
    expected: describe(exporter),
    actual: describe(importer),
  });
}

function compareSizes(exporter: Side, importer: Side): Verdict {
  const { allocationSize: requested, width = 0, height = 0 } = importer;
  if (!differ(exporter.allocationSize, requested)) return undefined;
  const required = importer.requiredSize ?? exporter.requiredSize;
  const texels = width * height || (exporter.width ?? 0) * (exporter.height ?? 0);
  const guess =
    requested === required
      ? ", but the size to pass is the whole block's"
      : requested === texels * 4
        ? '; width x height x 4 leaves out the padding'
        : '';
  return disagreement('size-mismatch', exporter, importer, {
    field: 'allocationSize',
    stage: 'memory',
    verb: 'allocates',
    vuid: repeatVuid(importer),
    expected: bytes(exporter.allocationSize),
    actual: bytes(requested),
    more: required === undefined ? undefined : `The image requires ${bytes(required)}${guess}.`,
  });
}

function compareMemoryTypes(exporter: Side, importer: Side): Verdict {
  if (!differ(exporter.memoryTypeIndex, importer.memoryTypeIndex)) return undefined;
  return disagreement('memory-type-mismatch', exporter, importer, {
    field: 'memoryTypeIndex',
    stage: 'memory',
    verb: 'uses memory type',
    expected: String(exporter.memoryTypeIndex),
    actual: String(importer.memoryTypeIndex),
    more: `An opaque handle allows only index ${exporter.memoryTypeIndex ?? 0}.`,
    vuid: repeatVuid(importer),
  });
}

function compareDedication(exporter: Side, importer: Side): Verdict {
  if (!differ(exporter.dedicated, importer.dedicated)) return undefined;
  const kind = ({ dedicated }: Side) => `a ${dedicated ? '' : 'non-'}dedicated allocation`;
  return disagreement('dedicated-mismatch', exporter, importer, {
    field: 'dedicated',
    stage: 'memory',
    expected: kind(exporter),
    actual: kind(importer),
    vuid: identicalImageVuid(importer),
  });
}

export function compareMemory(exporter: Side, importer: Side): Finding[] {
  const device = compareDevices(exporter, importer);
  const opaque = handleTypeOf(importer)?.opaque;
  return found([
    device,
    !traitsOf(importer).opensWholeResources && compareHandleTypes(exporter, importer),
    opaque && compareSizes(exporter, importer),
    opaque && !device && compareMemoryTypes(exporter, importer),
    opaque && compareDedication(exporter, importer),
  ]);
}

export function checkSize(side: Side): Verdict {
  const { allocationSize, payloadSize, requiredSize, offset = 0 } = side;
  if (allocationSize === undefined) return undefined;
  const type = handleTypeOf(side);
  const wrong = (but: string, expected: number, vuid?: string, fix?: string) =>
    finding(
      'size-mismatch',
      `${capitalised(side.who)} allocates ${bytes(allocationSize)}, but ${but}.`,
      {
        field: 'allocationSize',
        expected: bytes(expected),
        actual: bytes(allocationSize),
        vuid: cited(side, vuid),
        fix,
        sites: [side.sites?.memory],
      },
    );
  if (side.imports && type?.name === 'MTLTEXTURE' && allocationSize !== 0) {
    const vuid = 'VUID-VkMemoryAllocateInfo-pNext-10397';
    return wrong('an MTLTEXTURE import takes a size of 0', 0, vuid, 'Pass an allocationSize of 0.');
  }
  // The driver ignores the size of a handle that is a whole texture.
  if (type?.dedicated === 'always') return undefined;
  if (payloadSize !== undefined && allocationSize > payloadSize) {
    return wrong(`the handle holds ${bytes(payloadSize)}`, payloadSize);
  }
  if (requiredSize === undefined || offset + requiredSize <= allocationSize) return undefined;
  const place = offset ? ` from offset ${grouped(offset)}` : '';
  return wrong(
    `its ${side.isBuffer ? 'buffer' : 'image'} requires ${bytes(requiredSize)}${place}`,
    offset + requiredSize,
    side.isBuffer ? undefined : 'VUID-vkBindImageMemory-None-10737',
  );
}

const QUERIED_INDEX_VUIDS: Readonly<Record<string, string>> = {
  fd: 'VUID-VkMemoryAllocateInfo-memoryTypeIndex-00648',
  nt: 'VUID-VkMemoryAllocateInfo-memoryTypeIndex-00645',
  kmt: 'VUID-VkMemoryAllocateInfo-memoryTypeIndex-00645',
  pointer: 'VUID-VkMemoryAllocateInfo-memoryTypeIndex-01744',
};

export function checkMemoryType(side: Side): Verdict {
  const { memoryTypeIndex: index, handleTypeBits = -1, imageTypeBits = -1 } = side;
  if (index === undefined || (handleTypeBits === -1 && imageTypeBits === -1)) return undefined;
  const allows = (bits: number, type: number) => type < 32 && ((bits >>> type) & 1) === 1;
  if (allows(handleTypeBits & imageTypeBits, index)) return undefined;
  const byHandle = handleTypeBits !== -1 && !allows(handleTypeBits, index);
  const allowed = Array.from({ length: 32 }, (_, type) => type).filter((type) =>
    allows(handleTypeBits & imageTypeBits, type),
  );
  const expected = listed(allowed.map(String)) || 'none';
  return finding(
    'memory-type-mismatch',
    `${capitalised(side.who)} uses memory type ${index}, but the ${byHandle ? 'handle' : 'image'} allows only ${expected}.`,
    {
      field: 'memoryTypeIndex',
      expected,
      actual: String(index),
      sites: [side.sites?.memory],
      fix: "Choose an index from both the handle's memoryTypeBits, which vkGetMemory…Properties gives, and the image's.",
      vuid: byHandle
        ? QUERIED_INDEX_VUIDS[handleTypeOf(side)?.kind ?? '']
        : 'VUID-vkBindImageMemory-memory-01047',
    },
  );
}

export function checkDedication(side: Side): Verdict {
  const type = handleTypeOf(side);
  if (!type || side.dedicated === undefined || !traitsOf(side).statesDedication) return undefined;
  const details = { field: 'dedicated', sites: [side.sites?.memory] };
  const does = `${capitalised(side.who)} ${side.imports ? 'imports' : 'exports'} ${type.name}`;
  if (side.dedicated) {
    return (
      type.dedicated === 'never' &&
      finding('dedicated-mismatch', `${does} as a dedicated allocation, which it can never be.`, {
        ...details,
        expected: 'not dedicated',
        actual: 'dedicated',
        fix: 'Leave VkMemoryDedicatedAllocateInfo out.',
        vuid: 'VUID-VkMemoryAllocateInfo-pNext-02806',
      })
    );
  }
  const reported = side.dedicatedOnlyTypes?.includes(type.name);
  if (!reported && (type.dedicated !== 'always' || side.isBuffer)) return undefined;
  const why = reported
    ? 'the driver reports it as dedicated-only'
    : 'that type is always dedicated-only';
  return finding('dedicated-required', `${does} with no dedicated allocation, but ${why}.`, {
    ...details,
    expected: 'dedicated',
    actual: 'not dedicated',
    vuid: !side.imports
      ? 'VUID-VkMemoryAllocateInfo-pNext-00639'
      : type.name === 'MTLTEXTURE'
        ? 'VUID-VkMemoryAllocateInfo-pNext-10395'
        : 'VUID-vkBindImageMemory-image-01445',
  });
}
