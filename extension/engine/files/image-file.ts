import { readFile } from 'node:fs/promises';
import { bufferView } from '../../core/buffer-view';
import { DEFAULT_EXTENT, defaultFormat } from '../../core/defaults';
import { attempt } from '../../core/errors';
import { imageFileExtent, imageFileType } from '../../core/pixels/files';
import type { EngineContext } from '../context';
import type { CreateOptions } from '../textures/create-texture';
import { imageJob } from './image-jobs';

/** The options, with the file's pixels, and its size where none was asked for. */
export function withPixelsFrom(
  context: EngineContext,
  path: string,
  options: CreateOptions,
): Promise<CreateOptions> {
  return attempt(`load ${path}`, async () => {
    const type = imageFileType(path);
    const bytes = await readFile(path);
    const view = bufferView(options);
    if (view && type === 'raw') return { ...options, pixels: bytes };
    const extent = imageFileExtent(bytes, type) ?? DEFAULT_EXTENT;
    const {
      width = extent.width,
      height = extent.height,
      format = defaultFormat(options.api),
    } = view ?? options;
    const shape = { width, height, format, colorSpace: options.colorSpace };
    return {
      ...options,
      ...shape,
      pixels: await imageJob(context, 'decodeImageFile', bytes, type, shape),
    };
  });
}
