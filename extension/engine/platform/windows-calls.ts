/** What only the addon for Windows offers. */
import type { SharedResource } from '../../core/direct3d';
import type { Handles } from '../addon/gpu-calls';
import type { OsCalls } from '../addon/os-calls';

declare module '../addon/gpu-calls' {
  interface GpuCalls {
    /** Opens the handle with Direct3D 11 or 12, and describes what it holds. */
    identify: [OnDevice & { handles: Handles; nt: boolean }, SharedResource];
    /** The adapter on which an NT handle was made, if DXGI can tell. */
    owningAdapter: [{ handles: Handles }, { luid?: string }];
    /** Presents a Direct3D 11 texture through a composition swap chain; gives the back buffer. */
    compose: [Synchronised, { data: Uint8Array }];
  }
}

/** The caller closes each handle that these return. */
export interface WindowsCalls extends OsCalls {
  processInfo(args: { pid: number }): { running: boolean; name?: string; started?: string };
  cpuTime(args: { pid: number }): { ms: number };
  isElevated(args: object): { yes: boolean };
  openNamedResource(args: { name: string }): { handle?: bigint };
  /** With a size, creates it if there is none; without, it is read-only. Throws access-denied. */
  openMapping(args: { name: string; size?: number }): { handle?: bigint };
  readMapping(args: { handle: bigint; limit: number }): { data: Uint8Array };
  writeMapping(args: { handle: bigint; data: Uint8Array }): object;
  createNamedMutex(args: { name: string }): { handle: bigint };
  /** Throws mutex-timeout, or mutex-abandoned once after a holder has died. */
  holdMutex(args: { name: string; timeoutMs: number }): Promise<{ hold: number }>;
  endHold(args: { hold: number }): object;
  decodeAnsi(args: { data: Uint8Array }): { text: string };
}

export async function whileHolding<T>(
  os: WindowsCalls,
  mutex: { name: string; timeoutMs: number },
  work: () => T | Promise<T>,
): Promise<T> {
  const { hold } = await os.holdMutex(mutex);
  try {
    return await work();
  } finally {
    os.endHold({ hold });
  }
}
