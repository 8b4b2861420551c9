import { type Contributions, onHandleRow } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.goToCallSite': { title: 'Go to Call Site', palette: false },
    'texscope.ignoreFinding': {
      title: 'Ignore...',
      palette: false,
      menus: [onHandleRow('finding', '8_ignore')],
    },
    'texscope.stopIgnoringFinding': {
      title: 'Stop Ignoring',
      icon: '$(bell)',
      palette: false,
      menus: [onHandleRow('ignored', 'inline'), onHandleRow('ignored', '8_ignore')],
    },
  },
  settings: {
    'texscope.trace.ignore': {
      type: 'array',
      items: { type: 'string' },
      default: [],
      markdownDescription:
        'Findings of a trace to leave out of Problems, each as `RULE` or `RULE:MODULE`, such as `ownership-not-transferred:monado-service`. The module is the program or library that made the call. They are still counted, and saved in reports. `texscope trace --ignore` takes the same patterns.',
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    findings: typeof contributions;
  }
}
