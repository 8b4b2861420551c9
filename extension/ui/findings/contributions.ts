import type { Contributions } from '../host/contribution-types';

export const contributions = {
  commands: { 'texscope.goToCallSite': { title: 'Go to Call Site', palette: false } },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    findings: typeof contributions;
  }
}
