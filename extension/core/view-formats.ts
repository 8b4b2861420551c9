/** The view format list and the MUTABLE_FORMAT flag, each of which Vulkan ties to the other. */
import type { Descriptor, FullDescriptor } from './descriptor';
import { TexscopeError } from './errors';
import { type FormatName, FORMATS } from './formats';
import { packedSize } from './image';

type Viewed = Pick<FullDescriptor, 'format' | 'tiling' | 'flags' | 'viewFormats'>;

/** A whole number of blocks in every format. */
const SAMPLE = { width: 120, height: 120 };

function canView(format: FormatName, view: FormatName): boolean {
  const { kind } = FORMATS[format];
  // Its planes are viewed one at a time, which only the driver can judge.
  if (kind === 'video') return true;
  const sameSize = packedSize({ ...SAMPLE, format }) === packedSize({ ...SAMPLE, format: view });
  return sameSize && kind !== 'depth' && kind === FORMATS[view].kind;
}

/** Those of a traced list that Texscope knows, and can give to an image of its own. */
export const usableViewFormats = (format: FormatName, names?: readonly string[]) =>
  names?.filter(
    (name): name is FormatName =>
      Object.hasOwn(FORMATS, name) && (name === format || canView(format, name as FormatName)),
  );

/** Fills in whichever of the two follows from the other. Throws if they cannot go together. */
export function settleViewFormats(image: Viewed): Pick<Descriptor, 'flags' | 'viewFormats'> {
  const { format, tiling, flags, viewFormats = [] } = image;
  const mutable = flags?.includes('MUTABLE_FORMAT');
  if (viewFormats.length === 0) {
    return mutable && tiling === 'DRM_FORMAT_MODIFIER' ? { viewFormats: [format] } : {};
  }
  const others = viewFormats.filter((view) => FORMATS[view].vulkan !== FORMATS[format].vulkan);
  const misfit = others.find((view) => !canView(format, view));
  if (misfit) {
    const remedy = 'List only view formats of the same kind and texel size.';
    throw new TexscopeError('bad-input', `A ${format} image cannot be viewed as ${misfit}`, remedy);
  }
  if (mutable || (others.length === 0 && viewFormats.length === 1)) return {};
  if (!flags) return { flags: ['MUTABLE_FORMAT'] };
  throw new TexscopeError(
    'bad-input',
    'An image with further view formats needs the flag MUTABLE_FORMAT',
    'Add it to "flags", or leave out "viewFormats".',
  );
}
