import type { Capability, Device } from '../../core/device';
import { TexscopeError } from '../../core/errors';
import { blockExtent, type Image, mipShape } from '../../core/image';
import { differenceFromMarker, isRoundedDepth, marker } from '../../core/marker';
import { everyPlace, type Place } from '../../core/resource';
import { spinningModel } from '../../core/scene';
import type { CreateOptions } from '../textures/create-texture';
import type { Engine } from '../engine';
import type { SharedTexture } from '../textures/shared-texture';

export interface RoundTrip {
  readonly exporter: Device;
  readonly importer: Device;
  readonly route: Capability;
  /** One that both devices have. */
  readonly modifier?: bigint;
  readonly create?: CreateOptions;
  /** Copy the fd out of the exporter instead of asking its socket. */
  readonly byPid?: boolean;
  /** Import a Metal object itself, and not its IOSurface. */
  readonly byPointer?: boolean;
  readonly render?: boolean;
}

/** DXVK copies depth to and from a staging texture with a shader, as floats. */
export class RoundedDepth extends TexscopeError {
  constructor(format: string) {
    super(
      'unsupported',
      `The memory is shared, but this Direct3D 11 cannot copy ${format} exactly: some depths come out a step or two off`,
    );
  }
}

/** An odd number of blocks each way, so that a wrong row pitch shows. */
function extentFor({ format }: Capability) {
  const odd = (side: number, block: number) => ((side / block) | 1) * block;
  const { width, height } = blockExtent(format);
  return { width: odd(251, width), height: odd(131, height) };
}

/** Shares a texture with the importer process, and passes a marker each way. */
export async function roundTrip(engine: Engine, trip: RoundTrip): Promise<void> {
  const { exporter, importer, route } = trip;
  const shape = { ...extentFor(route), format: route.format };
  const created = await engine.create({
    ...shape,
    handleType: route.handleType,
    tiling: route.tiling,
    modifier: trip.modifier,
    api: exporter.api,
    device: exporter.id,
    pixels: marker(shape, 0),
    ...trip.create,
  });
  try {
    const { descriptor } = created.record;
    const imported = await engine.import(
      {
        ...descriptor,
        ...(trip.byPid && { socket: undefined }),
        ...(trip.byPointer && { ioSurfaceId: undefined }),
      },
      { api: importer.api, device: importer.id, isolate: true },
    );
    try {
      if (trip.render) await passDrawing(imported, created);
      else {
        await passMarker(created, imported, 1, 'exporter');
        await passMarker(imported, created, 2, 'importer');
      }
    } finally {
      await imported.release();
    }
  } finally {
    await created.release();
  }
}

/** Throws `not-shared` unless `seen` has the texels of `written`. */
export function expectShared(written: Uint8Array, seen: Image, writer: string): void {
  const difference = differenceFromMarker(written, seen);
  if (!difference) return;
  const problem = `The import succeeded, but what the ${writer} wrote did not reach the other side`;
  throw new TexscopeError('not-shared', `${problem}: ${difference}`);
}

async function passMarker(from: SharedTexture, to: SharedTexture, seed: number, writer: string) {
  const { descriptor } = from.record;
  const { samples = 1 } = descriptor;
  const eachSample = (place: Place) =>
    samples > 1 ? Array.from({ length: samples }, (_, sample) => ({ ...place, sample })) : place;
  const places = everyPlace(descriptor)
    .flatMap(eachSample)
    .map((place, i) => ({
      place,
      texels: marker(mipShape(descriptor, place.mip ?? 0), seed + 2 * i),
    }));
  for (const { place, texels } of places) await from.write(texels, place);
  for (const { place, texels } of places) {
    const frame = await to.read({ ...place, timeoutMs: 2000 });
    const guarded = descriptor.keyedMutex ?? descriptor.semaphore;
    if (guarded && frame.synchronisation.by === 'nothing') {
      throw new TexscopeError('timeout', frame.synchronisation.reason);
    }
    const byDirect3d11 = [from, to].some(({ record }) => record.device.api === 'd3d11');
    if (byDirect3d11 && isRoundedDepth(texels, frame)) throw new RoundedDepth(frame.format);
    expectShared(texels, frame, writer);
  }
}

/** Draws in `from`, over the first marker, and expects the same texels in `to`. */
export async function passDrawing(from: SharedTexture, to: SharedTexture): Promise<void> {
  const { descriptor } = from.record;
  await from.draw(spinningModel(1, descriptor));
  const drawn = await from.read();
  if (!differenceFromMarker(marker(descriptor, 0), drawn)) {
    throw new TexscopeError('not-shared', 'The renderer left the texture as it was');
  }
  expectShared(drawn.data, await to.read(), 'renderer');
}
