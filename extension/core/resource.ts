/** What sets buffers, volumes, cubes and multisampled images apart from flat ones. */
import type { Descriptor } from './descriptor';
import { TexscopeError } from './errors';
import { FORMATS } from './formats';
import { describeShape, type ImageShape, leastMemory } from './image';
import { counted, grouped } from './text';

export type Resource = ImageShape &
  Pick<Descriptor, 'mips' | 'layers' | 'depth' | 'samples' | 'bufferSize' | 'flags'>;

/** What a descriptor and the options for a new texture have in common. */
export type Described = Omit<Descriptor, 'keyedMutex' | 'semaphore'>;

/** In the order of a cube's layers. */
export const CUBE_FACES = ['+X', '-X', '+Y', '-Y', '+Z', '-Z'] as const;
export type CubeFace = (typeof CUBE_FACES)[number];

export const SAMPLE_COUNTS = [1, 2, 4, 8, 16, 32, 64];

/** One two-dimensional picture of a resource, as the addon takes it. */
export interface Subresource {
  readonly mip: number;
  /** The layer of a three-dimensional image is its slice. */
  readonly layer: number;
  /** Without one, a read resolves the samples and a write sets them all. */
  readonly sample?: number;
}

/** The same, as a user names it. With a face, the layer counts whole cubes. */
export interface Place extends Partial<Subresource> {
  readonly slice?: number;
  readonly face?: CubeFace;
}

export const isCube = ({ flags }: Pick<Descriptor, 'flags'>): boolean =>
  !!flags?.includes('CUBE_COMPATIBLE');

export const isDisjoint = ({ flags }: Pick<Descriptor, 'flags'>): boolean =>
  !!flags?.includes('DISJOINT');

export type UnusualField = 'samples' | 'depth' | 'bufferSize' | 'DISJOINT';

/** The descriptor field that makes it more than a flat image in one allocation, if one does. */
export function unusualField(descriptor: Described): UnusualField | undefined {
  if (descriptor.bufferSize !== undefined) return 'bufferSize';
  if ((descriptor.samples ?? 1) > 1) return 'samples';
  if ((descriptor.depth ?? 1) > 1) return 'depth';
  return isDisjoint(descriptor) ? 'DISJOINT' : undefined;
}

/** The array layers of a mip level, or its slices. */
export const layersAt = ({ layers = 1, depth = 1 }: Partial<Resource>, mip: number): number =>
  layers * Math.max(1, depth >> mip);

/** The least that a driver can keep its first mip level in. */
export const leastResourceMemory = (resource: Resource): number =>
  resource.bufferSize ?? leastMemory(resource) * layersAt(resource, 0) * (resource.samples ?? 1);

/** Vulkan resolves no depth or stencil in a copy, so those are read from sample 0 by default. */
export const resolves = ({ format }: Pick<ImageShape, 'format'>): boolean =>
  FORMATS[format].kind !== 'depth';

/** "64x64x16 R8_UNORM", "1280x720 R8_UNORM, 4 samples" or "4,096-byte buffer of R32_SFLOAT" */
export function describeResource(resource: Resource): string {
  const { width, height, format, depth = 1, samples = 1, bufferSize } = resource;
  if (bufferSize !== undefined) return `${grouped(bufferSize)}-byte buffer of ${format}`;
  if (depth > 1) return `${width}x${height}x${depth} ${format}`;
  const kind = samples > 1 ? `, ${samples} samples` : isCube(resource) ? ' cube' : '';
  return describeShape(resource) + kind;
}

/** The same within a sentence, where an image is called `noun`: "8x8 R8_UNORM image with 4 samples". */
export function describeAs(noun: string, resource: Resource): string {
  const { samples = 1, bufferSize } = resource;
  if (bufferSize !== undefined || isCube(resource)) return describeResource(resource);
  const flat = `${describeResource({ ...resource, samples: 1 })} ${noun}`;
  return samples > 1 ? `${flat} with ${samples} samples` : flat;
}

function checkIndex(what: string, index: number, count: number): void {
  if (Number.isInteger(index) && index >= 0 && index < count) return;
  const remedy = `It has ${counted(count, what)}, counted from 0.`;
  throw new TexscopeError('bad-input', `There is no ${what} ${index}`, remedy);
}

function layerOfFace(resource: Resource, face: CubeFace, cube: number): number {
  if (!isCube(resource)) {
    const remedy = 'Add the flag CUBE_COMPATIBLE to its descriptor, or ask for a layer.';
    throw new TexscopeError('bad-input', 'The image is not a cube, so it has no faces', remedy);
  }
  if (!CUBE_FACES.includes(face)) {
    const remedy = `Use one of ${CUBE_FACES.join(', ')}.`;
    throw new TexscopeError('bad-input', `There is no face ${face}`, remedy);
  }
  checkIndex('cube', cube, Math.floor((resource.layers ?? 1) / CUBE_FACES.length));
  return cube * CUBE_FACES.length + CUBE_FACES.indexOf(face);
}

/** Throws unless the resource has such a place. */
export function locate(resource: Resource, place: Place): Subresource {
  const { mips = 1, layers = 1, depth = 1, samples = 1 } = resource;
  const { mip = 0, slice = 0, face, sample } = place;
  const layer = face ? layerOfFace(resource, face, place.layer ?? 0) : (place.layer ?? 0);
  checkIndex('mip level', mip, mips);
  if (depth > 1 && layer > 0) {
    throw new TexscopeError(
      'bad-input',
      'A three-dimensional image has no layers',
      'Ask for a slice.',
    );
  }
  checkIndex('layer', layer, layers);
  checkIndex('slice', slice, Math.max(1, depth >> mip));
  checkIndex('sample', sample ?? 0, samples);
  return { mip, layer: layer + slice, sample };
}

export const placeOf = ({ depth = 1 }: Resource, { mip, layer, sample }: Subresource): Place =>
  depth > 1 ? { mip, slice: layer } : { mip, layer, sample };

/** Every layer or slice of every mip level. */
export const everyPlace = (resource: Resource): (Place & { mip: number })[] =>
  Array.from({ length: resource.mips ?? 1 }, (_, mip) =>
    Array.from({ length: layersAt(resource, mip) }, (_, layer) => ({
      ...placeOf(resource, { mip, layer }),
      mip,
    })),
  ).flat();

/** "slice 3 of ", for what a read chose among several pictures that the user may not know of. */
export function describePlace(
  resource: Resource,
  { layer = 0, slice = 0, face, sample }: Place,
): string {
  if ((resource.depth ?? 1) > 1) return `slice ${slice} of `;
  if (isCube(resource)) return `face ${face ?? CUBE_FACES[layer % CUBE_FACES.length] ?? ''} of `;
  if ((resource.samples ?? 1) === 1) return '';
  return sample === undefined && resolves(resource)
    ? 'the resolve of '
    : `sample ${sample ?? 0} of `;
}
