import type { Descriptor } from './descriptor';
import type { Api, Capability } from './device';
import { FORMATS, type FormatName } from './formats';
import { CUBE_FACES, isCube } from './resource';
import type { Usage } from './vulkan-enums';

export const DEFAULT_FORMAT: FormatName = 'R8G8B8A8_UNORM';
export const DEFAULT_EXTENT = { width: 1280, height: 720 } as const;

/** Metal is reached through Vulkan, so asking for it is asking for one of its handle types. */
export function defaultHandleType({ api, bufferSize }: Pick<Descriptor, 'api' | 'bufferSize'>) {
  if (api !== 'metal') return undefined;
  return bufferSize === undefined ? 'MTLTEXTURE' : 'MTLBUFFER';
}

/** Few Direct3D 9 drivers have RGBA render targets. */
export const defaultFormat = (api: Api | undefined): FormatName =>
  api === 'd3d9' ? 'B8G8R8X8_UNORM' : DEFAULT_FORMAT;

/** The usage that lets the renderer draw into a format. */
export const attachmentUsage = (format: FormatName): Usage =>
  FORMATS[format].kind === 'depth' ? 'DEPTH_STENCIL_ATTACHMENT' : 'COLOR_ATTACHMENT';

/** What Texscope creates, and assumes of an import, where nothing else is said. */
export function imageDefaults(
  route: Pick<Capability, 'format'> & { renderable?: boolean },
  { bufferSize, depth = 1, flags }: Pick<Descriptor, 'bufferSize' | 'depth' | 'flags'> = {},
) {
  const usage: Usage[] = ['TRANSFER_SRC', 'TRANSFER_DST', bufferSize ? 'STORAGE' : 'SAMPLED'];
  if (route.renderable && depth === 1) usage.push(attachmentUsage(route.format));
  return {
    mips: 1,
    layers: isCube({ flags }) ? CUBE_FACES.length : 1,
    usage,
    layout: 'GENERAL',
    offset: 0,
  } as const;
}
