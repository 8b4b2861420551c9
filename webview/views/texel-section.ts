import { html, nothing } from 'lit/html.js';
import { offsetInBuffer } from '../../extension/core/buffer-view';
import type { Point } from '../../extension/core/preview/geometry';
import { interpret } from '../../extension/core/preview/layout';
import type { Readout } from '../../extension/core/preview/readout';
import { grouped } from '../../extension/core/text';
import type { Viewer } from '../actions/action';
import type { Actions } from '../actions/all';
import type { Model } from '../model';
import { togglePin } from '../stage/pointer';
import { hoveredProbe, pinnedProbes, type Probe } from '../texels';
import { button, type Content, foldingSection, icon } from './controls';

function values(readout: Readout | undefined, caption?: string): Content {
  if (!readout) return nothing;
  const { channels, bytes, derived } = readout;
  const line = (label: string, text: string) =>
    html`<tr>
      <th>${label}</th>
      <td colspan="3">${text}</td>
    </tr>`;
  return html`<table class="values">
    ${
      caption
        ? html`<caption>
            ${caption}
          </caption>`
        : nothing
    }
    <tbody>
      ${channels.map(
        ({ name, bits, integer, value }) =>
          html`<tr>
            <th class="ink-${name}">${name}</th>
            <td class="dim">${bits}</td>
            <td>${integer}</td>
            <td>${value}</td>
          </tr>`,
      )}
      ${derived ? line(derived.label, derived.values) : nothing} ${line('Bytes', bytes)}
    </tbody>
  </table>`;
}

const tables = ({ readouts: [own, other] }: Probe) => [values(own), values(other, 'Reference')];

/** A buffer's user thinks in bytes, not in rows. */
function place({ state: { texture }, choices }: Model, point: Point): Content {
  const rows = texture?.bufferRows;
  const at =
    rows &&
    offsetInBuffer(texture, rows, interpret(texture, choices.reinterpretation).layout, point);
  return at === undefined ? nothing : html`<span class="dim">&nbsp;(byte ${grouped(at)})</span>`;
}

export function texelSection({ model, lens }: Viewer, { texels }: Actions) {
  const hovered = hoveredProbe(model);
  const pins = pinnedProbes(model).map((probe, index) => {
    const { x, y } = probe.point;
    return html`<article aria-label="Pin ${index + 1}">
      <header>
        <span class="badge">${index + 1}</span>
        <button class="link" title="Go to this texel" @click=${() => lens.goTo(probe.point)}>
          ${x}, ${y}
        </button>
        ${place(model, probe.point)}
        <span class="spacer"></span>
        <button
          title="Remove this pin"
          aria-label="Remove this pin"
          @click=${() => togglePin(model, probe.point)}
        >
          ${icon('close')}
        </button>
      </header>
      ${tables(probe)}
    </article>`;
  });
  return foldingSection(
    model,
    'Texels',
    [button(texels.pin), button(texels.copy), button(texels.clearPins)],
    html`<article class="hovered" aria-label="Under the pointer">
        ${
          hovered
            ? html`<header>
                  ${hovered.point.x}, ${hovered.point.y} ${place(model, hovered.point)}
                </header>
                ${tables(hovered)}`
            : html`<p class="dim">Point at a texel to read it. Click to pin it.</p>`
        }
      </article>
      ${pins}`,
  );
}
