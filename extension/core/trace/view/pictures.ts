import { toBase64 } from '../../bytes';
import { decodeBlocks } from '../../pixels/blocks';
import { writePng } from '../../pixels/png-write';
import { convertImage, hasAlpha } from '../../pixels/texels';
import { frameImage, reduceImage, type ReportFrame } from '../report/frames';

/** A PNG as a data URL. It is opaque, as the preview is at first: an alpha of zero would hide all. */
export async function framePicture(frame: ReportFrame, longest: number): Promise<string> {
  const image = reduceImage(await decodeBlocks(frameImage(frame)), longest);
  const opaque = { ...image, format: 'B8G8R8X8_UNORM' } as const;
  const shown = hasAlpha(image.format) ? { ...opaque, data: convertImage(image, opaque) } : image;
  return `data:image/png;base64,${toBase64(await writePng(shown))}`;
}
