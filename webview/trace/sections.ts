/** What the panel shows under the timeline: the findings, and one texture's frames and sides. */
import { html, nothing } from 'lit/html.js';
import { counted } from '../../extension/core/text';
import { describeFrame, handOffsOf } from '../../extension/core/trace/view/hand-offs';
import type { FindingCard, TextureCard } from '../../extension/core/trace/view/overview';
import type { PanelTrace } from '../../extension/core/trace/view/panel-protocol';
import type { Place } from '../../extension/core/trace/view/place';
import type { FrameFacts } from '../../extension/core/trace/view/timeline-data';
import { icon } from '../views/controls';
import { placeLink } from './timeline';

export interface SectionHost {
  readonly openSource: (place: Place) => void;
  openFrame(frame: FrameFacts): void;
  showFinding(index: number): void;
  pictureUrl(key: string): string | undefined;
}

/** The timeline has the others, and asks only for the pictures that are in view. */
const MOST_HAND_OFFS = 100;
const NO_FRAMES =
  'To see what each side left and found, turn on the setting texscope.trace.capture, or trace with --capture.';

const notes = (texts: readonly string[]) =>
  texts.map((text) => html`<p class="caveat dim">${text}</p>`);

function findingArticle(card: FindingCard, show: (() => void) | undefined, host: SectionHost) {
  const { rule, severity, message, count, advice, calls, ignoredBy } = card;
  const remarks = [count > 1 && counted(count, 'time'), ignoredBy && `ignored by ${ignoredBy}`];
  return html`<article
    class="finding ${severity} ${ignoredBy ? 'ignored' : ''}"
    aria-label="${severity}: ${rule}"
  >
    <h3>
      ${icon(severity)}${rule}<span class="dim">${remarks.filter(Boolean).join(', ')}</span>
      ${show ? html`<button class="link" @click=${show}>Show in timeline</button>` : nothing}
    </h3>
    <p>${message}</p>
    <dl>
      ${advice.map(
        ([label, text]) =>
          html`<dt>${label}</dt>
            <dd>${text}</dd>`,
      )}
      ${calls.map(
        ({ who, place }, i) =>
          html`<dt>${i === 0 ? 'At' : 'And at'}</dt>
            <dd>
              ${placeLink(place, host.openSource)} ${place.call} <span class="dim">in ${who}</span>
            </dd>`,
      )}
    </dl>
  </article>`;
}

function findingSection({ overview, timeline }: PanelTrace, host: SectionHost) {
  const placed = new Set(timeline.marks.map(({ finding }) => finding));
  const article = (card: FindingCard, index: number) =>
    findingArticle(card, placed.has(index) ? () => host.showFinding(index) : undefined, host);
  return html`<section aria-label="Findings">
    <h2>Findings<span class="dim">${overview.summary}</span></h2>
    ${overview.findings.map(article)} ${notes(overview.caveats)}
  </section>`;
}

function frameSection(trace: PanelTrace, texture: number, card: TextureCard, host: SectionHost) {
  const all = handOffsOf(trace.timeline, texture);
  if (all.length + card.frameNotes.length === 0) {
    return trace.timeline.frames.length > 0 ? nothing : notes([NO_FRAMES]);
  }
  const half = MOST_HAND_OFFS / 2;
  const handOffs = all.filter((_, i) => i < half || i >= all.length - half);
  const figure = (frame: FrameFacts) => {
    const title = describeFrame(trace.timeline, frame);
    const url = host.pictureUrl(frame.key);
    return html`<figure class=${frame.verdict ? 'wrong' : ''}>
      <button title=${title} aria-label=${title} @click=${() => host.openFrame(frame)}>
        ${url ? html`<img alt="" src=${url} />` : icon('file-media')}
      </button>
      <figcaption>${frame.verdict}</figcaption>
    </figure>`;
  };
  const row = (title: string, stage: 'left' | 'found') =>
    html`<tr>
      <th scope="row">${title}</th>
      ${handOffs.map((it) => html`<td>${it[stage].map(figure)}</td>`)}
    </tr>`;
  const table = html`<div class="hand-offs">
    <table>
      <tr>
        <th scope="row">Hand&#8209;off</th>
        ${handOffs.map(({ number }) => html`<th scope="col">${number}</th>`)}
      </tr>
      ${row('Producer left', 'left')} ${row('Consumer found', 'found')}
    </table>
  </div>`;
  return html`<section aria-label="Frames">
    <h2>Frames<span class="dim">${card.label}</span></h2>
    ${notes(card.frameNotes)} ${all.length > 0 ? table : nothing}
  </section>`;
}

function sideSection({ label, sides, fields, notes: remarks }: TextureCard, host: SectionHost) {
  const heading = ({ role, who, place }: TextureCard['sides'][number]) =>
    html`<th scope="col">
      ${role}
      <div class="dim">${who}</div>
      <div>${place ? placeLink(place, host.openSource) : nothing}</div>
    </th>`;
  const row = ({ label, differs, values }: TextureCard['fields'][number]) =>
    html`<tr class=${differs ? 'differs' : ''}>
      <th scope="row">${label}${differs ? ' ≠' : ''}</th>
      ${values.map((value) => html`<td>${value}</td>`)}
    </tr>`;
  return html`<section aria-label="Sides">
    <h2>Sides<span class="dim">${label}</span></h2>
    <div class="compared">
      <table class="sides">
        <tr>
          <td></td>
          ${sides.map(heading)}
        </tr>
        ${fields.map(row)}
      </table>
    </div>
    ${notes(remarks)}
  </section>`;
}

export function sections(trace: PanelTrace, texture: number, host: SectionHost) {
  const card = trace.overview.textures[texture];
  return html`${findingSection(trace, host)}
    <div>
      ${card ? [frameSection(trace, texture, card, host), sideSection(card, host)] : nothing}
    </div>`;
}
