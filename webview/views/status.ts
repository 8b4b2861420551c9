import { html, nothing } from 'lit/html.js';
import { shortFormatName } from '../../extension/core/formats';
import { isReinterpreted } from '../../extension/core/preview/layout';
import type { FrameHeader } from '../../extension/core/preview/protocol';
import { blankness } from '../../extension/core/preview/statistics';
import { describeDuration, grouped } from '../../extension/core/text';
import type { Viewer } from '../actions/action';
import { MARK_LABELS, markedValues } from '../marks';
import type { Model } from '../model';
import { briefValues, hoveredProbe } from '../texels';
import { type Content, icon } from './controls';

function age({ frame, ageMs, state }: Model): string {
  if (state.paused || state.ended) return `read ${describeDuration(ageMs)} ago`;
  if (!frame?.changed) return `no change in ${describeDuration(ageMs)}`;
  return ageMs < 1000 ? 'changed just now' : `changed ${describeDuration(ageMs)} ago`;
}

function pace({ state, frame, frameRate }: Model): Content {
  if (state.ended) return html`${icon('debug-disconnect')} Ended`;
  if (!state.paused) return html`${icon('pulse')} ${Math.round(frameRate)} fps`;
  const back = frame?.history.back ? `, ${frame.history.back} back` : '';
  return html`${icon('debug-pause')} Paused at frame ${frame?.number}${back}`;
}

function synchronisation({ by, reason }: FrameHeader['synchronisation']) {
  if (by === 'capture') {
    return html`<span title="The traced program copied it while it owned the texture">
      ${icon('device-camera')} Captured
    </span>`;
  }
  return html`<span title=${reason ?? `Read under the texture's ${by}`}>
    ${icon(reason ? 'unlock' : 'lock')} ${reason ? 'Not synchronised' : `Synchronised by ${by}`}
  </span>`;
}

function marks({ model, lens }: Viewer) {
  return markedValues(model)
    .filter(({ mark, shown }) => shown || mark !== 'negative')
    .map(
      ({ mark, count, first }) =>
        html`<button
          class="alarm"
          title="Go to the first"
          @click=${() => first && lens.goTo(first)}
        >
          ${icon('warning')} ${grouped(count)} ${MARK_LABELS[mark]}
        </button>`,
    );
}

export function statusLine(viewer: Viewer) {
  const { model } = viewer;
  const { frame, shape } = model;
  if (!frame || !shape) return html`<footer></footer>`;
  const format = shortFormatName(shape.format);
  const reread = isReinterpreted(model.choices.reinterpretation) && !model.reinterpretationProblem;
  const blank = model.statistics && blankness(model.statistics);
  const hovered = hoveredProbe(model);
  const [readout] = hovered?.readouts ?? [];
  return html`<footer>
    <span class="pace" title="Distinct frames drawn in a second">${pace(model)}</span>
    <span>${age(model)}</span>
    ${synchronisation(frame.synchronisation)} ${marks(viewer)}
    ${blank ? html`<span class="alarm">${icon('info')} ${blank}</span>` : nothing}
    <span class="hovered"
      >${hovered && readout ? `${hovered.point.x}, ${hovered.point.y}:  ${briefValues(readout)}` : nothing}</span
    >
    <span class="shape ${reread ? 'alarm' : ''}"
      >${reread ? 'Read as ' : nothing}${shape.width}×${shape.height} ${format}</span
    >
  </footer>`;
}
