import { html, nothing } from 'lit/html.js';
import { FORMAT_NAMES, formatGroup, shortFormatName } from '../../extension/core/formats';
import { mipShape } from '../../extension/core/image';
import { LIMITS } from '../../extension/core/limits';
import { interpret, type Reinterpretation } from '../../extension/core/preview/layout';
import type { Actions } from '../actions/all';
import type { Model } from '../model';
import { button, type Content, foldingSection, numberField, select, tooltip } from './controls';

const FORMAT_OPTIONS = FORMAT_NAMES.map(
  (name) => [name, shortFormatName(name), formatGroup(name)] as const,
);

/** Anything but a whole number in range leaves the choice to the texture. */
const whole = (value: number | undefined, max: number) =>
  value !== undefined && Number.isInteger(value) && value >= 1 && value <= max ? value : undefined;

export function reinterpretSection(model: Model, { texels }: Actions): Content {
  const { texture } = model.state;
  if (!texture) return nothing;
  const { reinterpretation } = model.choices;
  const { layout, problem } = interpret(mipShape(texture, model.mip), reinterpretation);
  const change = (changes: Reinterpretation) =>
    model.choose({ reinterpretation: { ...reinterpretation, ...changes } });
  const field = (
    name: 'width' | 'pitch',
    label: string,
    implied: number | undefined,
    max: number,
  ) =>
    numberField(
      { label, placeholder: `${implied ?? ''}` },
      `${reinterpretation[name] ?? ''}`,
      (value) => change({ [name]: whole(value, max) }),
    );
  return foldingSection(
    model,
    'Read the bytes as',
    [button(texels.readAsDeclared)],
    html`<div class="row">
        ${select(
          { label: 'Format', title: tooltip(texels.reinterpret), id: 'format' },
          FORMAT_OPTIONS,
          reinterpretation.format ?? texture.format,
          (format) => change({ format: format === texture.format ? undefined : format }),
        )}
      </div>
      <div class="row">
        <label>Width ${field('width', 'Width in texels', layout.width, LIMITS.extent)}</label>
        <label
          >Pitch
          ${field('pitch', 'Row pitch in bytes', layout.planes[0]?.rowPitch, LIMITS.imageBytes)}</label
        >
      </div>
      ${problem ? html`<p class="alarm" role="alert">${problem}</p>` : nothing}`,
  );
}
