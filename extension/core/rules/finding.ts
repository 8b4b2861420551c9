/** What a rule reports, and what each rule means for the user. */

import { definedFields } from '../defined-fields';

export type Severity = 'error' | 'warning' | 'info';

export interface StackFrame {
  readonly module: string;
  readonly offset: number;
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
}

/** A call in a traced program. Its source lines are filled in once debug information is read. */
export interface CallSite {
  readonly call: string;
  readonly pid: number;
  readonly process: string;
  stack: readonly StackFrame[];
  /** The innermost frame that is the user's own code. */
  file?: string;
  line?: number;
}

interface Rule {
  readonly severity: Severity;
  readonly symptom: string;
  readonly fix: string;
}

const error = (symptom: string, fix: string): Rule => ({ severity: 'error', symptom, fix });
const warning = (symptom: string, fix: string): Rule => ({ severity: 'warning', symptom, fix });

/** docs/rules.md has a section for each. */
export const RULES = {
  'format-mismatch': error(
    'The colours will be wrong, or the picture scrambled.',
    'Use the same format on both sides.',
  ),
  'srgb-mismatch': error(
    'The picture will look too dark or washed out.',
    'Use the same format on both sides. To read it another way, use a view: that needs MUTABLE_FORMAT on both sides in Vulkan, and a typeless format in Direct3D.',
  ),
  'extent-mismatch': error(
    'The picture will be sheared, cut off or scrambled.',
    "Send the exporter's size, mip levels, layers and samples with the handle, and use them.",
  ),
  'tiling-mismatch': error(
    'The image will be scrambled into blocks or stripes.',
    'Create both images with the same tiling. In OpenGL, set GL_TEXTURE_TILING_EXT before the storage.',
  ),
  'usage-mismatch': warning(
    'The driver may lay out or compress the two images differently, which corrupts the pixels on some GPUs.',
    'Create both images with the same usage and flags: all that either side needs.',
  ),
  'size-mismatch': error(
    'The import fails, or the program reads garbage or crashes.',
    "Pass the size of the exporter's whole allocation.",
  ),
  'offset-mismatch': error(
    "The picture will be black, shifted or another texture's.",
    "Send the exporter's offset with the handle, and bind there.",
  ),
  'memory-type-mismatch': error(
    'The import fails, or the image is black on some drivers.',
    "Send the exporter's memory type index with the handle, and use it.",
  ),
  'dedicated-mismatch': warning(
    'Some drivers tolerate this, and others corrupt the image.',
    'Use a dedicated allocation on both sides or on neither: VkMemoryDedicatedAllocateInfo in Vulkan, GL_DEDICATED_MEMORY_OBJECT_EXT in OpenGL.',
  ),
  'dedicated-required': error(
    'The import fails, or the image is black or scrambled.',
    'Chain VkMemoryDedicatedAllocateInfo, naming the image, into the allocation.',
  ),
  'device-mismatch': error(
    'The import fails, or it succeeds and reads black.',
    "Choose the importer's device by the exporter's device and driver UUIDs, or by its LUID on Windows.",
  ),
  'handle-type-mismatch': error(
    'The import fails, or it succeeds and shares nothing.',
    'Use one handle type for the image, the export and the import.',
  ),
  'sharing-flags': error(
    'Creating the texture fails, or it yields no handle.',
    'Use SHARED (0x2) or SHARED_KEYEDMUTEX (0x100), not both; add SHARED_NTHANDLE (0x800) to either for an NT handle.',
  ),
  'pitch-mismatch': error(
    'The rows will be sheared diagonally.',
    "Send each plane's row pitch in bytes, from vkGetImageSubresourceLayout, and use it.",
  ),
  'modifier-invalid': error(
    'Creating the image fails, or it is scrambled.',
    'Agree on a modifier that both sides list before allocating.',
  ),
  'contents-discarded': error(
    "The driver may throw the other side's pixels away, leaving black or garbage.",
    'Start the barrier from the layout in which the other side left the image.',
  ),
  'layout-mismatch': error(
    'The image will be corrupt on GPUs that compress it.',
    'Give the acquire and the release the same old and new layouts.',
  ),
  'ownership-not-transferred': warning(
    'The other side may see stale or corrupt pixels, mostly on GPUs that compress images.',
    'Release the image to VK_QUEUE_FAMILY_EXTERNAL after using it, and acquire it from there before.',
  ),
  'closed-after-import': error(
    "The second close hits whatever file has that number by then, or the driver's own.",
    'Close the fd only if the import fails. To keep it, import a dup().',
  ),
  'handle-leak': warning(
    'The memory is never freed, and the process runs out of handles.',
    'Close each exported handle once it has been sent, or export once and keep that handle.',
  ),
  'keyed-mutex-unused': error(
    'The picture will be black, stale or torn.',
    'Acquire the keyed mutex before each use, and go on only on success: WAIT_TIMEOUT (0x102) passes SUCCEEDED.',
  ),
  'keyed-mutex-deadlock': error(
    'The waiting side hangs or times out, and its picture freezes.',
    'Release the mutex on every path, with the key that the other side waits for.',
  ),
  'access-race': error(
    'The picture flickers, tears, lags a frame or stays black, as timing has it.',
    'Wait until the earlier access has finished before the later one is submitted, or order them with a shared semaphore.',
  ),
  'unflushed-write': error(
    'The other side sees black, or an old frame.',
    'Call Flush after the write and before telling the other side, or use a keyed mutex or a shared fence.',
  ),
  'copy-mismatch': error(
    'The destination keeps its old contents: black, or a frozen frame.',
    "Create the private texture from the shared one's GetDesc, and again after each resize. To scale or convert, draw it.",
  ),
  'semaphore-deadlock': error(
    'The waiting side hangs, times out or loses its device.',
    'Signal the semaphore once for every wait, on every path, and with the value that is waited for.',
  ),
  'semaphore-mismatch': error(
    'The import fails, or waits pass too early or never.',
    'Create both semaphores with the same type, and send that type with the handle.',
  ),
  'import-leak': warning(
    'Memory grows with every frame, until an import or an allocation fails.',
    'Import each texture once and keep it, and free the import when its texture is replaced.',
  ),
  'stale-import': warning(
    'The picture freezes on an old frame, or keeps its old size.',
    "Import again whenever the exporter makes a new texture. Cache by an id that it sends: a handle's number is reused.",
  ),
  'never-written': warning(
    'The picture is black, or shows whatever the memory held before.',
    'Draw into the shared texture itself, or copy the finished frame into it before handing it over.',
  ),
  'import-failed': warning(
    'Nothing is shared, unless the program falls back on another way.',
    "Check the handle, its type and the device against the exporter's.",
  ),
  'invalid-usage': error(
    'The behaviour is undefined: it may work here, and fail on another driver.',
    'Follow the valid-usage rule that is named.',
  ),
  'not-shared': error(
    'Each side sees only its own pixels.',
    'Use another handle type, device or driver.',
  ),
} as const satisfies Record<string, Rule>;

export type RuleName = keyof typeof RULES;

export interface Finding extends Rule {
  /** A `RuleName`, unless a later release wrote the report. */
  readonly rule: string;
  /** What is wrong, with both values. */
  readonly message: string;
  readonly vuid?: string;
  /** The field of a side that is at fault, with the value it should have and the one it has. */
  readonly field?: string;
  readonly expected?: string;
  readonly actual?: string;
  /** The call to change comes first. */
  readonly sites: readonly CallSite[];
  /** Where a race or a deadlock first happened on the timeline. */
  readonly moments?: readonly TimelinePoint[];
}

export interface TimelinePoint {
  readonly pid: number;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly queue?: string;
}

export type Details = Partial<Omit<Finding, 'rule' | 'message' | 'sites'>> & {
  readonly sites?: readonly (CallSite | undefined)[];
};

export function finding(rule: RuleName, message: string, details: Details = {}): Finding {
  const { severity, symptom, fix } = RULES[rule];
  return {
    rule,
    severity,
    message,
    symptom,
    fix,
    ...definedFields(details),
    sites: [...new Set(details.sites)].filter((site) => !!site),
  };
}

/** What a check returns, so that a list of checks reads as conditions. */
export type Verdict = Finding | false | undefined;

export const found = (verdicts: readonly Verdict[]): Finding[] => verdicts.filter((it) => !!it);

export const SEVERITIES = ['error', 'warning', 'info'] as const;

export const bySeverity = (a: Finding, b: Finding): number =>
  SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity);

/** Whether it makes a command exit with status 1. */
export const isFault = ({ severity }: Finding): boolean => severity !== 'info';
