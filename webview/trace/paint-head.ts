/** Paints what stays above the lanes: the whole trace in small, the ruler, and the findings' flags. */
import { counted } from '../../extension/core/text';
import { describeTime } from '../../extension/core/trace/view/chart';
import { BANDS, type Brush, HEAD_HEIGHT } from './brush';
import type { Span } from './layout';
import type { Scene } from './scene';

const TICK_SPACING = 90;

function paintOverview(brush: Brush, scene: Scene): void {
  const { left, size, palette } = brush;
  const { whole, layout, view } = scene;
  const height = BANDS.overview;
  const scale = (size.width - left) / (whole.to - whole.from);
  const extent = ({ from, to }: Span, least: number) => ({
    x: Math.round(left + (from - whole.from) * scale),
    width: Math.max(least, Math.round((to - from) * scale)),
  });
  brush.fill(
    { ...extent({ from: 0, to: scene.axis.length }, 1), y: height / 2 - 2, height: 4 },
    palette.dim,
    0.25,
  );
  for (const laid of layout.marks)
    brush.fill({ ...extent(laid, 3), y: 2, height: height - 4 }, palette[laid.mark.severity]);
  if (scene.showsAll) return;
  const shown = { ...extent(view, 4), y: 0, height };
  brush.fill(shown, palette.selection, 0.15);
  brush.outline(shown, palette.selection);
}

/** The least of 1, 2, 5, 10, 20 and so on that is at least `least`. */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function paintRuler(brush: Brush, { axis }: Scene): void {
  const { view, scale, palette } = brush;
  const exact = roundStep(TICK_SPACING / scale);
  const step = axis.spacing === 'order' ? Math.max(1, exact) : exact;
  const last = axis.spacing === 'order' ? Math.min(view.to, axis.length) : view.to;
  for (let tick = Math.max(0, Math.ceil(view.from / step)); tick * step <= last; tick++) {
    const position = tick * step;
    const x = Math.round(brush.x(position));
    const time = axis.timeAt(position);
    const resolution =
      axis.spacing === 'time'
        ? step
        : Math.min(axis.timeAt(position + step) - time || time, time) / 10;
    brush.fill({ x, y: BANDS.overview + 3, width: 1, height: BANDS.ruler - 6 }, palette.line);
    brush.title(
      describeTime(time, resolution),
      x + 4,
      BANDS.overview + 10,
      step * scale - 6,
      palette.dim,
    );
  }
}

function paintFlags(brush: Brush, { layout }: Scene): void {
  const { view, palette, left, size } = brush;
  const [y, height] = [HEAD_HEIGHT - BANDS.flags + 2, BANDS.flags - 2];
  const taken: { x: number; width: number }[] = [];
  const place = (span: Span, text: string) => {
    if (span.to < view.from || span.from > view.to) return undefined;
    const width = Math.ceil(brush.textWidth(text)) + 10;
    const x = Math.round(Math.max(left, Math.min(brush.x(span.from), size.width - width)));
    if (taken.some((other) => x < other.x + other.width && other.x < x + width)) return undefined;
    taken.push({ x, width });
    return { x, y, width, height };
  };
  // The report lists the gravest first.
  for (const mark of layout.marks.toSorted((a, b) => a.mark.finding - b.mark.finding)) {
    const box = place(mark, mark.mark.rule);
    if (!box) continue;
    brush.fill(box, palette[mark.mark.severity], palette.tint);
    brush.outline(box, palette[mark.mark.severity]);
    brush.title(mark.mark.rule, box.x + 5, y + height / 2, box.width, palette.text);
    brush.targets.push({ ...box, mark });
  }
  for (const gap of layout.gaps) {
    const text = `${counted(gap.entries, 'entry', 'entries')} not kept`;
    const box = place(gap, text);
    if (box) brush.title(text, box.x + 2, y + height / 2, box.width, palette.dim);
  }
}

export function paintHead(brush: Brush, scene: Scene): void {
  brush.fill(
    { x: 0, y: 0, width: brush.size.width, height: HEAD_HEIGHT },
    brush.palette.background,
  );
  paintOverview(brush, scene);
  paintRuler(brush, scene);
  paintFlags(brush, scene);
}
