/** Rules on what a handle is, what it was declared to be, and who closes it. */
import { SHARING_FLAGS } from '../../direct3d';
import { ALL_HANDLE_TYPES, HANDLE_TYPES, type HandleTypeName, OWNERSHIP } from '../../handle-types';
import { counted, grouped, hex, listed } from '../../text';
import { type CallSite, type Details, finding, type Finding, type Verdict } from '../finding';
import { capitalised, disagreement, handleTypeOf, type Side } from '../side';

const names = (types: readonly HandleTypeName[]) => listed(types) || 'none';

export function compareHandleTypes(exporter: Side, importer: Side): Verdict {
  const { handleType: actual } = importer;
  const exported = exporter.exportedTypes ?? [];
  if (!actual || exported.length === 0 || exported.includes(actual)) return undefined;
  return disagreement('handle-type-mismatch', exporter, importer, {
    field: 'handleType',
    stage: 'memory',
    expected: names(exported),
    actual,
    fix: `Import it as ${names(exported)}.`,
  });
}

const IMPORTABLE_VUIDS: Readonly<Record<string, string>> = {
  fd: 'VUID-VkImportMemoryFdInfoKHR-handleType-09862',
  nt: 'VUID-VkImportMemoryWin32HandleInfoKHR-handleType-09861',
  kmt: 'VUID-VkImportMemoryWin32HandleInfoKHR-handleType-09861',
  metal: 'VUID-VkImportMemoryMetalHandleInfoEXT-handleType-10408',
};

const mismatch = (side: Side, says: string, details: Details) =>
  finding('handle-type-mismatch', `${capitalised(side.who)} ${says}.`, {
    field: 'handleType',
    actual: side.handleType,
    sites: [side.sites?.memory],
    ...details,
  });

function checkKind(side: Side): Verdict {
  const { handleKind } = side;
  const type = handleTypeOf(side);
  if (!type || !handleKind || handleKind === type.kind) return undefined;
  const declares = `declares ${type.name}, which is for ${OWNERSHIP[type.kind].noun}s`;
  if (handleKind === 'closed' || handleKind === 'other') {
    const what =
      handleKind === 'closed' ? 'not open in its process' : 'a pipe, a socket or a folder';
    return mismatch(side, `${declares}, but the handle is ${what}`, {
      fix: 'A number means nothing in another process: pass an fd with SCM_RIGHTS, and an NT handle with DuplicateHandle.',
    });
  }
  const ofKind = ALL_HANDLE_TYPES.filter(({ kind }) => kind === handleKind).map(({ name }) => name);
  const twin = ofKind.filter((name) => name.replace('_KMT', '') === type.name.replace('_KMT', ''));
  const expected = names(twin.length > 0 ? twin : ofKind);
  const is = `${handleKind === 'kmt' ? 'a' : 'an'} ${OWNERSHIP[handleKind].noun}`;
  return mismatch(side, `${declares}, but the handle is ${is}`, {
    expected,
    fix: `Import it as ${expected}.`,
  });
}

function checkImportable(side: Side): Verdict {
  const type = handleTypeOf(side);
  if (!type) return undefined;
  const { enabledTypes, importableTypes } = side;
  const disabled = enabledTypes?.includes(type.name) === false;
  const refused = importableTypes?.includes(type.name) === false;
  if (!disabled && !refused) return undefined;
  const expected = names(importableTypes ?? enabledTypes ?? []);
  const why = disabled
    ? `its device was created without ${type.extension}`
    : 'its device cannot import such an image that way';
  return mismatch(side, `imports ${type.name}, but ${why}. What it can import: ${expected}`, {
    expected,
    fix: `${disabled ? `Enable ${type.extension}, or use` : 'Use'} a type that the device reports as importable.`,
    vuid: IMPORTABLE_VUIDS[type.kind],
    // Host memory that a driver has accepted is shared, whatever the driver says of it.
    severity: type.kind === 'pointer' && !disabled && !side.failure ? 'info' : undefined,
  });
}

function checkExports(side: Side): Verdict {
  const { exportableTypes: allowed, exportedTypes } = side;
  const actual = exportedTypes?.find((type) => allowed?.includes(type) === false);
  if (!actual || !allowed) return undefined;
  const { kind } = HANDLE_TYPES[actual];
  const none = allowed.length === 0;
  const how = none ? 'with no VkExportMemoryAllocateInfo' : `for ${names(allowed)}`;
  const message = `${capitalised(side.who)} exports ${actual} from memory that was allocated ${how}.`;
  return finding(none ? 'invalid-usage' : 'handle-type-mismatch', message, {
    field: 'handleType',
    sites: [side.sites?.memory, side.sites?.export],
    expected: names(allowed),
    actual,
    fix: `Allocate it with ${actual} in VkExportMemoryAllocateInfo.`,
    vuid:
      kind === 'fd'
        ? 'VUID-VkMemoryGetFdInfoKHR-handleType-00671'
        : kind === 'metal'
          ? 'VUID-VkMemoryGetMetalHandleInfoEXT-handleType-10414'
          : 'VUID-VkMemoryGetWin32HandleInfoKHR-handleType-00662',
  });
}

function checkDeclaration(side: Side): Verdict {
  const { declaredTypes: declared, handleType } = side;
  const used = side.imports ? handleType && [handleType] : side.exportedTypes;
  if (!declared || !used?.length || used.some((type) => declared.includes(type))) return undefined;
  // A block that is shared may also hold resources that are not.
  if (!side.imports && declared.length === 0 && side.isBuffer) return undefined;
  const [noun, Noun] = side.isBuffer ? ['buffer', 'Buffer'] : ['image', 'Image'];
  const how =
    declared.length > 0 ? `for ${names(declared)}` : `without VkExternalMemory${Noun}CreateInfo`;
  const number = side.isBuffer
    ? side.imports
      ? '02985'
      : '02726'
    : side.imports
      ? '02989'
      : '02728';
  return mismatch(side, `creates its ${noun} ${how}, but binds it to ${names(used)} memory`, {
    expected: names(used),
    actual: names(declared),
    sites: [side.sites?.image],
    symptom: 'The driver may choose a private layout, which the other side reads as garbage.',
    fix: `Chain VkExternalMemory${Noun}CreateInfo with ${names(used)} into the ${noun}'s creation.`,
    vuid: `VUID-vkBind${Noun}Memory-memory-${number}`,
  });
}

export const checkHandleType = (side: Side): Verdict =>
  (side.imports && (checkKind(side) || checkImportable(side))) ||
  checkExports(side) ||
  checkDeclaration(side);

export const VALID_SHARING_FLAGS =
  'SHARED, SHARED_KEYEDMUTEX, SHARED_NTHANDLE | SHARED or SHARED_NTHANDLE | SHARED_KEYEDMUTEX';

/** The combination among these misc flags that Direct3D 11 refuses, if there is one. */
export function invalidSharingFlags(miscFlags: number): string | undefined {
  const { SHARED, SHARED_KEYEDMUTEX: KEYED_MUTEX, SHARED_NTHANDLE: NT_HANDLE } = SHARING_FLAGS;
  const sharing = miscFlags & (SHARED | KEYED_MUTEX | NT_HANDLE);
  if (sharing & SHARED && sharing & KEYED_MUTEX) return 'SHARED with SHARED_KEYEDMUTEX';
  return sharing === NT_HANDLE ? 'SHARED_NTHANDLE alone' : undefined;
}

export function checkSharingFlags({ who, miscFlags = 0, bindFlags }: Side): Verdict {
  // A resource that Direct3D itself has described exists, whatever its flags.
  const actual = bindFlags === undefined && invalidSharingFlags(miscFlags);
  if (!actual) return undefined;
  const expected = VALID_SHARING_FLAGS;
  return finding(
    'sharing-flags',
    `${capitalised(who)} has the misc flags ${hex(miscFlags)}: ${actual}. The valid combinations are ${expected}.`,
    { field: 'miscFlags', expected, actual },
  );
}

export const closedAfterImport = (importSite?: CallSite, closeSite?: CallSite): Finding =>
  finding(
    'closed-after-import',
    `The program closes an fd that ${importSite?.call ?? 'an import'} has already consumed.`,
    { sites: [closeSite, importSite] },
  );

export const closedTwice = (exportSite?: CallSite, first?: CallSite, second?: CallSite): Finding =>
  finding(
    'closed-after-import',
    `The program closes an fd from ${exportSite?.call ?? 'an export'} that has been closed already. An importer that is not traced, such as CUDA, consumes the fd that it is given.`,
    { sites: [second, first, exportSite] },
  );

/** The handles from one call site that a program still owns. */
export interface OpenHandles {
  readonly reason: 'export' | 'import' | 'failed-import';
  readonly site?: CallSite;
  /** How many are open for each object that still lives, and for those that are gone. */
  readonly perLiveObject: readonly number[];
  readonly orphans: number;
  /** The program has ended, and its handles were checked as it did. */
  readonly final: boolean;
}

/** Fewer than this may be one for each of several consumers. */
const LEAK_COUNT = 8;

export function checkLeak({ reason, site, perLiveObject, orphans, final }: OpenHandles): Verdict {
  const total = perLiveObject.reduce((sum, count) => sum + count, orphans);
  const piling = orphans >= LEAK_COUNT || perLiveObject.some((count) => count >= LEAK_COUNT);
  if (!piling && (reason === 'export' || !final)) return undefined;
  const handles = counted(
    total,
    /Win32|Handle$/.test(site?.call ?? '') || reason === 'import' ? 'NT handle' : 'handle',
  );
  const call = site?.call ?? 'one call';
  const [message, fix] = {
    export: [`${handles} from ${call} ${total === 1 ? 'is' : 'are'} still open.`, undefined],
    import: [
      `${handles} that ${call} imported ${total === 1 ? 'was' : 'were'} never closed.`,
      'Call CloseHandle after the import: neither Vulkan nor Direct3D takes over an NT handle.',
    ],
    'failed-import': [
      `${handles} stayed open after ${call} failed to import ${total === 1 ? 'it' : 'them'}.`,
      'Close the handle when the import fails: only a success consumes an fd.',
    ],
  }[reason];
  return finding('handle-leak', message ?? '', { fix, actual: grouped(total), sites: [site] });
}
