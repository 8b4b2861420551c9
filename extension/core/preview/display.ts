/** How the user wants texels shown, and which channel then goes where. */
import { type ChannelName, FORMATS, type FormatName, type Plane, texelPlanes } from '../formats';
import { fullScale } from '../pixels/channel';
import { channelsOf } from '../pixels/texels';
import { fusedPlane } from './layout';

export interface Display {
  /** Red, green, blue and alpha. */
  readonly channels: readonly boolean[];
  readonly black: number;
  readonly white: number;
  /** In stops. */
  readonly exposure: number;
  /** The values are linear, and are encoded as sRGB for the screen. */
  readonly linear: boolean;
  readonly marks: number;
  /** The plane to show alone. Without it video is converted to RGB, and depth hides stencil. */
  readonly plane?: number;
}

const RGB = ['R', 'G', 'B'] as const;

/** The plane that is shown alone, if any is. */
export function lonePlane(format: FormatName, plane?: number): Plane | undefined {
  const { kind } = FORMATS[format];
  if (kind !== 'depth' && kind !== 'video') return undefined;
  const planes = texelPlanes(format);
  return planes[plane ?? -1] ?? (kind === 'depth' ? planes[0] : undefined);
}

/** What the red, green, blue and alpha switches stand for, as far as the format has them. */
export function shownChannels(format: FormatName, plane?: number): ChannelName[] {
  const alone = lonePlane(format, plane);
  if (!alone && FORMATS[format].kind === 'video') return [...RGB];
  return (alone?.channels ?? channelsOf(format)).map(({ name }) => name);
}

/** A plane alone reads as a shader's view of it does: red, then green. */
export function shownPlane(format: FormatName, plane?: number): Plane {
  const fused = fusedPlane(format);
  if (!lonePlane(format, plane)) return fused;
  const names = shownChannels(format, plane);
  const channels = fused.channels
    .filter(({ name }) => names.includes(name))
    .map((channel, slot) => ({ ...channel, slot }));
  return { ...fused, channels };
}

/** The value that is white until the user sets a range: 1, or up to 255 for integers. */
export const plainWhite = (format: FormatName, plane?: number): number =>
  Math.max(...shownPlane(format, plane).channels.map((channel) => fullScale(channel)));

/** The slot that feeds each byte of a pixel, or -1. One channel alone is grey. */
export function routesOf(format: FormatName, { channels, plane }: Display): number[] {
  const count = shownChannels(format, plane).length;
  const colors = [0, 1, 2].filter((slot) => slot < count && (channels[slot] || count === 1));
  const alpha = count === 4 && channels[3] ? 3 : -1;
  const [first = alpha] = colors;
  if (colors.length < 2) return [first, first, first, colors.length ? alpha : -1];
  return [...[0, 1, 2].map((slot) => (colors.includes(slot) ? slot : -1)), alpha];
}
