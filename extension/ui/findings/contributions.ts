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
    'texscope.trace.failOn': {
      type: 'string',
      enum: ['error', 'warning', 'never'],
      enumDescriptions: [
        'Warnings are listed as information.',
        'Errors and warnings are listed as such.',
        'Every finding is listed as information.',
      ],
      default: 'warning',
      markdownDescription:
        'The least finding of a trace that Problems counts as an error or a warning. Those below it are listed as information. Give `texscope trace --fail-on` the same level, and Problems counts what would fail your build.',
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    findings: typeof contributions;
  }
}
