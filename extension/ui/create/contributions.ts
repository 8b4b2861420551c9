import { type Contributions, inViewTitle, VIEWS } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.create': {
      title: 'Create Shared Texture',
      icon: '$(add)',
      menus: [inViewTitle(VIEWS.handles, 'navigation@1')],
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    create: typeof contributions;
  }
}
