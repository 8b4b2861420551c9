import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, TexscopeError, toTexscopeError } from '../../core/errors';
import { encodeSender } from '../../core/spout';
import type { Engine } from '../engine';
import type { SharedTexture } from '../textures/shared-texture';
import type { SpoutRegistry } from './registry';

const MIRROR_INTERVAL_MS = 33;

export function requireSpout({ spout }: Engine): SpoutRegistry {
  if (spout) return spout;
  throw new TexscopeError('unsupported', 'Spout needs Windows', '');
}

export interface SpoutPublication {
  readonly name: string;
  /** Also happens when the texture is released. */
  stop(): Promise<void>;
  /** Resolves as it begins to stop, for whatever reason. */
  readonly ended: Promise<unknown>;
}

/** Spout's programs open only a Direct3D 11 texture with a KMT handle. */
const spoutCanOpen = ({ record: { descriptor } }: SharedTexture) =>
  descriptor.handleType === 'D3D11_TEXTURE_KMT' && descriptor.keyedMutex?.kind !== 'software';

async function createMirror(engine: Engine, source: SharedTexture): Promise<SharedTexture> {
  const { width, height, format, data } = await source.read();
  const devices = await engine.catalog.devices('d3d11');
  return engine.create({
    api: 'd3d11',
    handleType: 'D3D11_TEXTURE_KMT',
    width,
    height,
    format,
    pixels: data,
    device: devices.find(({ luid }) => luid === source.record.device.luid)?.id,
  });
}

async function keepMirroring(source: SharedTexture, mirror: SharedTexture, signal: AbortSignal) {
  let into: Uint8Array | undefined;
  while (!signal.aborted) {
    try {
      into = (await source.read({ into })).data;
      await mirror.write(into);
    } catch (error) {
      // A receiver may hold the mutex for a while; the next frame will do.
      if (!toTexscopeError(error).code.startsWith('mutex-')) throw error;
    }
    await sleep(MIRROR_INTERVAL_MS, undefined, { signal }).catch(() => undefined);
  }
}

/** Offers a texture to Spout receivers: itself where they can open it, and otherwise a live copy. */
export function publishToSpout(
  engine: Engine,
  source: SharedTexture,
  name: string,
): Promise<SpoutPublication> {
  return attempt('publish it to Spout', async () => {
    const registry = requireSpout(engine);
    const mirror = spoutCanOpen(source) ? undefined : await createMirror(engine, source);
    const sent = mirror ?? source;
    const { descriptor } = sent.record;
    const record = encodeSender(descriptor.handle ?? 0n, descriptor, process.execPath);
    const unregister = await registry.register(name, record).catch(async (error: unknown) => {
      await mirror?.release();
      throw error;
    });
    sent.setSpoutName(name);

    const abort = new AbortController();
    const ended = once(abort.signal, 'abort');
    const warn = (error: unknown) => engine.log.warn(`Spout: ${toTexscopeError(error).message}`);
    const mirroring = mirror && keepMirroring(source, mirror, abort.signal);
    let stopping: Promise<void> | undefined;
    const stop = () => (stopping ??= withdraw());
    async function withdraw(): Promise<void> {
      watching.dispose();
      abort.abort();
      await unregister().catch(warn);
      await mirroring?.catch(() => undefined);
      sent.setSpoutName(undefined);
      await mirror?.release();
    }
    const watching = engine.session.onDidChange(({ kind, record: { id } }) => {
      if (kind === 'removed' && (id === source.id || id === sent.id)) engine.track(stop());
    });
    mirroring?.catch((error: unknown) => {
      if (!stopping) warn(error);
      engine.track(stop());
    });
    if (!engine.session.get(source.id)) await stop();
    return { name, stop, ended };
  });
}
