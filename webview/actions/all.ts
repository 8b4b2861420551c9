import type { Viewer } from './action';
import { compareActions, texelActions } from './analysis';
import { channelActions, rangeActions } from './color';
import { frameActions, subresourceActions } from './frames';
import { viewActions } from './view';

/** Every action as it stands now, in groups. */
export const actionsOf = (viewer: Viewer) => ({
  frames: frameActions(viewer),
  view: viewActions(viewer),
  channels: channelActions(viewer),
  range: rangeActions(viewer),
  texels: texelActions(viewer),
  compare: compareActions(viewer),
  subresource: subresourceActions(viewer),
});

export type Actions = ReturnType<typeof actionsOf>;

export const GROUP_TITLES: Record<keyof Actions, string> = {
  frames: 'Frames',
  view: 'View',
  channels: 'Channels',
  range: 'Range and overlays',
  texels: 'Texels',
  compare: 'Compare',
  subresource: 'Mips, layers and planes',
};
