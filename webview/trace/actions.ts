import type { Action } from '../actions/action';
import type { Item } from './layout';
import type { Scene } from './scene';

const ZOOM_STEP = 1.6;
const PAN_STEP = 0.2;

export const GROUP_TITLES = { view: 'View', selection: 'Selection' };

/** `open` goes to an item's source line or picture. */
export function timelineActions(scene: Scene, open: (item: Item) => void, toggleKeys: () => void) {
  const { selected, layout, axis } = scene;
  const action = (title: string, keys: string[], run: () => void, more: Partial<Action> = {}) => ({
    title,
    keys,
    run,
    ...more,
  });
  const noMarks = layout.marks.length === 0;
  const view = {
    zoomIn: action('Zoom in', ['+', '=', 'w'], () => scene.zoom(ZOOM_STEP), { icon: 'zoom-in' }),
    zoomOut: action('Zoom out', ['-', 's'], () => scene.zoom(1 / ZOOM_STEP), {
      icon: 'zoom-out',
      disabled: scene.showsAll,
    }),
    fit: action('Show all', ['f', '0'], () => scene.fit(), { icon: 'screen-full' }),
    closeIn: action('Zoom to the selection', ['z'], () => selected && scene.closeIn(selected), {
      disabled: !selected,
    }),
    left: action('Pan left', ['a'], () => scene.pan(-PAN_STEP * scene.width)),
    right: action('Pan right', ['d'], () => scene.pan(PAN_STEP * scene.width)),
    order: action(
      'Space the entries evenly, in their order',
      ['o'],
      () => scene.setSpacing('order'),
      {
        pressed: axis.spacing === 'order',
      },
    ),
    time: action('Space the entries by time', ['t'], () => scene.setSpacing('time'), {
      pressed: axis.spacing === 'time',
    }),
    keys: action('Show or hide the keys', ['?'], toggleKeys, { icon: 'record-keys' }),
  };
  const selection = {
    next: action('Next entry', ['ArrowRight'], () => scene.selectNext(1)),
    previous: action('Previous entry', ['ArrowLeft'], () => scene.selectNext(-1)),
    above: action('Row above', ['ArrowUp'], () => scene.selectAcross(-1)),
    below: action('Row below', ['ArrowDown'], () => scene.selectAcross(1)),
    first: action('First entry', ['Home'], () => scene.select(layout.sequence.spans[0])),
    last: action('Last entry', ['End'], () => scene.select(layout.sequence.spans.at(-1))),
    nextMark: action('Next finding', ['n'], () => scene.showNextMark(1), {
      icon: 'arrow-right',
      disabled: noMarks,
    }),
    previousMark: action('Previous finding', ['N'], () => scene.showNextMark(-1), {
      icon: 'arrow-left',
      disabled: noMarks,
    }),
    open: action(
      'Go to the source, or open the frame',
      ['Enter'],
      () => selected && open(selected),
      {
        disabled: !selected,
      },
    ),
  };
  return { view, selection };
}
