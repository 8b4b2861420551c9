import type { SentError } from './child-process';
import type { GpuMethod } from '../addon/gpu-calls';

/** The calls that fill their `data`: all of it, or as many bytes as their result's `filled`. */
export const FILLING_CALLS: readonly GpuMethod[] = ['read', 'sampleFrame', 'sliceFrame'];

export interface ImporterRequest {
  readonly method: GpuMethod;
  readonly args: object;
  /** Redeemed for handles, which join the arguments for the length of the call. */
  readonly ticket?: unknown;
  /** A `data` buffer of this length joins the arguments, and returns filled with the reply. */
  readonly outputBytes?: number;
  /** What fills it may go to the output file instead of the reply. */
  readonly hasOutputFile?: boolean;
  /** That file is shared memory, which the importer may map. */
  readonly outputIsMapped?: boolean;
}

export type ImporterReply =
  /** The output is the bytes, or how many of them the output file holds. */
  | { readonly result: unknown; readonly output?: Uint8Array | number }
  | { readonly error: SentError };
