import { isFloat } from '../../extension/core/pixels/texels';
import { clamp } from '../../extension/core/preview/geometry';
import { shownChannels } from '../../extension/core/preview/display';
import { type Mark, MARKS } from '../../extension/core/preview/statistics';
import { DEFAULT_CHOICES, plainRange } from '../choices';
import { MARK_LABELS } from '../marks';
import { fitRange, shownStatistics } from '../range';
import { type Action, focusField, type Viewer } from './action';

export const MAX_EXPOSURE = 12;

export function channelActions({ model }: Viewer) {
  const { channels, plane, checkerboard } = model.choices;
  const names = shownChannels(model.shape?.format ?? 'R8G8B8A8_UNORM', plane);
  const shared = (slot: number) => ({
    name: names[slot] ?? 'RGBA'.charAt(slot),
    disabled: slot >= names.length || names.length === 1,
  });
  const toggle = (slot: number) => ({
    ...shared(slot),
    title: `Show ${shared(slot).name}`,
    keys: ['rgba'.charAt(slot)],
    pressed: slot < names.length && (names.length === 1 || channels[slot]),
    run: () => model.choose({ channels: channels.with(slot, !channels[slot]) }),
  });
  const alone = (slot: number) => ({
    ...shared(slot),
    title: `Show ${shared(slot).name} alone`,
    keys: ['RGBA'.charAt(slot)],
    run() {
      const already = channels.every((on, index) => on === (index === slot));
      const only = channels.map((_, index) => index === slot);
      model.choose({ channels: already ? DEFAULT_CHOICES.channels : only });
    },
  });
  return {
    red: toggle(0),
    green: toggle(1),
    blue: toggle(2),
    alpha: toggle(3),
    redAlone: alone(0),
    greenAlone: alone(1),
    blueAlone: alone(2),
    alphaAlone: alone(3),
    checkerboard: {
      title: 'Checkerboard behind alpha',
      keys: ['k'],
      disabled: names.length < 4,
      pressed: checkerboard && channels[3] && names.length === 4,
      // It can only show through alpha.
      run: () =>
        model.choose({
          checkerboard: !(checkerboard && channels[3]),
          channels: channels.with(3, true),
        }),
    },
  } satisfies Record<string, Action>;
}

export function rangeActions({ model }: Viewer) {
  const { exposure, linear, marks } = model.choices;
  const expose = (title: string, key: string, stops: number) => ({
    title,
    keys: [key],
    run: () => model.choose({ exposure: clamp(exposure + stops, -MAX_EXPOSURE, MAX_EXPOSURE) }),
  });
  const mark = (name: Mark, key: string) => ({
    title: `Mark ${name === 'nan' ? MARK_LABELS.nan : name} values`,
    keys: [key],
    pressed: (marks & MARKS[name]) !== 0,
    disabled: !model.shape || !isFloat(model.shape.format),
    run: () => model.choose({ marks: marks ^ MARKS[name] }),
  });
  return {
    editRange: {
      title: 'Type the black and white points',
      keys: ['w'],
      run: () => focusField(model, 'black'),
    },
    fitRange: {
      title: 'Fit the range to the values',
      keys: ['u'],
      icon: 'wand',
      disabled: shownStatistics(model).length === 0,
      run: () => fitRange(model),
    },
    resetRange: {
      title: 'Reset the range and exposure',
      keys: ['0'],
      icon: 'discard',
      run: () => model.choose(plainRange(model.choices.plainWhite)),
    },
    brighter: expose('More exposure', ']', 0.5),
    darker: expose('Less exposure', '[', -0.5),
    linear: {
      title: 'Encode as sRGB, for linear values',
      keys: ['l'],
      pressed: linear,
      run: () => model.choose({ linear: !linear }),
    },
    nan: mark('nan', 'n'),
    infinite: mark('infinite', 'I'),
    negative: mark('negative', 'N'),
  } satisfies Record<string, Action>;
}
