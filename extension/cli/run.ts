import { once } from 'node:events';
import { Engine } from '../engine/engine';

/** Runs one command's work, and releases all that it made, however it ends. */
export async function withEngine(work: (engine: Engine) => Promise<void>): Promise<void> {
  const say = (message: string) => console.error(message);
  const engine = new Engine({
    distDirectory: __dirname,
    log: { info: say, warn: say },
    settings: () => ({ forceNvExtensions: process.env.TEXSCOPE_FORCE_NV === '1' }),
  });
  try {
    await work(engine);
  } finally {
    await engine.dispose();
  }
}

/** Aborts at the first request to end. The second one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.once(signal, () => controller.abort());
  return controller.signal;
}

/** Keeps the process alive until `signal` aborts. */
export async function until(signal: AbortSignal): Promise<void> {
  const keepAlive = setInterval(() => undefined, 2 ** 30);
  if (!signal.aborted) await once(signal, 'abort');
  clearInterval(keepAlive);
}
