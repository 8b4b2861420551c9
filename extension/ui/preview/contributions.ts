import { type Contributions, onHandleRow } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.preview': {
      title: 'Preview',
      icon: '$(eye)',
      menus: [onHandleRow('texture', 'inline@1'), onHandleRow('texture', '1_view@1')],
    },
    'texscope.refreshPreviews': { title: 'Read Previews Again' },
    'texscope.saveImage': {
      title: 'Save as Image...',
      menus: [onHandleRow('texture', '3_content@5')],
    },
    'texscope.fillFromImage': {
      title: 'Fill from Image...',
      menus: [onHandleRow('created', '3_content@6')],
    },
  },
  settings: {
    'texscope.preview.maxFrameRate': {
      type: 'integer',
      default: 60,
      minimum: 1,
      maximum: 240,
      markdownDescription:
        'The most readbacks that a visible preview makes in a second. Each one takes the keyed mutex, if there is one, so lower it to disturb your program less.',
    },
    'texscope.preview.historyMegabytes': {
      type: 'integer',
      default: 256,
      minimum: 0,
      maximum: 16384,
      markdownDescription:
        'The memory that each preview may use for earlier frames. It keeps at least 2 frames and at most 32.',
    },
    'texscope.preview.transport': {
      type: 'string',
      default: 'auto',
      enum: ['auto', 'postMessage'],
      enumDescriptions: [
        'A loopback socket behind a single-use token where the panel can reach it, otherwise postMessage.',
        'Never open a socket. Slower.',
      ],
      scope: 'machine',
      markdownDescription: 'How frames reach a preview that is opened from now on.',
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    preview: typeof contributions;
  }
}
