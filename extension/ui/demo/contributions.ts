import { NO_DEVICE } from '../devices/contributions';
import { type Contributions, inViewTitle, VIEWS } from '../host/contribution-types';

const button = (title: string, command: string) => `[${title}](command:${command})`;

/** A step that is done once its command has run. Its page is media/walkthrough/ID.md. */
const step = (id: string, title: string, text: string, label: string, command: string) => ({
  id,
  title,
  description: `${text}\n${button(label, command)}`,
  media: { markdown: `media/walkthrough/${id}.md` },
  completionEvents: [`onCommand:${command}`],
});

const WALKTHROUGH = {
  id: 'start',
  title: 'Get Started with Texscope',
  description: 'See what is in a shared texture, and why the other side shows something else.',
  steps: [
    step(
      'fault-demo',
      'See it find a fault',
      'Trace a small program that has a race and a wrong format, and land on its lines.',
      'Run Fault Demo',
      'texscope.runFaultDemo',
    ),
    step(
      'demo',
      'Watch a shared texture',
      'VS Code creates a texture, and a second process draws into it.',
      'Run Demo',
      'texscope.runDemo',
    ),
    step(
      'trace',
      'Find the fault in your program',
      'Run it unchanged, and see what its exporter and its importer disagree on.',
      'Trace a Program',
      'texscope.traceProgram',
    ),
    step(
      'import',
      "Open your program's texture",
      'Give a descriptor, a handle with its process id, or a published name.',
      'Import Shared Texture',
      'texscope.import',
    ),
    step(
      'create',
      'Test your importer',
      'Create a texture with known pixels, and import it in your program.',
      'Create Shared Texture',
      'texscope.create',
    ),
    step(
      'self-test',
      'Check this machine',
      'Pass pixels between two processes over every route that your drivers offer.',
      'Run Self-Test',
      'texscope.runSelfTest',
    ),
  ],
};

export const contributions = {
  commands: {
    'texscope.runFaultDemo': {
      title: 'Run Fault Demo',
      icon: '$(bug)',
      menus: [inViewTitle(VIEWS.handles, '1_start')],
    },
    'texscope.runDemo': {
      title: 'Run Demo',
      icon: '$(play-circle)',
      menus: [inViewTitle(VIEWS.handles, '1_start')],
    },
  },
  other: {
    walkthroughs: [WALKTHROUGH],
    viewsWelcome: [
      {
        view: VIEWS.handles,
        when: `!${NO_DEVICE}`,
        contents: [
          'See a race and a wrong format found in a small program.',
          button('Run Fault Demo', 'texscope.runFaultDemo'),
          'Watch a texture that a second process draws into.',
          button('Run Demo', 'texscope.runDemo'),
          'Find out what the two sides of your own program disagree on.',
          button('Trace a Program', 'texscope.traceProgram'),
          "Look into your program's texture, or give it one with known pixels.",
          button('Import Shared Texture', 'texscope.import'),
          button('Create Shared Texture', 'texscope.create'),
        ].join('\n'),
      },
      {
        view: VIEWS.handles,
        when: '!isWorkspaceTrusted',
        contents: `In Restricted Mode, Texscope imports nothing and starts no process. ${button('Manage Workspace Trust', 'workbench.trust.manage')}`,
      },
    ],
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    demo: typeof contributions;
  }
}
