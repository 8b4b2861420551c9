import type { Descriptor } from '../../core/descriptor';
import type { Api } from '../../core/device';
import type { MutexKeys } from '../mutex/keyed-mutex';
import type { SentError } from './child-process';

export interface RenderPace {
  /** The most frames to draw in a second; 60 by default. */
  readonly fps?: number;
  /** By default each frame leaves a keyed mutex with the key that it had. */
  readonly keys?: MutexKeys;
}

export interface RendererOptions extends RenderPace {
  readonly api?: Api;
}

export interface RendererOrder {
  readonly descriptor: Descriptor;
  readonly options: RendererOptions;
  readonly forceNvExtensions: boolean;
}

export type RendererMessage =
  { readonly kind: 'started' } | { readonly kind: 'failed'; readonly error: SentError };
