const SLICE_MS = 8;

/** A loop that lets other work run between slices, so a large image does not freeze the host. */
export async function breathing(count: number, step: (index: number) => void): Promise<void> {
  let since = Date.now();
  for (let index = 0; index < count; index++) {
    step(index);
    if (Date.now() - since < SLICE_MS) continue;
    await new Promise((resolve) => setTimeout(resolve));
    since = Date.now();
  }
}
