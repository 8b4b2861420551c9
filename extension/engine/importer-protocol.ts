import type { SentError } from './child-process';
import type { GpuMethod } from './gpu-calls';

export interface ImporterRequest {
  readonly method: GpuMethod;
  readonly args: object;
  /** Redeemed for handles, which join the arguments for the length of the call. */
  readonly ticket?: unknown;
  /** A `data` buffer of this length joins the arguments, and returns filled with the reply. */
  readonly outputBytes?: number;
}

export type ImporterReply =
  { readonly result: unknown; readonly output?: Uint8Array } | { readonly error: SentError };
