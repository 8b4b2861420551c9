import { FITTED } from '../../extension/core/preview/geometry';
import type { Action, Viewer } from './action';

const PAN_STEP = 64;

export function viewActions({ model, lens, pointer }: Viewer) {
  const { camera, flipX, flipY } = model.choices;
  const zoom = (direction: 1 | -1) => () => lens.zoomStep(direction, pointer.position);
  const pan = (way: string, x: number, y: number) => ({
    title: `Pan ${way.toLowerCase()}`,
    keys: [`Arrow${way}`],
    run: () => lens.pan(x * PAN_STEP * devicePixelRatio, y * PAN_STEP * devicePixelRatio),
  });
  return {
    zoomIn: { title: 'Zoom in', keys: ['+', '='], icon: 'zoom-in', run: zoom(1) },
    zoomOut: { title: 'Zoom out', keys: ['-'], icon: 'zoom-out', run: zoom(-1) },
    fit: {
      title: 'Fit',
      keys: ['f'],
      icon: 'screen-full',
      pressed: camera.scale === undefined,
      run: () => model.choose({ camera: FITTED }),
    },
    actualSize: {
      title: 'One texel for each pixel',
      keys: ['1'],
      pressed: camera.scale === 1,
      run: () => lens.zoomTo(1, pointer.position),
    },
    flipY: {
      title: 'Flip vertically',
      keys: ['v'],
      icon: 'arrow-both',
      pressed: flipY,
      run: () => model.choose({ flipY: !flipY }),
    },
    flipX: {
      title: 'Flip horizontally',
      keys: ['h'],
      icon: 'arrow-both',
      pressed: flipX,
      run: () => model.choose({ flipX: !flipX }),
    },
    panLeft: pan('Left', 1, 0),
    panRight: pan('Right', -1, 0),
    panUp: pan('Up', 0, 1),
    panDown: pan('Down', 0, -1),
    inspector: {
      title: 'Inspector',
      keys: ['i'],
      icon: model.inspecting ? 'layout-sidebar-right' : 'layout-sidebar-right-off',
      run: () => model.choose({ inspector: !model.inspecting }),
    },
    keys: {
      title: 'Keys',
      keys: ['?'],
      icon: 'keyboard',
      pressed: model.showsKeys,
      run: () => model.set({ showsKeys: !model.showsKeys }),
    },
  } satisfies Record<string, Action>;
}
