import { type Contributions, inViewTitle, VIEWS } from './contribution-types';

export const contributions = {
  commands: {
    'texscope.showLog': { title: 'Show Log', menus: [inViewTitle(VIEWS.handles, '8_log')] },
  },
  settings: {
    'texscope.isolateImports': {
      type: 'boolean',
      default: true,
      scope: 'machine',
      markdownDescription:
        "Import other programs' handles in a separate process. A wrong descriptor can crash a driver; with this off, that crash takes the extension host and every created texture with it.",
    },
    'texscope.forceNvExtensions': {
      type: 'boolean',
      default: false,
      markdownDescription:
        'On Windows, share through `VK_NV_external_memory` and its family even where the driver offers the KHR extensions. Applies to textures created or imported from then on.',
    },
  },
  other: {
    viewsContainers: {
      activitybar: [{ id: 'texscope', title: 'Texscope', icon: 'media/activity.svg' }],
    },
    views: {
      texscope: [
        { id: VIEWS.handles, name: 'Live Handles', icon: 'media/activity.svg', initialSize: 3 },
        { id: VIEWS.devices, name: 'Devices', icon: 'media/activity.svg', initialSize: 1 },
      ],
    },
  },
} as const satisfies Contributions;

declare module './contribution-types' {
  interface Features {
    host: typeof contributions;
  }
}
