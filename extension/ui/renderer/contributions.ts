import { type Contributions, onHandleRow } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.startRenderer': {
      title: 'Start Renderer',
      icon: '$(play)',
      menus: [onHandleRow('still', 'inline@5'), onHandleRow('still', '3_content@1')],
    },
    'texscope.startRendererWithOptions': {
      title: 'Start Renderer with Options',
      menus: [onHandleRow('drawable', '3_content@2')],
    },
    'texscope.stopRenderer': {
      title: 'Stop Renderer',
      icon: '$(debug-stop)',
      menus: [onHandleRow('rendering', 'inline@5'), onHandleRow('rendering', '3_content@1')],
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    renderer: typeof contributions;
  }
}
