import { html, nothing, svg } from 'lit/html.js';
import { isInteger } from '../../extension/core/pixels/channel';
import { channelsOf } from '../../extension/core/pixels/texels';
import { clamp } from '../../extension/core/preview/geometry';
import { briefNumber } from '../../extension/core/preview/readout';
import { type ChannelStatistics, MARK_NAMES } from '../../extension/core/preview/statistics';
import { grouped } from '../../extension/core/text';
import type { Actions } from '../actions/all';
import { MAX_EXPOSURE } from '../actions/color';
import { MARK_LABELS, markColor, markedValues } from '../marks';
import type { Model } from '../model';
import { setRange, shownStatistics } from '../range';
import { button, type Content, foldingSection, numberField, slider, tooltip } from './controls';

const [BINS, HEIGHT] = [256, 64];
const THUMB = { min: 0, max: 1, step: 1 / 255 };

/** Clipped values and a flat background would flatten the rest, and a stray value must still show. */
function curves(channels: readonly ChannelStatistics[]) {
  const tallest = Math.max(1, ...channels.flatMap(({ histogram }) => histogram.slice(1, -1)));
  const heightOf = (count: number) => count && clamp(0.9 * Math.sqrt(count / tallest), 0.05, 1);
  return channels.map(({ name, histogram }) => {
    const top = (count: number) => (HEIGHT * (1 - heightOf(count))).toFixed(1);
    const steps = histogram.map((count) => `V${top(count)}h1`).join('');
    return svg`<path class="ink-${name}" d="M0 ${HEIGHT}${steps}V${HEIGHT}z" />`;
  });
}

function histogram(model: Model) {
  const { black, white, domain } = model.choices;
  const span = domain.high - domain.low;
  const [left, right] = [(black - domain.low) / span, (white - domain.low) / span];
  return html`<div class="histogram">
    <svg
      viewBox="0 0 ${BINS} ${HEIGHT}"
      preserveAspectRatio="none"
      role="img"
      aria-label="Histogram"
    >
      ${curves(shownStatistics(model))}
      <rect width=${BINS * left} height=${HEIGHT} />
      <rect x=${BINS * right} width=${BINS} height=${HEIGHT} />
    </svg>
    <div class="thumbs">
      ${slider({ label: 'Black point slider', title: 'Black point' }, THUMB, left, (at) => setRange(model, domain.low + at * span, white))}
      ${slider({ label: 'White point slider', title: 'White point' }, THUMB, right, (at) => setRange(model, black, domain.low + at * span))}
    </div>
  </div>`;
}

function figures({ statistics }: Model): Content {
  if (!statistics) return nothing;
  const integers = channelsOf(statistics.format).map(isInteger);
  const cell = (value: number | undefined, exact = false) => {
    if (value === undefined) return html`<td>–</td>`;
    return html`<td>${exact && Number.isSafeInteger(value) ? value : briefNumber(value)}</td>`;
  };
  return html`<table class="values" aria-label="Statistics">
    <thead>
      <tr>
        <td></td>
        <th>Min</th>
        <th>Mean</th>
        <th>Max</th>
      </tr>
    </thead>
    <tbody>
      ${statistics.channels.map(
        ({ name, min, mean, max }, index) =>
          html`<tr>
            <th class="ink-${name}">${name}</th>
            ${[cell(min, integers[index]), cell(mean), cell(max, integers[index])]}
          </tr>`,
      )}
    </tbody>
  </table>`;
}

const pointText = (value: number) =>
  Number.isSafeInteger(value) ? `${value}` : briefNumber(value, 6);

export function rangeSection(model: Model, { range }: Actions) {
  const { black, white, exposure } = model.choices;
  const title = tooltip(range.editRange);
  return foldingSection(
    model,
    'Range',
    [button(range.fitRange), button(range.resetRange)],
    html`${histogram(model)}
      <div class="row">
        <label
          >Black
          ${numberField({ label: 'Black point', title, id: 'black' }, pointText(black), (value = 0) => setRange(model, value, white))}</label
        >
        <label
          >White
          ${numberField({ label: 'White point', title }, pointText(white), (value = 1) => setRange(model, black, value))}</label
        >
      </div>
      <div class="row">
        <span>Exposure</span>
        ${slider(
          { label: 'Exposure', title: tooltip(range.brighter, range.darker) },
          { min: -MAX_EXPOSURE, max: MAX_EXPOSURE, step: 0.5 },
          exposure,
          (stops) => model.choose({ exposure: stops }),
        )}
        <span class="stops">${exposure > 0 ? '+' : ''}${exposure.toFixed(1)}</span>
      </div>
      ${figures(model)}`,
  );
}

/** Only floats have such values. */
export function markSection(model: Model, { range, texels }: Actions): Content {
  if (range.nan.disabled) return nothing;
  const found = markedValues(model);
  const switches = MARK_NAMES.map((mark) => {
    const count = found.find((each) => each.mark === mark)?.count ?? 0;
    const content = html`<svg class="swatch" viewBox="0 0 1 1">
        <rect width="1" height="1" fill=${markColor(mark)} />
      </svg>
      ${MARK_LABELS[mark]}<span class="spacer"></span>${grouped(count)}`;
    return button(range[mark], { content, kind: 'mark' });
  });
  return foldingSection(model, 'Overlays', [button(texels.goToMarked)], html`${switches}`);
}
