import { isReinterpreted } from '../../extension/core/preview/layout';
import type { Comparison } from '../choices';
import { markedValues } from '../marks';
import { togglePin } from '../stage/pointer';
import { probesAsText } from '../texels';
import { type Action, focusField, type Viewer } from './action';

export function texelActions({ model, lens }: Viewer) {
  const { pins, camera, reinterpretation } = model.choices;
  const { shape, hover } = model;
  const firstMarked = markedValues(model).find(({ shown }) => shown)?.first;
  const middleOf = (fraction: number, side = 1) => Math.min(Math.floor(fraction * side), side - 1);
  const middle = {
    x: middleOf(camera.center.x, shape?.width),
    y: middleOf(camera.center.y, shape?.height),
  };
  return {
    pin: {
      title: 'Pin the texel under the pointer, or in the middle',
      keys: ['Enter'],
      icon: 'pin',
      run: () => togglePin(model, hover ?? middle),
    },
    copy: {
      title: 'Copy the values',
      keys: ['q'],
      icon: 'copy',
      disabled: pins.length === 0 && !hover,
      run: () => model.request({ action: 'copy', text: probesAsText(model) }),
    },
    clearPins: {
      title: 'Remove all pins',
      keys: ['Delete', 'Backspace'],
      icon: 'clear-all',
      disabled: pins.length === 0,
      run: () => model.choose({ pins: [] }),
    },
    goToMarked: {
      title: 'Go to the first marked value',
      keys: ['j'],
      icon: 'target',
      disabled: !firstMarked,
      run: () => firstMarked && lens.goTo(firstMarked),
    },
    reinterpret: {
      title: 'Read as another format, width or pitch',
      keys: ['e'],
      run: () => focusField(model, 'format'),
    },
    readAsDeclared: {
      title: 'Read as declared',
      keys: ['E'],
      icon: 'discard',
      disabled: !isReinterpreted(reinterpretation),
      run: () => model.choose({ reinterpretation: {} }),
    },
  } satisfies Record<string, Action>;
}

export function compareActions({ model, lens }: Viewer) {
  const { comparison, choices, state } = model;
  const { straighten, firstDifference } = model.verdict ?? {};
  const mode = (name: Comparison, title: string, key: string) => ({
    title,
    keys: [key],
    pressed: comparison === name,
    disabled: !comparison,
    run: () =>
      model.choose({ comparison: name, flicked: comparison === 'flick' && !choices.flicked }),
  });
  return {
    compare: {
      title: 'Compare with...',
      keys: ['c'],
      icon: 'diff',
      disabled: state.ended,
      run: () => model.request({ action: 'ask', dialog: 'compare' }),
    },
    beside: mode('beside', 'Side by side', 'x'),
    flick: mode('flick', 'Flick between the two', 't'),
    difference: {
      ...mode('difference', 'Difference', 'd'),
      disabled: !comparison || !model.canSubtract,
    },
    goToDifference: {
      title: 'Go to the first difference',
      keys: ['J'],
      icon: 'target',
      disabled: !firstDifference,
      run: () => firstDifference && lens.goTo(firstDifference),
    },
    straighten: {
      title: 'Read with the pitch that was found',
      keys: ['P'],
      disabled: !straighten,
      run: () => model.choose({ reinterpretation: { ...choices.reinterpretation, ...straighten } }),
    },
    stopComparing: {
      title: 'Stop comparing',
      keys: ['C'],
      icon: 'close',
      disabled: !state.reference,
      run: () => model.request({ action: 'stopComparing' }),
    },
  } satisfies Record<string, Action>;
}
