import { type Contributions, inViewTitle, onHandleRow, VIEWS } from '../host/contribution-types';

export const TRACING = 'texscope.tracing';
export const HAS_TRACE = 'texscope.hasTrace';
/** There is a live trace or an open report. */
export const SHOWS_TRACE = 'texscope.showsTrace';
export const TERMINAL_PROFILE = 'texscope.tracedTerminal';

const ON_REPORT = String.raw`resourceFilename =~ /texscope-trace\.json$/`;

export const contributions = {
  commands: {
    'texscope.traceProgram': {
      title: 'Trace a Program',
      icon: '$(pulse)',
      menus: [inViewTitle(VIEWS.handles, 'navigation@3')],
    },
    'texscope.openTracedTerminal': {
      title: 'Open Traced Terminal',
      icon: '$(terminal)',
      menus: [inViewTitle(VIEWS.handles, '2_trace@1')],
    },
    'texscope.openTraceReport': {
      title: 'Open Trace Report...',
      icon: '$(pulse)',
      menus: [
        inViewTitle(VIEWS.handles, '2_trace@3'),
        { menu: 'editor/title', when: ON_REPORT, group: 'navigation' },
        { menu: 'explorer/context', when: ON_REPORT, group: 'navigation@90' },
      ],
    },
    'texscope.openTracePanel': {
      title: 'Open Trace Panel',
      shortTitle: 'Show in Trace Panel',
      icon: '$(graph-line)',
      palette: SHOWS_TRACE,
      menus: [onHandleRow('charted', 'inline@0'), onHandleRow('charted', '1_view@0')],
    },
    'texscope.exportTrace': {
      title: 'Export Trace...',
      palette: SHOWS_TRACE,
      menus: [onHandleRow('trace', '1_view@2'), onHandleRow('report', '1_view@2')],
    },
    'texscope.saveTraceReport': {
      title: 'Save Trace Report...',
      icon: '$(save)',
      palette: HAS_TRACE,
      menus: [onHandleRow('trace', 'inline@1'), onHandleRow('trace', '1_view@1')],
    },
    'texscope.clearTrace': {
      title: 'Clear Trace',
      icon: '$(clear-all)',
      palette: HAS_TRACE,
      menus: [onHandleRow('trace', 'inline@2'), onHandleRow('trace', '9_release@1')],
    },
    'texscope.stopTracing': {
      title: 'Stop Tracing',
      icon: '$(debug-stop)',
      palette: TRACING,
      menus: [onHandleRow('listening', 'inline@3'), onHandleRow('listening', '9_release@2')],
    },
    'texscope.closeTraceReport': {
      title: 'Close Report',
      icon: '$(close)',
      palette: false,
      menus: [onHandleRow('report', 'inline'), onHandleRow('report', '9_release')],
    },
    'texscope.previewTraced': {
      title: 'Preview Traced Texture',
      shortTitle: 'Preview',
      icon: '$(eye)',
      palette: TRACING,
      menus: [onHandleRow('previewable', 'inline@1'), onHandleRow('previewable', '1_view@1')],
    },
    'texscope.showTimeline': {
      title: 'Show Sides and Timeline',
      icon: '$(split-horizontal)',
      palette: HAS_TRACE,
      menus: [onHandleRow('traced', '1_view@2')],
    },
  },
  settings: {
    'texscope.trace.capture': {
      type: 'boolean',
      default: false,
      markdownDescription:
        'Have traced programs copy each shared image at its hand-offs: what the producer left, and what the consumer found. The trace panel shows the frames and how they differ, and reports keep them. It takes effect at once, and costs about one copy of each frame.',
    },
    'texscope.trace.alwaysReadFromOutside': {
      type: 'boolean',
      default: false,
      markdownDescription:
        'Where a traced program gives no frame of its own, read its texture from outside without asking. That takes the texture over while the program may be using it, which on some GPUs corrupts the picture.',
    },
  },
  other: {
    terminal: { profiles: [{ id: TERMINAL_PROFILE, title: 'Texscope Trace', icon: 'pulse' }] },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    trace: typeof contributions;
  }
}
