/** The bars between the toolbar and the picture: what is wrong, and the verdict. */
import { html, nothing } from 'lit/html.js';
import type { Actions } from '../actions/all';
import type { Model } from '../model';
import { button, type Content, icon } from './controls';

const banner = (kind: 'error' | 'warning' | 'info', text?: string, extra: Content = nothing) =>
  text
    ? html`<div class="banner ${kind}" role="alert">
        ${icon(kind)}
        <p>${text}</p>
        ${extra}
      </div>`
    : nothing;

function missedTurn({ state, frame }: Model): string | undefined {
  const reason = frame?.synchronisation.reason;
  if (!state.texture?.guarded || !reason || state.ended) return undefined;
  return `${reason}. The texture was read anyway, and may be half written.`;
}

function verdict(model: Model, { compare }: Actions): Content {
  const { verdict, state, comparison } = model;
  if (!state.reference) return nothing;
  const matches = verdict?.findings.some((each) => each === 'identical' || each === 'equivalent');
  const waiting = comparison ? 'Comparing...' : `Waiting for ${state.reference}...`;
  const { straighten, goToDifference } = compare;
  return html`<div class="banner verdict ${verdict ? (matches ? 'match' : 'mismatch') : ''}">
    ${icon(verdict ? (matches ? 'pass' : 'warning') : 'ellipsis')}
    <p role="status" aria-label="Verdict" title=${verdict?.advice ?? nothing}>
      <strong>${verdict?.summary ?? waiting}</strong>
      <span class="advice">${verdict?.advice}</span>
    </p>
    <div class="group" role="group" aria-label="Comparison">
      ${straighten.disabled ? nothing : button(straighten, { content: 'Straighten', kind: 'primary' })}
      ${button(goToDifference)} ${button(compare.beside, { content: 'Side by side' })}
      ${button(compare.flick, { content: 'Flick' })}
      ${button(compare.difference, { content: 'Difference' })} ${button(compare.stopComparing)}
    </div>
  </div>`;
}

export function banners(model: Model, actions: Actions) {
  const { problem, notice, ended } = model.state;
  const another = button(actions.frames.texture, { content: 'Choose a Texture', kind: 'primary' });
  return [
    banner(ended ? 'warning' : 'error', problem, ended ? another : nothing),
    banner('error', model.refusal),
    banner('info', ended ? undefined : notice),
    verdict(model, actions),
  ];
}

/** Over the picture, so that a turn missed now and then does not resize the view. */
export const turnWarning = (model: Model): Content => banner('warning', missedTurn(model));
