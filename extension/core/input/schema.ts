/** Every field of a descriptor: how it is read, and what the editor says of it. */
import {
  type Descriptor,
  DESCRIPTOR_VERSION,
  type KeyedMutexInfo,
  type PlaneLayout,
  type PlaneMemory,
  type SemaphoreInfo,
} from '../descriptor';
import type { Api } from '../device';
import { TexscopeError } from '../errors';
import { COLOR_MATRICES, COLOR_RANGES, type ColorSpace, type Extent } from '../image';
import * as enums from './enums';
import {
  described,
  type Field,
  flags,
  integer,
  type JsonSchema,
  list,
  named,
  record,
  text,
} from './field';
import { FORMAT_VOCABULARY, parseFormat } from './formats';
import { isObject } from './json';
import * as numbers from './numbers';
import { Vocabulary } from './spelling';

const count = integer(numbers.parseCount);
const bytes = integer(numbers.parseByteCount);
const handle = integer(numbers.parseHandle);
const uint64 = integer(numbers.parseUint64);

const id = (length: number): Field<string> => ({
  parse: (value) => numbers.parseHexBytes(value, length),
  schema: { type: ['string', 'array'], pattern: `^[{]?([0-9a-fA-F][-: ]?){${2 * length}}[}]?$` },
});

function parseVersion(value: unknown): number {
  const version = numbers.parseCount(value);
  if (version <= DESCRIPTOR_VERSION) return version;
  const problem = `This release reads descriptors up to version ${DESCRIPTOR_VERSION}, not ${version}`;
  throw new TexscopeError('unsupported', problem, 'Update Texscope.');
}

/** A number, or Vulkan's name for it. */
const parseSamples = (value: unknown): number =>
  numbers.parseCount(
    (typeof value === 'string' && /(?:count_?|\be)(\d+)(?:_?bit)?$/i.exec(value)?.[1]) || value,
  );

const MATRIX_ALIASES = { BT601: ['SMPTE170M', 'BT470BG'], BT709: [], BT2020: ['BT2020_NCL'] };

export const COLOR_MATRIX = new Vocabulary<ColorSpace['matrix']>(
  'a colour matrix',
  COLOR_MATRICES,
  [],
  (name) => [name.slice(2), name.replace('BT', 'REC'), ...MATRIX_ALIASES[name]],
);
export const COLOR_RANGE = new Vocabulary<ColorSpace['range']>('a range', COLOR_RANGES, []);
export const SEMAPHORE_TYPE = new Vocabulary<SemaphoreInfo['type']>(
  'a semaphore type',
  ['binary', 'timeline'],
  ['VK_SEMAPHORE_TYPE'],
);

const mutexFields = record<{ kind: KeyedMutexInfo['kind']; path?: string; key?: bigint }>(
  {
    kind: named(new Vocabulary('a kind of mutex', ['software', 'native'], [])),
    path: described('The file of a software mutex.', text),
    key: described('The key with which to read under a native mutex; 0 by default.', uint64),
  },
  ['kind'],
);

function parseKeyedMutex(value: unknown): KeyedMutexInfo | undefined {
  // A software mutex needs its path, so a plain true can only mean Direct3D's.
  if (!isObject(value)) return numbers.parseBoolean(value) ? { kind: 'native' } : undefined;
  const { kind, path, key } = mutexFields.parse(value, {});
  if (kind === 'native') return key === undefined ? { kind } : { kind, key };
  if (path !== undefined) return { kind, path };
  throw new TexscopeError('bad-input', 'A software mutex has no "path"', 'Add it.');
}

/** `size` may stand for the width and the height. */
export type DescriptorFields = Descriptor & { version?: number; size?: Extent };

export const DESCRIPTOR = record<DescriptorFields>({
  version: { parse: parseVersion, schema: { description: 'The format version.', enum: [1, '1'] } },
  name: described('The published name, or the name of an NT handle.', text),
  api: described(
    "The exporter's API. A format given as a number is in its numbering.",
    named(enums.API),
  ),
  handleType: described(
    'The external memory handle type.',
    named(enums.HANDLE_TYPE, enums.parseHandleType),
  ),
  pid: described('The process in which the handle is valid.', integer(numbers.parsePid)),
  handle: described('The fd or the Windows handle, in decimal or hex.', handle),
  socket: described('The socket of a published texture. It is preferred to the pid.', text),
  spout: described('The name of a Spout sender, which gives all the rest.', text),
  ioSurfaceId: described('The global id of an IOSurface.', integer(numbers.parseIndex)),
  size: {
    parse: numbers.parseSize,
    schema: { description: 'Width and height together: "1280x720".', type: ['string', 'array'] },
  },
  width: described('The width in texels.', count),
  height: described('The height in texels.', count),
  depth: described('The number of slices of a three-dimensional image.', count),
  bufferSize: described(
    'The size of a buffer, in bytes. Width, height, format and planes say how to view it.',
    integer(numbers.parseBufferSize),
  ),
  format: described(
    'The format, by its name in any API.',
    named(FORMAT_VOCABULARY, (value, { api }) => parseFormat(value, api as Api | undefined)),
  ),
  mips: described('The number of mip levels; 1 by default.', count),
  layers: described('The number of array layers; 1 by default.', count),
  samples: described('The number of samples a texel; 1 by default.', {
    ...count,
    parse: parseSamples,
  }),
  tiling: described('The tiling of the image.', named(enums.TILING)),
  usage: described('The usage with which the image was created.', flags(enums.USAGE)),
  flags: described('The flags with which the image was created.', flags(enums.CREATE_FLAG)),
  viewFormats: described(
    "The formats of the exporter's VkImageFormatListCreateInfo.",
    list(
      named(FORMAT_VOCABULARY, (value) => parseFormat(value, 'vulkan')),
      64,
    ),
  ),
  layout: described('The layout in which the exporter leaves the image.', named(enums.LAYOUT)),
  allocationSize: described('The size of the whole allocation, in bytes.', bytes),
  offset: described('Where the image starts in the allocation, in bytes.', bytes),
  memoryTypeIndex: described("The exporter's memory type.", integer(numbers.parseIndex)),
  dedicated: {
    parse: numbers.parseBoolean,
    schema: { description: 'Whether it is a dedicated allocation.', type: 'boolean' },
  },
  planes: described(
    'The offset and the row pitch of each plane, in bytes.',
    list(record<PlaneLayout>({ offset: bytes, rowPitch: bytes }, ['offset', 'rowPitch']), 4),
  ),
  planeMemory: described(
    'Where each plane of a DISJOINT image is bound.',
    list(record<PlaneMemory>({ handle, offset: bytes, allocationSize: bytes }), 4),
  ),
  modifier: {
    parse: enums.parseModifier,
    schema: {
      description: 'The DRM format modifier, by number or name.',
      type: ['string', 'integer'],
    },
  },
  colorSpace: described(
    'How a video format becomes RGB; BT709 and limited by default.',
    record<ColorSpace>({ matrix: named(COLOR_MATRIX), range: named(COLOR_RANGE) }, [
      'matrix',
      'range',
    ]),
  ),
  deviceUuid: described("The exporter's device UUID.", id(16)),
  driverUuid: described("The exporter's driver UUID.", id(16)),
  luid: described("The adapter's LUID, as its eight bytes in memory order.", id(8)),
  miscFlags: {
    parse: (value) => enums.MISC_FLAG.parseBits(value),
    schema: { description: 'The D3D11_RESOURCE_MISC flags.', ...flags(enums.MISC_FLAG).schema },
  },
  resourceFlags: {
    parse: (value) => enums.RESOURCE_FLAG.parseBits(value),
    schema: {
      description: 'The D3D12_RESOURCE_FLAGS of a texture in a D3D12_HEAP.',
      ...flags(enums.RESOURCE_FLAG).schema,
    },
  },
  keyedMutex: {
    parse: parseKeyedMutex as Field<KeyedMutexInfo>['parse'],
    schema: { description: 'The keyed mutex.', ...mutexFields.schema, type: ['object', 'boolean'] },
  },
  semaphore: described(
    'A semaphore to wait for before each access.',
    record<SemaphoreInfo>(
      {
        handleType: named(enums.SEMAPHORE_HANDLE_TYPE),
        type: named(SEMAPHORE_TYPE),
        handle,
        value: described('The timeline value from which the texture may be read.', uint64),
      },
      ['handleType', 'type', 'handle'],
    ),
  ),
});

/** The JSON Schema of *.texscope.json. */
export const descriptorJsonSchema = (): JsonSchema => ({
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'Texscope descriptor',
  description: 'What an importer must know of a shared texture.',
  allowComments: true,
  allowTrailingCommas: true,
  // Electron's shared-texture object has the same field names with other meanings.
  if: { anyOf: [{ required: ['codedSize'] }, { required: ['textureInfo'] }] },
  else: DESCRIPTOR.schema,
});
