/** Paints the lanes. The work follows the view's pixels, and not the number of entries. */
import { type Bar, barTitle, type BarType } from '../../extension/core/trace/view/chart';
import { type Box, type Brush, HEAD_HEIGHT } from './brush';
import type { Item, LaidArrow, Row, Span } from './layout';
import type { Scene } from './scene';

export type Pictures = (key: string) => HTMLImageElement | undefined;

/** Items that begin closer together than this are drawn as one. */
const GRAIN = 3;
const THUMBNAIL = { width: 72, height: 42 };
/** More would hide the bars, and say nothing. */
const MOST_ARROWS = 150;

const topOf = ({ size }: Brush, row: Row | undefined) =>
  HEAD_HEIGHT + (row?.top ?? 0) - size.scrollTop;

function boxOf(brush: Brush, row: Row | undefined, item: Item): Box {
  const y = topOf(brush, row);
  if (item.bar) return { ...brush.extent(item, GRAIN), y: y + 2, height: 16 };
  const x = Math.round(brush.x(item.from));
  return item.frame ? { x, y: y + 7, ...THUMBNAIL } : { x: x - 5, y: y + 2, width: 11, height: 16 };
}

type Visit = (item: Item, next: Item | undefined, crowd: Span) => void;

/** Visits the items in view. Of a crowd that begins within one grain, only the last can be long. */
function sample(brush: Brush, { track }: Row, visit: Visit): void {
  const { view, scale } = brush;
  for (let i = track.firstReaching(view.from - 8 / scale); ;) {
    const first = track.spans[i];
    if (!first || first.from > view.to) return;
    const after = track.firstAfter(first.from + GRAIN / scale, i + 1);
    const last = track.spans[after - 1] ?? first;
    const item = last.to - last.from > first.to - first.from ? last : first;
    const crowd = { from: first.from, to: Math.max(first.to, last.to) };
    if (crowd.to >= view.from - 8 / scale) visit(item, track.spans[after], crowd);
    i = after;
  }
}

function paintBar(brush: Brush, scene: Scene, bar: Bar, box: Box): void {
  const { palette } = brush;
  const color = palette[bar.type];
  brush.fill(box, color, bar.type === 'ownership' ? palette.tint / 3 : palette.tint);
  // A broken outline says that its end was not seen.
  brush.outline(box, color, 1, bar.end === undefined ? [3, 2] : []);
  const x = Math.max(box.x, brush.left) + 4;
  const several = (scene.scope.textures ?? scene.data.textures).length > 1;
  const texture = scene.data.textures[bar.first.texture]?.label ?? '';
  const text = several ? `${barTitle(bar)}: ${texture}` : barTitle(bar);
  brush.label(text, x, box.y + 8, box.x + box.width - x - 2, palette.text);
}

/** Bars too narrow for an outline are solid, and those that touch are painted as one. */
function paintBars(brush: Brush, scene: Scene, row: Row): void {
  const [y, height] = [topOf(brush, row) + 2, 16];
  let run: { x: number; right: number; type: BarType } | undefined;
  const endRun = () => {
    if (run)
      brush.fill({ x: run.x, y, width: run.right - run.x, height }, brush.palette[run.type], 0.75);
    run = undefined;
  };
  sample(brush, row, (item, _, crowd) => {
    const { bar } = item;
    if (!bar) return;
    const { x, width } = brush.extent(crowd, GRAIN);
    const target = { x, y, width, height, item };
    brush.targets.push(target);
    if (width > 2 * GRAIN + 1) paintBar(brush, scene, bar, target);
    else if (run?.type === bar.type && x <= run.right + 1) run.right = x + width;
    else {
      endRun();
      run = { x, right: x + width, type: bar.type };
    }
  });
  endRun();
}

function paintCall(brush: Brush, row: Row, item: Item, next?: Item): void {
  const { context, palette } = brush;
  const { kind = '', text = '' } = item.step ?? {};
  const box = boxOf(brush, row, item);
  const [x, y] = [box.x + 5.5, box.y + 8];
  const room = (next ? brush.x(next.from) : brush.size.width) - x;
  const failed = /failure|timeout|abandoned/.test(kind);
  const ordering = /^(wait|signal|mutex-)/.test(kind);
  const color = failed ? palette.error : ordering ? palette.mutex : palette.dim;
  if (room < 9) {
    brush.fill({ x: x - 0.5, y: y - 4, width: 1, height: 8 }, color);
    brush.targets.push({ x: x - 2, y: box.y, width: GRAIN + 1, height: box.height, item });
    return;
  }
  const radius = failed || ordering ? 4.5 : 3.5;
  context.fillStyle = color;
  context.beginPath();
  context.moveTo(x - radius, y);
  context.lineTo(x, y - radius);
  context.lineTo(x + radius, y);
  context.lineTo(x, y + radius);
  context.fill();
  const width = x < brush.left ? 0 : brush.label(text, x + 6, y, room - 11, palette.dim);
  brush.targets.push({ ...box, width: box.width + width, item });
}

function paintThumbnail(brush: Brush, row: Row, item: Item, pictures: Pictures): void {
  const { context, palette } = brush;
  const box = boxOf(brush, row, item);
  const picture = item.frame && pictures(item.frame.key);
  brush.fill(box, palette.header);
  if (picture) {
    const { naturalWidth, naturalHeight } = picture;
    const scale = Math.min(box.width / naturalWidth, box.height / naturalHeight);
    const [width, height] = [naturalWidth * scale, naturalHeight * scale];
    const [x, y] = [box.x + (box.width - width) / 2, box.y + (box.height - height) / 2];
    context.drawImage(picture, x, y, width, height);
  }
  if (item.frame?.verdict) brush.outline(box, palette.error, 2);
  else brush.outline(box, palette.line);
  brush.targets.push({ ...box, item });
}

/** Every frame gets a tick, and as many as fit get a picture: the selected and the wrong ones first. */
function paintFrames(brush: Brush, scene: Scene, row: Row, pictures: Pictures): void {
  const { track } = row;
  const { view, scale, palette } = brush;
  sample(brush, row, (item) => {
    const { x, y } = boxOf(brush, row, item);
    brush.fill(
      { x, y: y - 5, width: 1, height: 6 },
      item.frame?.verdict ? palette.error : palette.dim,
    );
  });
  const room = (THUMBNAIL.width + 2) / scale;
  const inView = track.spans.slice(
    track.firstReaching(view.from - room),
    track.firstAfter(view.to),
  );
  const urgency = (item: Item) => (item === scene.selected ? 2 : item.frame?.verdict ? 1 : 0);
  const drawn: Item[] = [];
  for (const item of inView.sort((a, b) => urgency(b) - urgency(a))) {
    if (drawn.some(({ from }) => Math.abs(from - item.from) < room)) continue;
    drawn.push(item);
    paintThumbnail(brush, row, item, pictures);
  }
}

function paintArrow(brush: Brush, scene: Scene, { tail, head }: LaidArrow, color: string): void {
  const { context } = brush;
  const at = (item: Item) => ({
    x: brush.x(item.from),
    y: topOf(brush, scene.layout.rows[item.row]) + 10,
  });
  const [from, to] = [at(tail), at(head)];
  // It meets its target upright, from the side that it came from.
  const down = to.y > from.y ? 1 : -1;
  const level = to.y === from.y;
  const [start, tip] = [from.y + (level ? 5 : 5 * down), to.y - 5 * down];
  const bend = level ? tip + 12 : (start + tip) / 2;
  context.strokeStyle = context.fillStyle = color;
  context.lineWidth = 1.25;
  context.beginPath();
  context.moveTo(from.x, start);
  context.bezierCurveTo(from.x, bend, to.x, bend, to.x, tip - 5 * down);
  context.stroke();
  context.beginPath();
  context.moveTo(to.x, tip);
  context.lineTo(to.x - 3.5, tip - 7 * down);
  context.lineTo(to.x + 3.5, tip - 7 * down);
  context.fill();
}

function paintArrows(brush: Brush, scene: Scene): void {
  const { arrows } = scene.layout;
  const { view, palette } = brush;
  const [first, after] = [arrows.firstReaching(view.from), arrows.firstAfter(view.to)];
  const shown: LaidArrow[] = [];
  for (let i = first; i < after && shown.length <= MOST_ARROWS; i++) {
    const arrow = arrows.spans[i];
    if (arrow && arrow.to >= view.from) shown.push(arrow);
  }
  if (shown.length > MOST_ARROWS) return;
  for (const arrow of shown) {
    const chosen = arrow.head === scene.selected || arrow.tail === scene.selected;
    paintArrow(brush, scene, arrow, chosen ? palette.selection : palette.mutex);
  }
}

const grown = ({ x, y, width, height }: Box, by: number): Box => ({
  x: x - by,
  y: y - by,
  width: width + 2 * by,
  height: height + 2 * by,
});

/** Behind the items: where entries are missing, and where a finding happened. */
function paintBands(brush: Brush, { layout }: Scene): void {
  const { view, size, palette } = brush;
  const column = { y: HEAD_HEIGHT, height: size.height };
  for (const gap of layout.gaps) {
    if (gap.to < view.from || gap.from > view.to) continue;
    const box = { ...brush.extent(gap, 2), ...column };
    brush.outline({ ...box, y: box.y - 2 }, palette.dim, 1, [2, 3]);
  }
  for (const laid of layout.marks) {
    if (laid.to < view.from || laid.from > view.to) continue;
    const box = { ...brush.extent(laid, 1), ...column };
    brush.fill(box, palette[laid.mark.severity], 0.14);
    brush.fill({ ...box, width: 1 }, palette[laid.mark.severity], 0.8);
  }
}

export function paintRows(brush: Brush, scene: Scene, pictures: Pictures): void {
  const { size, palette, left, context } = brush;
  const { rows, marks } = scene.layout;
  const inView = rows.filter((row) => {
    const top = topOf(brush, row);
    return top + row.height > HEAD_HEIGHT && top < size.height;
  });
  for (const row of inView) {
    const box = { x: 0, y: topOf(brush, row), width: size.width, height: row.height };
    if (row.type === 'process') brush.fill(box, palette.header);
    if (row.title === undefined) continue;
    brush.fill({ ...box, height: 1 }, palette.line);
    if (row.type !== 'process') brush.title(row.title, 12, box.y + 10, left - 16, palette.dim);
  }
  brush.clipped({ x: left, y: 0, width: size.width, height: size.height }, () => {
    paintBands(brush, scene);
    for (const row of inView) {
      if (row.type === 'bars') paintBars(brush, scene, row);
      if (row.type === 'calls')
        sample(brush, row, (item, next) => paintCall(brush, row, item, next));
    }
    paintArrows(brush, scene);
    for (const row of inView) if (row.type === 'frames') paintFrames(brush, scene, row, pictures);
    const ring = (item: Item, color: string, by: number) => {
      if (item.to < brush.view.from && !item.frame) return;
      brush.outline(grown(boxOf(brush, rows[item.row], item), by), color, 2);
    };
    for (const { mark, items } of marks) {
      for (const item of items) ring(item, palette[mark.severity], 0);
    }
    if (scene.selected) ring(scene.selected, palette.selection, 2);
  });
  context.font = `600 ${palette.font}`;
  for (const row of inView) {
    if (row.type === 'process')
      brush.title(row.title ?? '', 12, topOf(brush, row) + 12, size.width - 16, palette.text);
  }
  context.font = palette.font;
}
