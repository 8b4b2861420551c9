import type { FullDescriptor } from './descriptor';
import { TexscopeError } from './errors';
import type { Device } from './device';
import { FORMATS } from './formats';
import { blockExtent, describeShape, maxMips, packedSize } from './image';
import { LIMITS } from './limits';
import { describeAs, isDisjoint, leastResourceMemory } from './resource';
import { checkBufferView, checkHonourable, checkPossible } from './resource-checks';
import { grouped, roundedBytes } from './text';

/** Refuses an image that cannot exist on `device`, before a driver has to. */
export function checkImage(image: FullDescriptor, device: Device): void {
  const { width, height, mips, layers } = image;
  checkPossible(image);
  checkHonourable(image, device);
  checkBufferView(image);
  const extent = Math.min(LIMITS.extent, image.bufferSize ? Infinity : device.maxExtent);
  if (width > extent || height > extent) {
    const problem = `The size ${width}x${height} is more than ${device.name} allows`;
    throw new TexscopeError('limit-exceeded', problem, `Use at most ${extent} texels a side.`);
  }
  if (packedSize(image) > LIMITS.imageBytes) {
    throw new TexscopeError(
      'limit-exceeded',
      `A ${describeShape(image)} image takes ${roundedBytes(packedSize(image))}`,
      `Use one of less than ${roundedBytes(LIMITS.imageBytes)}.`,
    );
  }
  if (mips > maxMips(image)) {
    const problem = `A ${width}x${height} image cannot have ${mips} mip levels`;
    throw new TexscopeError('bad-input', problem, `Use at most ${maxMips(image)}.`);
  }
  if (layers > LIMITS.layers) {
    const problem = `An image cannot have ${grouped(layers)} layers`;
    throw new TexscopeError('limit-exceeded', problem, `Use at most ${grouped(LIMITS.layers)}.`);
  }
  if ((image.depth ?? 1) > LIMITS.layers) {
    const problem = `An image cannot have a depth of ${grouped(image.depth ?? 1)}`;
    throw new TexscopeError('limit-exceeded', problem, `Use at most ${grouped(LIMITS.layers)}.`);
  }
  checkWholeBlocks(image, device);
  if (image.offset !== 0 && ignoresOffsets(device)) {
    const problem = `OpenGL on ${device.name} ignores the offset of a texture in imported memory`;
    throw new TexscopeError('unsupported', problem, 'Import it with Vulkan.');
  }
  if (image.dedicated && image.offset !== 0) {
    const problem = `A dedicated allocation cannot hold its image at offset ${image.offset}`;
    throw new TexscopeError('bad-input', problem, 'Use offset 0, or no dedicated allocation.');
  }
}

/** Video has no part of a block. Nor has a compressed image in Direct3D. */
function checkWholeBlocks(
  { width, height, format, handleType }: FullDescriptor,
  { api }: Device,
): void {
  const inDirect3d = api.startsWith('d3d') || handleType.startsWith('D3D');
  const block = blockExtent(format);
  if (FORMATS[format].kind === 'compressed' && !inDirect3d) return;
  if (width % block.width === 0 && height % block.height === 0) return;
  const sides = block.height > 1 ? 'width and height' : 'width';
  throw new TexscopeError(
    'bad-input',
    `A ${format} image cannot be ${width}x${height}`,
    block.width === 2
      ? `Use an even ${sides}.`
      : `Direct3D needs a ${sides} in multiples of ${block.width}.`,
  );
}

/** llvmpipe accepts an offset in a memory object, ignores it, and reads the wrong texels. */
export const ignoresOffsets = ({ api, name }: Device): boolean =>
  api === 'opengl' && name.startsWith('llvmpipe');

/** Refuses memory that is too small: some drivers accept it, and crash on the first read. */
export function checkPayloadSize(image: FullDescriptor, payloadSize: number | undefined): void {
  // The addon checks each plane of a disjoint image against its own handle.
  if (payloadSize === undefined || isDisjoint(image)) return;
  const needed = leastResourceMemory(image);
  const holds = `but the handle holds ${grouped(payloadSize)}`;
  if (image.offset + needed > payloadSize) {
    const place = image.offset ? ` from offset ${grouped(image.offset)}` : '';
    const problem = `A ${describeAs('image', image)} needs ${grouped(needed)} bytes${place}`;
    throw new TexscopeError('size-mismatch', `${problem}, ${holds}`);
  }
  if (image.allocationSize !== undefined && image.allocationSize > payloadSize) {
    const problem = `The allocation size is given as ${grouped(image.allocationSize)} bytes`;
    throw new TexscopeError('size-mismatch', `${problem}, ${holds}`);
  }
}
