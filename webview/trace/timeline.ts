/** The drawn timeline with its controls, as both the panel and the HTML page have it. */
import './timeline.css';
import { html, nothing, render } from 'lit/html.js';
import type { BarType } from '../../extension/core/trace/view/chart';
import type { Place } from '../../extension/core/trace/view/place';
import type { FrameFacts, TimelineData } from '../../extension/core/trace/view/timeline-data';
import { runKey } from '../actions/keys';
import { button, type Content, select } from '../views/controls';
import { keyList } from '../views/keys';
import { GROUP_TITLES, timelineActions } from './actions';
import type { Target } from './brush';
import { describeItem } from './item-text';
import type { Item } from './layout';
import type { Pictures } from './paint-rows';
import { Plot } from './plot';
import { Scene, scopesOf } from './scene';

export interface TimelineHost {
  readonly pictures: Pictures;
  readonly wheelZooms: boolean;
  /** Absent where there is no editor. */
  readonly openSource?: (place: Place) => void;
  openFrame(frame: FrameFacts): void;
  /** Further buttons for the toolbar. */
  readonly tools?: Content;
  /** The selection or the choice of textures may have changed. */
  onDrawn?(): void;
}

const LEGEND: Record<BarType, string> = {
  write: 'Write',
  read: 'Read',
  ownership: 'Ownership',
  mutex: 'Mutex held',
  waiting: 'Waiting',
};

export function placeLink(place: Place, open: TimelineHost['openSource']) {
  return place.file !== undefined && open
    ? html`<button class="link" title=${place.file} @click=${() => open(place)}>
        ${place.where}
      </button>`
    : html`<span class="dim" title=${place.file ?? nothing}>${place.where}</span>`;
}

export class Timeline {
  readonly scene: Scene;
  readonly plot: Plot;
  private showsKeys = false;
  private scheduled = false;
  private revealed?: Item;

  constructor(
    readonly element: HTMLElement,
    data: TimelineData,
    private readonly host: TimelineHost,
  ) {
    this.scene = new Scene(data);
    this.plot = new Plot(this.scene, {
      pictures: host.pictures,
      wheelZooms: host.wheelZooms,
      onChange: () => this.invalidate(),
      onClick: (item) => this.open(item),
      tooltipOf: (target) => this.tooltipOf(target),
    });
    element.classList.add('timeline');
    element.addEventListener('keydown', (event) => {
      if (event.key === 'Escape') this.showsKeys = false;
      else runKey(this.actions, event);
      this.invalidate();
    });
    // After a click on a button, Enter should still act on the selection.
    element.addEventListener('click', ({ target, detail }) => {
      if (detail > 0 && target instanceof Element && target.closest('button')) this.focus();
      this.invalidate();
    });
  }

  focus(): void {
    this.plot.canvas.focus({ preventScroll: true });
  }

  invalidate(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    requestAnimationFrame(() => this.draw());
  }

  draw(): void {
    this.scheduled = false;
    const { scene, plot } = this;
    const { actions } = this;
    render(
      html`${this.toolbar(actions)}
        <div class="plot-area">
          ${plot.element} ${this.showsKeys ? keyList(actions, GROUP_TITLES) : nothing}
        </div>
        <div class="selection" aria-live="polite">${this.selection()}</div>`,
      this.element,
    );
    plot.paint();
    const reveal = scene.selected?.row !== this.revealed?.row;
    this.revealed = scene.selected;
    if (reveal) plot.revealRow();
    this.host.onDrawn?.();
  }

  private get actions() {
    const toggleKeys = () => (this.showsKeys = !this.showsKeys);
    return timelineActions(this.scene, (item) => this.open(item), toggleKeys);
  }

  private open({ step, frame }: Item): void {
    if (frame) this.host.openFrame(frame);
    else if (step?.place?.file !== undefined) this.host.openSource?.(step.place);
  }

  private toolbar({ view, selection }: Timeline['actions']) {
    const { scene } = this;
    const choices = scopesOf(scene.data);
    const options = choices.map(({ label }) => [label, label] as const);
    const choose = (label: string) => {
      scene.setScope(choices.find((it) => it.label === label) ?? scene.scope);
      this.invalidate();
    };
    return html`<div class="tools" role="toolbar" aria-label="Timeline">
      ${scene.data.textures.length > 1 ? select({ label: 'Textures to show' }, options, scene.scope.label, choose) : nothing}
      <span>${[view.zoomOut, view.zoomIn, view.fit].map((action) => button(action))}</span>
      <span
        >${button(view.order, { content: 'Order' })}${button(view.time, { content: 'Time' })}</span
      >
      <span
        >${button(selection.previousMark)}<span class="dim">Finding</span
        >${button(selection.nextMark)}</span
      >
      <span class="spacer"></span>
      <span>${this.host.tools}${button({ ...view.keys, pressed: this.showsKeys })}</span>
    </div>`;
  }

  private selection() {
    const { scene, host } = this;
    const item = scene.selected;
    if (!item) {
      const zooming = host.wheelZooms ? 'The wheel' : 'The wheel with Ctrl';
      const hint =
        scene.layout.rows.length === 0
          ? 'Nothing has happened to a shared texture.'
          : `${zooming} zooms, and dragging pans. Click an entry, or step with the arrow keys.`;
      const legend = Object.entries(LEGEND);
      return html`<p>
          ${legend.map(([type, text]) => html`<span class="legend ${type}">${text}</span>`)}
        </p>
        <p class="dim">${hint}</p>`;
    }
    const { title, facts } = describeItem(scene, item);
    const { place } = item.step ?? {};
    const verdict = item.frame?.verdict;
    return html`<p>
        <strong>${title}</strong>
        ${place ? html`<span>${place.call}</span>${placeLink(place, host.openSource)}` : nothing}
        ${verdict ? html`<span class="error">${verdict}</span>` : nothing}
        ${scene.marksOf(item).map(({ mark }) => html`<span class=${mark.severity}>${mark.rule}</span>`)}
      </p>
      <p class="dim">${facts}</p>`;
  }

  private tooltipOf({ item, mark }: Target): string {
    if (!item) return mark?.mark.message ?? '';
    const { title, facts } = describeItem(this.scene, item);
    const place = item.step?.place;
    const messages = this.scene.marksOf(item).map((laid) => laid.mark.message);
    const lines = [title, facts, place && `${place.call} at ${place.where}`, item.frame?.verdict];
    return [...lines, ...messages].filter(Boolean).join('\n');
  }
}
