import { html } from 'lit/html.js';
import type { Action } from '../actions/action';
import type { ActionGroups } from '../actions/keys';
import { button, keyName } from './controls';

/** Every action with its key. Each line is a control for it too. */
export function keyList(groups: ActionGroups, titles: Readonly<Record<string, string>>) {
  const line = (action: Action) =>
    button(
      { ...action, pressed: undefined },
      { content: html`<span>${action.title}</span><kbd>${keyName(action)}</kbd>` },
    );
  return html`<div class="keys" role="dialog" aria-label="Keys">
    ${Object.entries(titles).map(
      ([name, title]) =>
        html`<section>
          <h2>${title}</h2>
          ${Object.values(groups[name] ?? {}).map(line)}
        </section>`,
    )}
  </div>`;
}
