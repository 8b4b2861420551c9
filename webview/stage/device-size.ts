import type { Extent } from '../../extension/core/image';
import { LIMITS } from '../../extension/core/limits';
import { clamp } from '../../extension/core/preview/geometry';

/** Tells the element's size in device pixels, now and at each change. */
export function watchDeviceSize(element: Element, listener: (size: Extent) => void): void {
  // Safari lacks the exact size, and an emulated screen reports a wrong one.
  const hasExact = 'devicePixelContentBoxSize' in ResizeObserverEntry.prototype;
  const side = (css: number, exact = Infinity) => {
    const scaled = css * devicePixelRatio;
    return clamp(Math.abs(exact - scaled) <= 1 ? exact : Math.round(scaled), 1, LIMITS.extent);
  };
  new ResizeObserver((entries) => {
    for (const entry of entries) {
      const exact = hasExact ? entry.devicePixelContentBoxSize[0] : undefined;
      const { width, height } = entry.contentRect;
      listener({ width: side(width, exact?.inlineSize), height: side(height, exact?.blockSize) });
    }
  }).observe(element, { box: hasExact ? 'device-pixel-content-box' : 'content-box' });
}
