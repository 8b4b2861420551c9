import { html, nothing } from 'lit/html.js';
import { FORMATS, texelPlanes } from '../../extension/core/formats';
import { COLOR_MATRICES, mipShape } from '../../extension/core/image';
import { aspectsOf } from '../../extension/core/pixels/aspects';
import type { TextureInfo } from '../../extension/core/preview/protocol';
import { CUBE_FACES, resolves } from '../../extension/core/resource';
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

/** A cube's layers go by the names of their faces, and a volume's are its slices. */
function layers(model: Model, { cube, depth = 1 }: TextureInfo, title: string): Content {
  if (model.layers === 1) return nothing;
  if (cube) {
    const faces = Array.from({ length: model.layers }, (_, layer) => {
      const which =
        model.layers > CUBE_FACES.length
          ? `Cube ${Math.floor(layer / CUBE_FACES.length)}: `
          : 'Face ';
      return [layer, which + (CUBE_FACES[layer % CUBE_FACES.length] ?? '')] as const;
    });
    return select({ label: 'Cube face', title }, faces, model.layer, (layer) =>
      showLayer(model, layer),
    );
  }
  const label = depth > 1 ? 'Slice' : 'Layer';
  const field = numberField({ label, title }, `${model.layer}`, (value) =>
    showLayer(model, value ?? 0),
  );
  return html`<label>${label} ${field} of 0–${model.layers - 1}</label>`;
}

function samples(model: Model, texture: TextureInfo): Content {
  const { samples: count = 1 } = texture;
  if (count === 1) return nothing;
  const each = Array.from({ length: count }, (_, sample) => [sample, `Sample ${sample}`] as const);
  const options: (readonly [number | undefined, string])[] = resolves(texture)
    ? [[undefined, 'Resolved'], ...each]
    : each;
  const shown = model.choices.sample ?? (resolves(texture) ? undefined : 0);
  const labels = { label: 'Sample', title: `Each texel has ${count} samples` };
  return select(labels, options, shown, (sample) => model.choose({ sample }));
}

function levels(model: Model, { subresource: keys }: Actions): Content {
  const { texture } = model.state;
  if (!texture || texture.mips * model.layers * (texture.samples ?? 1) === 1) return nothing;
  const options = Array.from({ length: texture.mips }, (_, mip) => {
    const { width, height } = mipShape(texture, mip);
    return [mip, `Mip ${mip}: ${width}×${height}`] as const;
  });
  const mip = { label: 'Mip level', title: tooltip(keys.smallerMip, keys.largerMip) };
  return group(
    'Subresource',
    texture.mips > 1 ? select(mip, options, model.mip, (level) => showMip(model, level)) : nothing,
    layers(model, texture, tooltip(keys.nextLayer, keys.previousLayer)),
    samples(model, texture),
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
