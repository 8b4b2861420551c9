import { type Contributions, inViewTitle, VIEWS } from '../host/contribution-types';

/** A context key: no device here can create a shared texture. */
export const NO_DEVICE = 'texscope.noDevice';

export const contributions = {
  commands: {
    'texscope.refreshDevices': {
      title: 'Refresh Devices',
      icon: '$(refresh)',
      menus: [inViewTitle(VIEWS.devices, 'navigation@2')],
    },
  },
  other: {
    viewsWelcome: [
      {
        view: VIEWS.handles,
        when: NO_DEVICE,
        contents: [
          "Texscope found no Vulkan driver. Install your GPU's driver, or a software one.",
          'On Debian and Ubuntu: sudo apt install libvulkan1 mesa-vulkan-drivers',
          "On Windows: the latest driver from your GPU's maker.",
          'On macOS: the Vulkan SDK, which brings MoltenVK.',
          '[Look Again](command:texscope.refreshDevices)',
        ].join('\n'),
      },
    ],
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    devices: typeof contributions;
  }
}
