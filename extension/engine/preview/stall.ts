const STALL_MS = 3000;

/** Lets `work` go on, but says so if it takes long. Otherwise an old frame would look live. */
export function watchForStall<T>(work: Promise<T>, onStall: (problem: string) => void): Promise<T> {
  const problem = 'Still waiting for a frame: the GPU or the importer process is busy or stopped.';
  const timer = setTimeout(onStall, STALL_MS, problem);
  return work.finally(() => clearTimeout(timer));
}
