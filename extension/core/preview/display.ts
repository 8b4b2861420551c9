/** How the user wants texels shown, and which channel then goes where. */
import { type ChannelName, FORMATS, type FormatName, type Plane } from '../formats';
import { SLOTS } from '../pixels/texels';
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
  /** The plane of a video format to show alone. Without it they are converted to RGB. */
  readonly plane?: number;
}

const RGB = ['R', 'G', 'B'] as const;

export const videoPlane = (format: FormatName, plane?: number) =>
  FORMATS[format].kind === 'video' && plane !== undefined
    ? FORMATS[format].planes[plane]
    : undefined;

/** What the red, green, blue and alpha switches stand for, as far as the format has them. */
export function shownChannels(format: FormatName, plane?: number): ChannelName[] {
  const alone = videoPlane(format, plane);
  if (alone) return alone.channels.map(({ name }) => name);
  if (FORMATS[format].kind === 'video') return [...RGB];
  const names = fusedPlane(format).channels.map(({ name }) => name);
  return names.filter((name) => name !== 'X').sort((a, b) => SLOTS[a] - SLOTS[b]);
}

/** A plane alone reads as a shader's view of it does: red, then green. */
export function shownPlane(format: FormatName, plane?: number): Plane {
  const fused = fusedPlane(format);
  if (!videoPlane(format, plane)) return fused;
  const names = shownChannels(format, plane);
  const channels = fused.channels
    .filter(({ name }) => names.includes(name))
    .map((channel, index) => ({ ...channel, name: RGB[index] ?? ('X' as const) }));
  return { ...fused, channels };
}

/** The slot that feeds each byte of a pixel, or -1. One channel alone is grey. */
export function routesOf(format: FormatName, { channels, plane }: Display): number[] {
  const count = shownChannels(format, plane).length;
  const colors = [0, 1, 2].filter((slot) => slot < count && (channels[slot] || count === 1));
  const alpha = count === 4 && channels[3] ? 3 : -1;
  const [first = alpha] = colors;
  if (colors.length < 2) return [first, first, first, colors.length ? alpha : -1];
  return [...[0, 1, 2].map((slot) => (colors.includes(slot) ? slot : -1)), alpha];
}
