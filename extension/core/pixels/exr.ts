/** What reading and writing OpenEXR have in common. */
export const EXR = {
  magic: 20_000_630,
  version: 2,
  type: { uint: 0, half: 1, float: 2 },
  compression: { none: 0, zipRow: 2, zip: 3 },
  zipRows: 16,
} as const;

/** Where ZIP compression puts byte `index` of `length`: even bytes first, then odd ones. */
const placeOf = (index: number, length: number) =>
  (index >> 1) + (index & 1 ? (length + 1) >> 1 : 0);

export function exrPredict(plain: Uint8Array): Uint8Array<ArrayBuffer> {
  const out = new Uint8Array(plain.length);
  for (let i = 0; i < plain.length; i++) out[placeOf(i, plain.length)] = plain[i] ?? 0;
  for (let i = out.length - 1; i > 0; i--) out[i] = (out[i] ?? 0) - (out[i - 1] ?? 0) + 128;
  return out;
}

/** Undoes `exrPredict`, and overwrites its argument. */
export function exrRestore(data: Uint8Array): Uint8Array {
  for (let i = 1; i < data.length; i++) data[i] = (data[i] ?? 0) + (data[i - 1] ?? 0) - 128;
  return data.map((_, i) => data[placeOf(i, data.length)] ?? 0);
}
