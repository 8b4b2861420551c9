/** Flags that several commands take. */
import { Option } from 'commander';
import { APIS } from '../core/device';
import { parseApi } from '../core/input/values';

export const apiOption = (): Option =>
  new Option(
    '--api <api>',
    `${APIS.join(', ')} (default: vulkan, or Direct3D where Vulkan cannot)`,
  ).argParser(parseApi);

export const deviceOption = (): Option =>
  new Option('--device <device>', 'its index in "texscope devices", or a part of its name');

export const jsonOption = (): Option => new Option('--json', 'print JSON');

/** The flags that are fields of a descriptor, under the same names. */
export const imageOptions = (): Option[] => [
  new Option('--size <WxH>', 'width and height, such as 1280x720'),
  new Option('--format <format>', 'by its name in any API, such as B8G8R8A8_UNORM'),
  new Option('--handle-type <type>', 'such as OPAQUE_FD or D3D11_TEXTURE_KMT'),
  new Option('--tiling <tiling>', 'optimal, linear or drm-format-modifier'),
  new Option('--dedicated', 'a dedicated allocation'),
  new Option('--no-dedicated', 'not a dedicated allocation'),
  new Option('--offset <bytes>', 'where the image starts in its allocation'),
  new Option('--mips <count>', 'the number of mip levels'),
  new Option('--layers <count>', 'the number of array layers'),
  new Option('--depth <count>', 'the number of slices of a three-dimensional image'),
  new Option('--samples <count>', 'the number of samples a texel'),
  new Option('--flags <flags>', 'the image flags, such as CUBE_COMPATIBLE or DISJOINT'),
  new Option('--view-formats <formats>', 'the formats of its views, joined by commas').argParser(
    (text) => text.split(','),
  ),
  new Option('--buffer-size <bytes>', 'a buffer of this size, in place of an image'),
  new Option('--width <texels>', 'the width alone, which is enough to view a buffer'),
  new Option('--pitch <bytes>', 'the distance from one row to the next'),
  new Option('--modifier <modifier>', 'a DRM format modifier, by name or number'),
];

/** The values that were given for `options`. */
export const givenValues = (options: readonly Option[], flags: object): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(flags).filter(([name]) => options.some((o) => o.attributeName() === name)),
  );
