import { html, nothing, type TemplateResult } from 'lit/html.js';
import { ref } from 'lit/directives/ref.js';
import type { Action } from '../actions/action';
import type { Model } from '../model';

export type Content = TemplateResult | string | typeof nothing;

const KEY_NAMES: Readonly<Record<string, string>> = {
  ' ': 'Space',
  PageUp: 'Page Up',
  PageDown: 'Page Down',
  ArrowLeft: '←',
  ArrowRight: '→',
  ArrowUp: '↑',
  ArrowDown: '↓',
};

export function keyName({ keys: [key = ''] }: Action): string {
  if (/^[A-Z]$/.test(key)) return `Shift+${key}`;
  return KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
}

export const tooltip = (...actions: Action[]): string =>
  actions.map((action) => `${action.title} (${keyName(action)})`).join('\n');

export const icon = (name: string) =>
  html`<i class="codicon codicon-${name}" aria-hidden="true"></i>`;

interface ButtonOptions {
  readonly content?: Content;
  readonly kind?: string;
  /** Run instead on a right click, or a click with Shift. */
  readonly secondary?: Action;
}

export function button(action: Action, { content, kind = '', secondary }: ButtonOptions = {}) {
  const onMenu = (event: Event) => {
    event.preventDefault();
    if (!secondary?.disabled) secondary?.run();
  };
  return html`<button
    class=${kind}
    title=${secondary ? `${tooltip(action)}\nRight-click: ${tooltip(secondary)}` : tooltip(action)}
    aria-label=${action.title}
    aria-keyshortcuts=${keyName(action)}
    aria-pressed=${action.pressed ?? nothing}
    ?disabled=${action.disabled}
    @click=${(event: MouseEvent) => (event.shiftKey && secondary ? secondary : action).run()}
    @contextmenu=${onMenu}
  >
    ${content ?? icon(action.icon ?? 'blank')}
  </button>`;
}

interface Labelled {
  readonly label: string;
  readonly title?: string;
  readonly id?: string;
}

type Option<Value> = readonly [value: Value, text: string, heading?: string];

/** Options under one heading must follow each other. */
export function select<Value>(
  { label, title, id }: Labelled,
  options: readonly Option<Value>[],
  chosen: Value,
  onChange: (value: Value) => void,
) {
  const change = ({ target }: Event) => {
    const option = options[(target as HTMLSelectElement).selectedIndex];
    if (option) onChange(option[0]);
  };
  const item = ([value, text]: Option<Value>) =>
    html`<option .selected=${value === chosen}>${text}</option>`;
  const groups = [...new Set(options.map(([, , heading]) => heading))].map((heading) => {
    const items = options.filter((option) => option[2] === heading).map(item);
    return heading ? html`<optgroup label=${heading}>${items}</optgroup>` : items;
  });
  return html`<select
    id=${id ?? nothing}
    aria-label=${label}
    title=${title ?? label}
    @change=${change}
  >
    ${groups}
  </select>`;
}

/** Shows the model's value, except while the user is in the field. */
const showing = (value: string) =>
  ref((input) => {
    const idle = input instanceof HTMLInputElement && !input.matches('[type=text]:focus, :active');
    if (idle) queueMicrotask(() => (input.value = value));
  });

const valueOf = ({ target }: Event) => (target as HTMLInputElement).value.trim();

/** A number, which may be written with a decimal comma. An empty field gives undefined. */
export function numberField(
  { label, title, id, placeholder }: Labelled & { readonly placeholder?: string },
  value: string,
  onChange: (value: number | undefined) => void,
) {
  const change = (event: Event) => {
    const text = valueOf(event)
      .replace(/,(?=\d{3}$)(?<!^-?0,)/, '')
      .replace(',', '.');
    onChange(text ? Number(text) : undefined);
  };
  return html`<input
    type="text"
    inputmode="decimal"
    spellcheck="false"
    id=${id ?? nothing}
    aria-label=${label}
    title=${title ?? label}
    placeholder=${placeholder ?? nothing}
    ${showing(value)}
    @change=${change}
  />`;
}

export function slider(
  { label, title }: Labelled,
  { min, max, step, disabled }: { min: number; max: number; step: number; disabled?: boolean },
  value: number,
  onInput: (value: number) => void,
) {
  return html`<input
    type="range"
    aria-label=${label}
    title=${title ?? label}
    min=${min}
    max=${max}
    step=${step}
    ?disabled=${disabled}
    ${showing(String(value))}
    @input=${(event: Event) => onInput(Number(valueOf(event)))}
  />`;
}

export function foldingSection(
  model: Model,
  title: string,
  tools: readonly Content[],
  body: Content,
) {
  const { folded } = model.choices;
  const open = !folded.includes(title);
  const toggle = () =>
    model.choose({ folded: open ? [...folded, title] : folded.filter((each) => each !== title) });
  return html`<section aria-label=${title}>
    <header>
      <button class="heading" aria-expanded=${open} @click=${toggle}>
        ${icon(open ? 'chevron-down' : 'chevron-right')}
        <h2>${title}</h2>
      </button>
      ${tools}
    </header>
    ${open ? html`<div class="body">${body}</div>` : nothing}
  </section>`;
}
