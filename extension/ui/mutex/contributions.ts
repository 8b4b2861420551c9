import { type Contributions, onHandleNode, onHandleRow } from '../host/contribution-types';

/** In the context menus, and as a button on the mutex's own row. */
const whenMutex = (trait: string, order: number) => [
  onHandleRow(trait, `4_mutex@${order}`),
  { ...onHandleRow(trait, `inline@${order}`), when: onHandleNode('mutexFact', trait) },
];

export const contributions = {
  commands: {
    'texscope.acquireMutex': {
      title: 'Acquire Keyed Mutex',
      icon: '$(lock)',
      menus: whenMutex('mutexAcquirable', 1),
    },
    'texscope.releaseMutex': {
      title: 'Release Keyed Mutex',
      icon: '$(unlock)',
      menus: whenMutex('mutexHeld', 2),
    },
    'texscope.probeMutex': {
      title: 'Probe Keyed Mutex',
      icon: '$(pulse)',
      menus: whenMutex('mutexNative', 3),
    },
    'texscope.resetMutex': {
      title: 'Reset Abandoned Keyed Mutex',
      icon: '$(debug-restart)',
      menus: whenMutex('mutexAbandoned', 4),
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    mutex: typeof contributions;
  }
}
