/** Every field of a descriptor that a user may know better than its source does. */
import { DEFAULT_FORMAT } from '../../core/defaults';
import { describeHandle, type Descriptor, descriptorJson } from '../../core/descriptor';
import type { Capability, Device } from '../../core/device';
import { FORMATS } from '../../core/formats';
import { descriptorFromFields } from '../../core/input/descriptor';
import { parseLenientJson } from '../../core/input/json';
import { parseKey, parseSize } from '../../core/input/values';
import { DEFAULT_COLOR_SPACE } from '../../core/pixels/color';
import { isDisjoint } from '../../core/resource';
import { LAYOUTS, namesOf, TILINGS } from '../../core/vulkan-enums';
import { choiceField, type Form, inGroup, textField } from '../host/form';
import { colorSpaceChoices, deviceText, formatText, handleTypeText } from '../host/image-choices';
import type { Choice } from '../host/prompts';

export interface ImportDraft extends Descriptor {
  /** By default, Vulkan on the exporter's device. */
  readonly importer?: Device;
}

export interface Importer {
  readonly device: Device;
  readonly routes: readonly Capability[];
}

const OPEN = 'queried or assumed';

/** Direct3D tells what a handle holds, and a KMT handle is valid in every process. */
export const HANDLES_DESCRIBE_THEMSELVES = process.platform === 'win32';
const NEEDED = HANDLES_DESCRIBE_THEMSELVES ? OPEN : 'needed';

function asTyped(stored: unknown): string {
  const items: unknown[] = Array.isArray(stored) ? stored : [stored];
  return items.every((item) => typeof item === 'string')
    ? items.join(', ')
    : JSON.stringify(stored);
}

/** A field that is typed as it is written in a descriptor file. Empty text leaves it open. */
function typed(
  draft: Descriptor,
  key: keyof Descriptor,
  label: string,
  prompt: string,
  absent = OPEN,
) {
  const stored = descriptorJson({ handleType: draft.handleType, [key]: draft[key] })[key];
  const parse = (text: string) =>
    descriptorFromFields({ [key]: /^[[{]/.test(text) ? parseLenientJson(text) : text })[key];
  return textField<ImportDraft>(label, {
    prompt,
    absent,
    text: stored === undefined ? undefined : asTyped(stored),
    parse: (text) => ({ [key]: text ? parse(text) : undefined }),
  });
}

function chosen<Key extends keyof Descriptor, Value extends NonNullable<Descriptor[Key]>>(
  draft: Descriptor,
  key: Key,
  label: string,
  values: readonly Value[],
  text: (value: Value) => Omit<Choice<unknown>, 'value'>,
) {
  const given = draft[key] as Value | undefined;
  return choiceField<ImportDraft>(label, [
    { label: OPEN, value: { [key]: undefined }, current: given === undefined },
    ...[...new Set(given === undefined ? values : [...values, given])].map((value) => ({
      ...text(value),
      value: { [key]: value },
      current: value === given,
    })),
  ]);
}

function handleFields(draft: ImportDraft, routes: readonly Capability[]) {
  const isBare = draft.handle !== undefined && draft.socket === undefined;
  const types = routes.map(({ handleType }) => handleType);
  return [
    typed(draft, 'handle', 'Handle', 'An fd or a Windows handle, in decimal or hex.', 'none'),
    typed(
      draft,
      'pid',
      'Process id',
      'The process in which the handle is valid.',
      isBare ? NEEDED : OPEN,
    ),
    typed(draft, 'name', 'Name', 'A published name, or the name of an NT handle.', 'none'),
    draft.socket !== undefined &&
      typed(draft, 'socket', 'Socket', 'Clear it to use the process id and the handle instead.'),
    process.platform === 'darwin' &&
      typed(draft, 'ioSurfaceId', 'IOSurface id', 'The global id of the IOSurface.', 'none'),
    chosen(draft, 'handleType', 'Handle type', types, handleTypeText),
  ];
}

const plain = (label: string) => ({ label });

function imageFields(draft: ImportDraft, routes: readonly Capability[]) {
  const { width, height, format = DEFAULT_FORMAT, colorSpace = DEFAULT_COLOR_SPACE } = draft;
  return [
    textField<ImportDraft>('Size', {
      prompt: 'Width and height in texels, such as 1280x720.',
      text: width && height ? `${width}x${height}` : undefined,
      absent: draft.handle === undefined || draft.bufferSize ? OPEN : NEEDED,
      parse: (text) => (text ? parseSize(text) : { width: undefined, height: undefined }),
    }),
    chosen(
      draft,
      'format',
      'Format',
      routes.map((route) => route.format),
      formatText,
    ),
    FORMATS[format].kind === 'video' &&
      choiceField<ImportDraft>('Colour space', colorSpaceChoices(colorSpace)),
    chosen(draft, 'tiling', 'Tiling', namesOf(TILINGS), plain),
    typed(draft, 'mips', 'Mip levels', 'How many mip levels the exporter created.'),
    typed(draft, 'layers', 'Array layers', 'How many array layers the exporter created.'),
    typed(draft, 'depth', 'Depth', 'How many slices a three-dimensional image has.', 'none'),
    typed(draft, 'samples', 'Samples', 'How many samples each texel has.'),
    typed(
      draft,
      'bufferSize',
      'Buffer size',
      'For a buffer, its size in bytes. The size, format and planes then say how to view it.',
      'not a buffer',
    ),
    typed(draft, 'usage', 'Usage', 'The usage flags, such as SAMPLED, COLOR_ATTACHMENT.'),
    typed(draft, 'flags', 'Create flags', 'The image flags, such as MUTABLE_FORMAT.'),
    chosen(draft, 'layout', 'Layout', namesOf(LAYOUTS), plain),
  ];
}

const memoryFields = (draft: ImportDraft) => [
  chosen(draft, 'dedicated', 'Dedicated allocation', [true, false], (used) =>
    plain(used ? 'yes' : 'no'),
  ),
  typed(
    draft,
    'allocationSize',
    'Allocation size',
    "The size of the exporter's allocation, in bytes.",
  ),
  typed(draft, 'offset', 'Offset', 'Where the image starts in the allocation, in bytes.'),
  typed(draft, 'memoryTypeIndex', 'Memory type', "The index of the exporter's memory type."),
  typed(draft, 'modifier', 'Modifier', 'The DRM format modifier, by name or number.'),
  typed(draft, 'planes', 'Planes', 'Such as [{ "offset": 0, "rowPitch": 5120 }].'),
  isDisjoint(draft) &&
    typed(
      draft,
      'planeMemory',
      'Memory of the planes',
      'Such as [{ "handle": 7 }, { "handle": 8 }].',
      'needed',
    ),
];

const synchronisationFields = (draft: ImportDraft) => [
  HANDLES_DESCRIBE_THEMSELVES &&
    draft.keyedMutex?.kind !== 'software' &&
    textField<ImportDraft>('Mutex key', {
      prompt: 'The key with which to read under a native keyed mutex.',
      text: draft.keyedMutex?.key?.toString(),
      absent: '0, if it has a keyed mutex',
      parse: (text) => ({ keyedMutex: text ? { kind: 'native', key: parseKey(text) } : undefined }),
    }),
  typed(
    draft,
    'semaphore',
    'Semaphore',
    'Such as { "handleType": "OPAQUE_FD", "type": "timeline", "handle": 9, "value": 1 }.',
    'none',
  ),
];

export const importForm = (importers: readonly Importer[]): Form<ImportDraft> => ({
  title: 'Import Shared Texture',
  submit: (draft) => ({ label: 'Import', description: describeHandle(draft) }),
  fields(draft) {
    const routes = importers
      .filter(({ device }) => device === (draft.importer ?? device))
      .flatMap((importer) => importer.routes);
    const importer = choiceField<ImportDraft>('API and device', [
      {
        label: "The exporter's device, by an API that can open it",
        value: { importer: undefined },
        current: !draft.importer,
      },
      ...importers.map(({ device }) => ({
        ...deviceText(device),
        value: { importer: device },
        current: device === draft.importer,
      })),
    ]);
    return [
      ...inGroup('handle', [...handleFields(draft, routes), importer]),
      ...inGroup('image', imageFields(draft, routes)),
      ...inGroup('memory', memoryFields(draft)),
      ...inGroup('synchronisation', synchronisationFields(draft)),
    ];
  },
});
