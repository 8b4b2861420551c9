import { type Contributions, inViewTitle, VIEWS } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.runSelfTest': {
      title: 'Run Self-Test',
      icon: '$(beaker)',
      menus: [inViewTitle(VIEWS.devices, 'navigation@1')],
    },
    'texscope.copyBugReport': {
      title: 'Copy Bug Report',
      menus: [inViewTitle(VIEWS.devices, 'report')],
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    selfTest: typeof contributions;
  }
}
