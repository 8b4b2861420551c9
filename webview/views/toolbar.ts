import { html, nothing } from 'lit/html.js';
import { FORMATS, texelPlanes } from '../../extension/core/formats';
import { COLOR_MATRICES, mipShape } from '../../extension/core/image';
import { aspectsOf } from '../../extension/core/pixels/aspects';
import type { Viewer } from '../actions/action';
import type { Actions } from '../actions/all';
import { colorSpaceOf, showLayer, showMip } from '../actions/frames';
import type { Model } from '../model';
import { button, type Content, numberField, select, slider, tooltip } from './controls';

const group = (label: string, ...items: Content[]) =>
  html`<div class="group" role="group" aria-label=${label}>${items}</div>`;

function history(model: Model, { frames }: Actions) {
  const { back = 0, count = 1 } = model.frame?.history ?? {};
  const scrubber = slider(
    { label: 'History', title: tooltip(frames.earlier, frames.later) },
    { min: Math.min(1 - count, -1), max: 0, step: 1, disabled: count < 2 || model.state.ended },
    -back,
    (value) => model.request({ action: 'seek', back: Math.abs(value) }),
  );
  return group(
    'Frames',
    button(frames.pause),
    button(frames.earlier),
    scrubber,
    button(frames.later),
  );
}

function zoom({ model, lens }: Viewer, { view }: Actions) {
  const percent = model.shape ? Number((100 * lens.placement.scale).toPrecision(3)) : 100;
  return group(
    'Zoom',
    button(view.zoomOut),
    html`<output class="zoom" aria-label="Zoom" aria-live="off">${percent}%</output>`,
    button(view.zoomIn),
    button(view.fit),
    button(view.actualSize, { content: '1:1' }),
    button(view.flipY, { kind: 'upright' }),
    button(view.flipX),
  );
}

function channels({ channels, range }: Actions) {
  const switches = (['red', 'green', 'blue', 'alpha'] as const).map((name) =>
    button(channels[name], {
      content: channels[name].name,
      kind: `channel ${name}`,
      secondary: channels[`${name}Alone`],
    }),
  );
  return group(
    'Channels',
    ...switches,
    button(channels.checkerboard, { content: html`<i class="checker"></i>` }),
    button(range.linear, { content: 'sRGB' }),
    button(range.fitRange),
  );
}

function levels(model: Model, { subresource: keys }: Actions): Content {
  const { texture } = model.state;
  if (!texture || texture.mips * texture.layers === 1) return nothing;
  const options = Array.from({ length: texture.mips }, (_, mip) => {
    const { width, height } = mipShape(texture, mip);
    return [mip, `Mip ${mip}: ${width}×${height}`] as const;
  });
  const mip = { label: 'Mip level', title: tooltip(keys.smallerMip, keys.largerMip) };
  const layer = { label: 'Layer', title: tooltip(keys.nextLayer, keys.previousLayer) };
  const layerField = numberField(layer, `${model.layer}`, (value) => showLayer(model, value ?? 0));
  return group(
    'Subresource',
    texture.mips > 1 ? select(mip, options, model.mip, (level) => showMip(model, level)) : nothing,
    texture.layers > 1
      ? html`<label>Layer ${layerField} of 0–${texture.layers - 1}</label>`
      : nothing,
  );
}

function aspect(model: Model, { subresource: keys }: Actions): Content {
  if (!model.shape || aspectsOf(model.shape.format).length < 2) return nothing;
  const options = [
    [undefined, 'Depth'],
    [1, 'Stencil'],
  ] as const;
  const chosen = model.choices.plane === 1 ? 1 : undefined;
  const labels = { label: 'Aspect', title: tooltip(keys.plane) };
  return group(
    'Depth and stencil',
    select(labels, options, chosen, (plane) => model.choose({ plane })),
  );
}

function video(model: Model, { subresource: keys }: Actions): Content {
  const format = model.shape && FORMATS[model.shape.format];
  if (format?.kind !== 'video') return nothing;
  const planes = texelPlanes(format.name).map(({ channels }, i) => {
    const names = channels.map(({ name }) => name).join('');
    return [i, format.planes.length > 1 ? `Plane ${i}: ${names}` : `${names} alone`] as const;
  });
  const space = colorSpaceOf(model);
  return group(
    'Video',
    select(
      { label: 'Plane', title: tooltip(keys.plane) },
      [[undefined, 'Converted'], ...planes],
      model.choices.plane,
      (plane) => model.choose({ plane }),
    ),
    select(
      { label: 'Matrix', title: tooltip(keys.matrix) },
      COLOR_MATRICES.map((matrix) => [matrix, matrix.replace('BT', 'BT.')]),
      space.matrix,
      (matrix) => model.choose({ colorSpace: { ...space, matrix } }),
    ),
    select(
      { label: 'Video range', title: tooltip(keys.videoRange) },
      [
        ['limited', 'Limited'],
        ['full', 'Full'],
      ] as const,
      space.range,
      (range) => model.choose({ colorSpace: { ...space, range } }),
    ),
  );
}

export function toolbar(viewer: Viewer, actions: Actions) {
  const { model } = viewer;
  const { frames, view, compare } = actions;
  const tools = [
    compare.compare,
    frames.save,
    frames.fill,
    frames.texture,
    view.keys,
    view.inspector,
  ];
  return html`<nav aria-label="Preview">
    ${[history(model, actions), zoom(viewer, actions), channels(actions), levels(model, actions), aspect(model, actions), video(model, actions)]}
    <span class="spacer"></span>
    ${group('Tools', ...tools.map((action) => button(action)))}
  </nav>`;
}
