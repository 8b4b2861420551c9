/** Refuses, by its name, each field of a descriptor that Texscope could not honour. */
import { missingBytes } from './buffer-view';
import type { FullDescriptor } from './descriptor';
import { API_LABELS, type Device } from './device';
import {
  describeModifier,
  isPossibleModifier,
  MODIFIER_INVALID,
  MODIFIER_LINEAR,
} from './drm-modifiers';
import { TexscopeError } from './errors';
import { FORMATS } from './formats';
import { packedPlanes } from './image';
import {
  CUBE_FACES,
  type Described,
  isCube,
  isDisjoint,
  SAMPLE_COUNTS,
  unusualField,
} from './resource';
import { apiHolds, handleTypeHolds, KINDS } from './resource-kinds';
import type { TextureRecord } from './session';
import { grouped, listed } from './text';

const BUFFER_USAGE = ['TRANSFER_SRC', 'TRANSFER_DST', 'STORAGE'];

/** Each thing that a descriptor may say, under the words that an error uses for it. */
function traitsOf(descriptor: Described) {
  const { mips = 1, layers = 1, depth = 1, samples = 1, tiling, format, usage = [] } = descriptor;
  const kind = format && FORMATS[format].kind;
  const trait = (holds: unknown, words: string) => (holds ? words : undefined);
  return {
    buffer: trait(descriptor.bufferSize !== undefined, '"bufferSize"'),
    samples: trait(samples > 1, `"samples": ${samples}`),
    depth: trait(depth > 1, `"depth": ${depth}`),
    mips: trait(mips > 1, `"mips": ${mips}`),
    layers: trait(layers > 1, `"layers": ${layers}`),
    cube: trait(isCube(descriptor), 'the flag CUBE_COMPATIBLE'),
    disjoint: trait(isDisjoint(descriptor), 'the flag DISJOINT'),
    slices: trait(
      descriptor.flags?.includes('2D_ARRAY_COMPATIBLE'),
      'the flag 2D_ARRAY_COMPATIBLE',
    ),
    flags: trait(descriptor.flags?.length, '"flags"'),
    viewFormats: trait(descriptor.viewFormats?.length, '"viewFormats"'),
    planeMemory: trait(descriptor.planeMemory, '"planeMemory"'),
    dedicated: trait(descriptor.dedicated, '"dedicated"'),
    offset: trait(descriptor.offset, '"offset"'),
    modifier: trait(descriptor.modifier, '"modifier"'),
    rows: trait(tiling && tiling !== 'OPTIMAL', `${tiling ?? ''} tiling`),
    optimal: trait(tiling === 'OPTIMAL', 'OPTIMAL tiling'),
    imageUsage: trait(
      usage.some((use) => !BUFFER_USAGE.includes(use)),
      `the usage ${usage.join(', ')}`,
    ),
    video: trait(kind === 'video', `the format ${format ?? ''}`),
    compressed: trait(kind === 'compressed', `the format ${format ?? ''}`),
    onePlane: trait(
      format && (kind !== 'video' || FORMATS[format].planes.length === 1),
      `the format ${format ?? ''}`,
    ),
  };
}

type Trait = keyof ReturnType<typeof traitsOf>;

const EXCLUSIONS: readonly (readonly [Trait, readonly Trait[]])[] = [
  [
    'buffer',
    [
      'samples',
      'depth',
      'mips',
      'layers',
      'flags',
      'viewFormats',
      'modifier',
      'optimal',
      'imageUsage',
    ],
  ],
  ['samples', ['depth', 'mips', 'cube', 'rows', 'video', 'compressed']],
  ['depth', ['layers', 'cube', 'video']],
  ['disjoint', ['onePlane', 'dedicated', 'offset']],
];

const REQUIREMENTS = [
  ['planeMemory', 'disjoint', 'the flag DISJOINT'],
  ['slices', 'depth', 'a "depth" above 1'],
] as const;

function checkCombination(descriptor: Described): void {
  const traits = traitsOf(descriptor);
  const remedy = 'Give the values with which the exporter created it.';
  for (const [trait, others] of EXCLUSIONS) {
    const [first, second] = [traits[trait], others.map((other) => traits[other]).find(Boolean)];
    if (!first || !second) continue;
    throw new TexscopeError(
      'bad-input',
      `No resource can have both ${first} and ${second}`,
      remedy,
    );
  }
  for (const [trait, needed, words] of REQUIREMENTS) {
    if (!traits[trait] || traits[needed]) continue;
    throw new TexscopeError('bad-input', `An image with ${traits[trait]} needs ${words}`, remedy);
  }
}

function checkPitches(descriptor: Described): void {
  const {
    width,
    height = 1,
    format,
    planes,
    tiling,
    modifier,
    handleType,
    bufferSize,
  } = descriptor;
  const isLaidOut = tiling ? tiling !== 'OPTIMAL' : handleType === 'DMA_BUF' || !!bufferSize;
  if (width === undefined || !format || (!isLaidOut && modifier === undefined)) return;
  // A vendor's tiles may give the pitch a meaning of their own, but never 0.
  const inRows = (modifier ?? MODIFIER_LINEAR) === MODIFIER_LINEAR;
  for (const [i, { rowPitch: least }] of packedPlanes({ width, height, format }).entries()) {
    const pitch = planes?.[i]?.rowPitch;
    if (pitch === undefined || pitch >= (inRows ? least : 1)) continue;
    throw new TexscopeError(
      'bad-input',
      `The rowPitch of plane ${i} is ${grouped(pitch)} bytes, but a row of ${grouped(width)} ${format} texels takes ${grouped(least)}`,
      'Give the pitch in bytes, not in texels.',
    );
  }
}

/** What no device could do. It is named before any handle or driver is asked for. */
export function checkPossible(descriptor: Described): void {
  const { samples = 1, width, height, layers = CUBE_FACES.length } = descriptor;
  if (!SAMPLE_COUNTS.includes(samples)) {
    const remedy = `Use ${listed(SAMPLE_COUNTS.map(String))}.`;
    throw new TexscopeError('bad-input', `No image can have "samples": ${samples}`, remedy);
  }
  checkCombination(descriptor);
  if (isCube(descriptor) && (width !== height || layers < CUBE_FACES.length)) {
    const problem = 'An image with the flag CUBE_COMPATIBLE is square, with at least 6 layers';
    throw new TexscopeError('bad-input', problem, 'Correct the size or the layers.');
  }
  checkPitches(descriptor);
}

/**
 * For an import that has failed, whatever the cause. A driver that takes a modifier knows better
 * than a list of vendors, so this is not asked beforehand.
 */
export function checkPossibleModifier({ modifier, handleType = 'DMA_BUF' }: Described): void {
  if (modifier === undefined || modifier === MODIFIER_LINEAR) return;
  const named = `The modifier ${describeModifier(modifier)}`;
  const remedy = 'Give the modifier that the exporter queried from its image.';
  if (modifier === MODIFIER_INVALID) {
    throw new TexscopeError('bad-input', `${named} means that the exporter chose none`, remedy);
  }
  if (!isPossibleModifier(modifier)) {
    throw new TexscopeError('bad-input', `${named} belongs to no vendor`, remedy);
  }
  if (handleType !== 'DMA_BUF') {
    throw new TexscopeError(
      'bad-input',
      `${named} needs a dma-buf, not ${handleType}`,
      'Leave it out.',
    );
  }
}

/** What this API, or this handle type, cannot do. */
export function checkHonourable(descriptor: Described, { api }: Pick<Device, 'api'>): void {
  const field = unusualField(descriptor);
  if (!field) return;
  const { handleType } = descriptor;
  const { apis, handleRemedy } = KINDS[field];
  const what = field === 'DISJOINT' ? 'the flag DISJOINT' : `"${field}"`;
  if (handleType && !handleTypeHolds(field, handleType)) {
    const problem = `Texscope cannot honour ${what} with the handle type ${handleType}`;
    throw new TexscopeError('unsupported', problem, handleRemedy);
  }
  if (!apiHolds(field, api)) {
    const problem = `Texscope cannot honour ${what} in ${API_LABELS[api]}`;
    throw new TexscopeError(
      'unsupported',
      problem,
      `Use ${listed(apis.map((one) => API_LABELS[one]))}.`,
    );
  }
}

export function checkBufferView(descriptor: FullDescriptor): void {
  const { bufferSize, planes, format } = descriptor;
  if (bufferSize === undefined) return;
  const count = FORMATS[format].planes.length;
  if (planes && planes.length !== count) {
    const problem = `"planes" lists ${planes.length}, but ${format} has ${count}`;
    throw new TexscopeError('bad-input', problem, 'Give the offset and the pitch of each plane.');
  }
  missingBytes(descriptor);
}

/**
 * A driver lays out linear rows itself. Such an import is worth inspecting, but its picture is not
 * the one that the descriptor describes.
 */
export function checkRowsAsDeclared({ declared, descriptor }: TextureRecord): void {
  if (descriptor.tiling !== 'LINEAR') return;
  for (const [i, given] of (declared?.planes ?? []).entries()) {
    const { offset, rowPitch } = descriptor.planes?.[i] ?? given;
    if (offset === given.offset && rowPitch === given.rowPitch) continue;
    throw new TexscopeError(
      'unsupported',
      `The driver cannot honour "planes": it puts plane ${i} at offset ${grouped(offset)} with pitch ${grouped(rowPitch)}, not at ${grouped(given.offset)} with ${grouped(given.rowPitch)}`,
      'Leave "planes" out to read the rows as the driver lays them out.',
    );
  }
}
