import { html } from 'lit/html.js';
import type { Action } from '../actions/action';
import type { Actions } from '../actions/all';
import { button, keyName } from './controls';

const TITLES: Record<keyof Actions, string> = {
  frames: 'Frames',
  view: 'View',
  channels: 'Channels',
  range: 'Range and overlays',
  texels: 'Texels',
  compare: 'Compare',
  subresource: 'Mips, layers and planes',
};

/** Every action with its key. Each line is a control for it too. */
export function keyList(actions: Actions) {
  const line = (action: Action) =>
    button(
      { ...action, pressed: undefined },
      { content: html`<span>${action.title}</span><kbd>${keyName(action)}</kbd>` },
    );
  return html`<div class="keys" role="dialog" aria-label="Keys">
    ${(Object.keys(TITLES) as (keyof Actions)[]).map(
      (name) =>
        html`<section>
          <h2>${TITLES[name]}</h2>
          ${Object.values<Action>(actions[name]).map(line)}
        </section>`,
    )}
  </div>`;
}
