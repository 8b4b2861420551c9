/** What an importer must make of a descriptor to read the image at all. */
import type { FullDescriptor } from './descriptor';
import type { Layout, Usage } from './vulkan-enums';

export const readableUsage = ({ usage }: FullDescriptor): readonly Usage[] =>
  usage.includes('TRANSFER_SRC') ? usage : ['TRANSFER_SRC', ...usage];

/** No barrier can lead back to the two initial layouts. */
export const readableLayout = ({ layout }: FullDescriptor): Layout =>
  layout === 'UNDEFINED' || layout === 'PREINITIALIZED' ? 'GENERAL' : layout;
