import { FORMATS, texelPlanes } from '../../extension/core/formats';
import { COLOR_MATRICES, type ColorSpace } from '../../extension/core/image';
import { DEFAULT_COLOR_SPACE } from '../../extension/core/pixels/color';
import { clamp } from '../../extension/core/preview/geometry';
import type { Dialog } from '../../extension/core/preview/protocol';
import type { Model } from '../model';
import type { Action, Viewer } from './action';

export const colorSpaceOf = ({ choices, state }: Model): ColorSpace =>
  choices.colorSpace ?? state.texture?.colorSpace ?? DEFAULT_COLOR_SPACE;

/** The picture keeps its size on the screen. */
export function showMip(model: Model, wanted: number): void {
  const mip = clamp(wanted, 0, (model.state.texture?.mips ?? 1) - 1);
  const { scale, center } = model.choices.camera;
  const scaled = scale && clamp(scale * 2 ** (mip - model.mip), 2 ** -15, 4096);
  model.choose({ mip, camera: { scale: scaled, center } });
}

export function showLayer(model: Model, wanted: number): void {
  model.choose({ layer: clamp(Math.round(wanted) || 0, 0, model.layers - 1) });
}

/** Which frame is shown, and what becomes of it. */
export function frameActions({ model }: Viewer) {
  const { paused, ended, texture } = model.state;
  const { back = 0, count = 0 } = model.frame?.history ?? {};
  const ask = (dialog: Dialog) => () => model.request({ action: 'ask', dialog });
  return {
    pause: {
      title: paused ? 'Resume' : 'Pause',
      keys: [' '],
      icon: paused ? 'play' : 'debug-pause',
      disabled: ended,
      run: () => model.request({ action: 'pause', paused: !paused }),
    },
    earlier: {
      title: 'Earlier frame',
      keys: [','],
      icon: 'chevron-left',
      disabled: ended || back >= count - 1,
      run: () => model.request({ action: 'seek', back: back + 1 }),
    },
    later: {
      title: back > 0 ? 'Later frame' : 'Read one frame',
      keys: ['.'],
      icon: 'chevron-right',
      disabled: ended || !paused,
      run: () =>
        model.request(back > 0 ? { action: 'seek', back: back - 1 } : { action: 'refresh' }),
    },
    save: {
      title: 'Save as PNG, EXR, KTX2 or raw',
      keys: ['s'],
      icon: 'save',
      disabled: ended,
      run: ask('save'),
    },
    fill: {
      title: 'Fill from an image',
      keys: ['S'],
      icon: 'paintcan',
      disabled: ended || !texture?.fillable,
      run: ask('fill'),
    },
    texture: {
      title: 'Show another texture',
      keys: ['T'],
      icon: 'arrow-swap',
      run: ask('texture'),
    },
  } satisfies Record<string, Action>;
}

/** Which mip level, layer and plane is shown. */
export function subresourceActions({ model }: Viewer) {
  const { mips = 1 } = model.state.texture ?? {};
  const { plane } = model.choices;
  const format = model.shape && FORMATS[model.shape.format];
  const planes = format ? texelPlanes(format.name).length : 1;
  // Video starts out converted, but depth and stencil start out as their first plane.
  const shown = plane ?? (format?.kind === 'depth' ? 0 : -1);
  const { matrix, range } = colorSpaceOf(model);
  const mip = (title: string, key: string, step: number) => ({
    title,
    keys: [key],
    disabled: mips === 1,
    run: () => showMip(model, model.mip + step),
  });
  const layer = (title: string, key: string, step: number) => ({
    title,
    keys: [key],
    disabled: model.layers === 1,
    run: () => showLayer(model, model.layer + step),
  });
  const video = (title: string, key: string, run: () => void) => ({
    title,
    keys: [key],
    disabled: format?.kind !== 'video',
    run,
  });
  return {
    smallerMip: mip('Smaller mip level', 'm', 1),
    largerMip: mip('Larger mip level', 'M', -1),
    nextLayer: layer('Next layer', 'PageDown', 1),
    previousLayer: layer('Previous layer', 'PageUp', -1),
    plane: {
      title: format?.kind === 'depth' ? 'Depth or stencil' : 'Next plane',
      keys: ['p'],
      disabled: planes === 1,
      run: () => model.choose({ plane: shown + 1 < planes ? shown + 1 : undefined }),
    },
    matrix: video('Next video matrix', 'y', () => {
      const next =
        COLOR_MATRICES[(COLOR_MATRICES.indexOf(matrix) + 1) % COLOR_MATRICES.length] ?? matrix;
      model.choose({ colorSpace: { matrix: next, range } });
    }),
    videoRange: video('Full or limited range', 'Y', () =>
      model.choose({ colorSpace: { matrix, range: range === 'full' ? 'limited' : 'full' } }),
    ),
  } satisfies Record<string, Action>;
}
