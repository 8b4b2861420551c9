import { html, nothing } from 'lit/html.js';
import type { Viewer } from '../actions/action';
import { actionsOf, GROUP_TITLES } from '../actions/all';
import { banners, turnWarning } from './banners';
import type { Content } from './controls';
import { keyList } from './keys';
import { markSection, rangeSection } from './range-section';
import { reinterpretSection } from './reinterpret-section';
import { statusLine } from './status';
import { texelSection } from './texel-section';
import { toolbar } from './toolbar';

/** Says which picture is which. */
function captions({ model, lens }: Viewer): Content {
  const { comparison, choices, state } = model;
  if (!comparison) return nothing;
  const [own, other] = [state.texture?.label ?? '', `Reference: ${state.reference ?? ''}`];
  const texts = {
    beside: [own, other],
    flick: [choices.flicked ? other : own],
    difference: [`Difference from ${state.reference ?? ''}`],
  }[comparison];
  return html`<div class="captions ${lens.regions[1]?.y ? 'stacked' : ''}">
    ${texts.map((text) => html`<div><span>${text}</span></div>`)}
  </div>`;
}

export function page(viewer: Viewer, canvas: HTMLCanvasElement) {
  const { model } = viewer;
  const actions = actionsOf(viewer);
  const waiting = !model.frame && !model.state.problem;
  const inspector = () =>
    html`<aside aria-label="Inspector">
      ${[rangeSection(model, actions), markSection(model, actions), reinterpretSection(model, actions), texelSection(viewer, actions)]}
    </aside>`;
  return html`${toolbar(viewer, actions)} ${banners(model, actions)}
    <main>
      <div class="stage ${model.state.ended ? 'ended' : ''}">
        ${canvas} ${captions(viewer)} ${turnWarning(model)}
        ${waiting ? html`<p class="waiting">Reading the texture...</p>` : nothing}
      </div>
      ${model.inspecting && model.state.texture ? inspector() : nothing}
      ${model.showsKeys ? keyList(actions, GROUP_TITLES) : nothing}
    </main>
    ${statusLine(viewer)}`;
}
