import { type Contributions, onHandleNode, onHandleRow } from '../host/contribution-types';

/** A context key: the extension may run on another system than the window does. */
export const HAS_SPOUT = 'texscope.hasSpout';

export const contributions = {
  commands: {
    'texscope.openSpoutSender': { title: 'Open Spout Sender', palette: HAS_SPOUT },
    'texscope.publishToSpout': {
      title: 'Publish as Spout Sender',
      palette: HAS_SPOUT,
      menus: [
        {
          ...onHandleRow('created', '5_spout'),
          when: `${HAS_SPOUT} && ${onHandleNode('created')}`,
        },
      ],
    },
    'texscope.stopSpout': {
      title: 'Stop Publishing as Spout Sender',
      icon: '$(debug-stop)',
      palette: HAS_SPOUT,
      menus: [
        onHandleRow('spoutPublication', 'inline'),
        onHandleRow('spoutPublication', '5_spout'),
      ],
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    spout: typeof contributions;
  }
}
