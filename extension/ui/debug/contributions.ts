import { type Contributions, inViewTitle, VIEWS } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.toggleDebugTracing': {
      title: 'Toggle Tracing of Debug Launches',
      menus: [inViewTitle(VIEWS.handles, '2_trace@2')],
    },
    'texscope.importVariable': {
      title: 'Import as Shared Texture',
      palette: 'debugState == stopped',
      menus: [{ menu: 'debug/variables/context', group: '1_view@90' }],
    },
  },
  settings: {
    'texscope.trace.debugLaunches': {
      type: 'boolean',
      default: false,
      markdownDescription:
        'Trace the programs that a debugger launches: `cppdbg`, `cppvsdbg`, `lldb`, `lldb-dap`, `coreclr` and `node`. Attaching cannot be traced, since tracing begins with the environment of the launch.',
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    debug: typeof contributions;
  }
}
