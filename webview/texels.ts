import type { Point } from '../extension/core/preview/geometry';
import { type Readout, readTexel } from '../extension/core/preview/readout';
import type { Model } from './model';

/** A texel of the texture, then of any reference. It is missing outside a picture. */
export interface Probe {
  readonly point: Point;
  readonly readouts: readonly (Readout | undefined)[];
}

function probeAt({ frame }: Model, index: number): Probe | undefined {
  const point = frame?.points[index];
  if (!point) return undefined;
  const readouts = frame.panes.map(({ shape, probes }) => {
    const bytes = probes[index];
    return bytes?.length ? readTexel(shape, Uint8Array.from(bytes)) : undefined;
  });
  return { point, readouts };
}

/** The points that the host is asked for: the pins, then the one under the pointer. */
export const probedPoints = ({ choices, hover }: Model): Point[] =>
  hover ? [...choices.pins, hover] : [...choices.pins];

/** It trails the pointer by a frame, and names the texel that its values belong to. */
export const hoveredProbe = (model: Model): Probe | undefined =>
  model.hover && probeAt(model, model.choices.pins.length);

export const pinnedProbes = (model: Model): Probe[] =>
  model.choices.pins.map((point) => {
    const index = model.frame?.points.findIndex(({ x, y }) => x === point.x && y === point.y);
    return probeAt(model, index ?? -1) ?? { point, readouts: [] };
  });

export const briefValues = ({ channels }: Readout): string =>
  channels.map(({ name, brief }) => `${name} ${brief}`).join('  ');

const exactValues = ({ channels }: Readout): string =>
  channels.map(({ name, integer, value }) => `${name} ${integer ?? value}`).join('  ');

export function probesAsText(model: Model): string {
  const hovered = hoveredProbe(model);
  return [...pinnedProbes(model), ...(hovered ? [hovered] : [])]
    .flatMap(({ point, readouts: [own] }) =>
      own ? [`${point.x}, ${point.y}: ${exactValues(own)}  (${own.bytes})`] : [],
    )
    .join('\n');
}
