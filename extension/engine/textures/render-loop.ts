import { setTimeout as sleep } from 'node:timers/promises';
import { toTexscopeError } from '../../core/errors';
import { spinningModel } from '../../core/scene';
import type { RenderPace } from '../processes/renderer-protocol';
import type { SharedTexture } from './shared-texture';

export interface RenderOptions extends RenderPace {
  readonly onStarted?: () => void;
}

/** Short, so that a renderer waiting for its turn still stops at once. */
const TURN_TIMEOUT_MS = 250;

/** Draws the spinning model into `texture` until `signal` aborts. */
export async function renderUntil(
  signal: AbortSignal,
  texture: SharedTexture,
  { fps = 60, keys, onStarted }: RenderOptions = {},
): Promise<void> {
  for (let first = true; !signal.aborted; first = false) {
    const began = performance.now();
    try {
      const scene = spinningModel(Date.now() / 1000, texture.record.descriptor);
      await texture.draw(scene, { keys, timeoutMs: TURN_TIMEOUT_MS });
    } catch (error) {
      const { code } = toTexscopeError(error);
      if (code !== 'mutex-timeout' && code !== 'semaphore-timeout') throw error;
    }
    if (first) onStarted?.();
    // The pause also gives readers their turn when a frame takes longer than its slot.
    await sleep(Math.max(2, 1000 / fps - (performance.now() - began)));
  }
}
