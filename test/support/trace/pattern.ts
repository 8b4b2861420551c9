/** The texels that share.cpp's exporter writes. */
export const sharedPattern = (seed: number) =>
  Uint8Array.from({ length: 250 * 250 * 4 }, (_, i) => i * 7 + Math.floor(i / 1000) + seed);
