import { loadAddon } from '../../../extension/engine/addon/addon';
import { DIST } from '../paths';
import type { Call } from './compare';

export * from './compare';
export * from './declared';

/** The calls of this machine's addon, as its compiler saw them. */
export function nativeCalls(): Call[] {
  const addon = loadAddon(DIST).os as unknown as { describeCalls(args: object): { calls: Call[] } };
  return addon.describeCalls({}).calls;
}
