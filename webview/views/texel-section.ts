import { html, nothing } from 'lit/html.js';
import type { Readout } from '../../extension/core/preview/readout';
import type { Viewer } from '../actions/action';
import type { Actions } from '../actions/all';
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
            ? html`<header>${hovered.point.x}, ${hovered.point.y}</header>
                ${tables(hovered)}`
            : html`<p class="dim">Point at a texel to read it. Click to pin it.</p>`
        }
      </article>
      ${pins}`,
  );
}
