import { baseName, quoted } from '../text';
import type { EventOf } from './events/events';

/** Why the tracer could not be loaded into a Windows process, as native/trace/hooks/windows says. */
export const REFUSALS = {
  'not-configured': {
    cause: 'it was started without the variables of this trace',
    remedy: 'Let it inherit the environment, or start it with Texscope: Trace a Program.',
  },
  'other-architecture': {
    cause: 'it is a 32-bit program, or one for another processor',
    remedy: 'Trace a build for the same processor as Texscope.',
  },
  sandboxed: {
    cause: 'it runs in a sandbox',
    remedy: 'Turn the sandbox off for this run; Chromium, Electron and CEF take --no-sandbox.',
  },
  'access-denied': {
    cause: 'Windows did not let Texscope load the tracer into it',
    remedy: 'Run it as the same user and not elevated, and check that no security program objects.',
  },
} as const;

export type Refusal = keyof typeof REFUSALS;

export const isRefusal = (word: string): word is Refusal => Object.hasOwn(REFUSALS, word);

export function describeUnentered({ executable, refusal }: EventOf<'unentered'>): string {
  const { cause, remedy } = REFUSALS[refusal];
  return `Texscope cannot trace ${quoted(baseName(executable))}: ${cause}. ${remedy}`;
}
