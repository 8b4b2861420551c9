import { attempt } from '../../core/errors';
import { frameImage, type ReportFrame } from '../../core/trace/report/frames';
import type { ReportTexture } from '../../core/trace/report/report';
import { frameKey } from '../../core/trace/view/timeline-data';
import { CapturedImage } from '../../engine/preview/captured-image';
import { columnBesideTrace } from '../host/columns';
import type { UiHost } from '../host/ui-host';
import type { Previews } from '../preview/previews';

function describe({ sides }: ReportTexture, { pid, stage, handOff }: ReportFrame): string {
  const who = sides.find((side) => side.pid === pid)?.process ?? `pid ${pid}`;
  return `what ${who} ${stage} at hand-off ${handOff}`;
}

/** What the consumer found opens beside what the producer had left. */
export function previewFrame(
  { engine }: UiHost,
  previews: Previews,
  texture: ReportTexture,
  frame: ReportFrame,
): Promise<void> {
  const { width, height, texels, handOff, stage } = frame;
  const what = describe(texture, frame);
  const left =
    stage === 'found'
      ? texture.frames?.find((other) => other.handOff === handOff && other.stage === 'left')
      : undefined;
  const reduced = texels.width < width || texels.height < height;
  return attempt(`show ${what}`, () => {
    const shown = new CapturedImage(engine.addon.gpu, frameImage(frame), {
      id: frameKey(texture, frame),
      label: `W${what.slice(1)}`,
      notice: reduced ? `This frame was ${width}x${height}, and is kept reduced.` : undefined,
    });
    const other = left && { label: describe(texture, left), image: frameImage(left) };
    return previews.openCaptured(shown, columnBesideTrace(), other);
  });
}
