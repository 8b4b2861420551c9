/** Textures on offer in the user's runtime directory: a socket and a descriptor file each. */
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { type Descriptor, descriptorJson, type FullDescriptor } from '../../core/descriptor';
import { definedFields } from '../../core/defined-fields';
import { unusualField } from '../../core/resource';
import type { Peer } from '../../core/session';
import type { EngineContext } from '../context';
import { readDescriptorFile } from '../files/descriptor-file';
import type { Handles } from '../addon/gpu-calls';
import { imageSpec } from '../devices/image-spec';
import type { Platform } from '../platform/platform';
import { peerOf } from '../processes/peers';

const SUFFIX = '.texscope.json';

export interface Publication {
  /** The descriptor, with the socket and the mutex that publishing gave it. */
  readonly descriptor: FullDescriptor;
  /** Makes it appear in other windows' lists, once its pixels are in place. */
  list(): void;
  importers(): Peer[] | undefined;
  close(): void;
}

export function publish(
  { addon: { os }, platform }: EngineContext,
  texture: FullDescriptor & { name: string },
  handles: Handles,
  softwareMutex: boolean,
): Publication {
  const { name, deviceUuid, driverUuid } = texture;
  const { publication, socket, mutexPath } = os.publish({
    name,
    handles,
    deviceUuid,
    driverUuid,
    // The C header describes only flat images. With no size, its users cannot mistake another for one.
    image: { ...imageSpec(texture, false), ...(unusualField(texture) && { width: 0, height: 0 }) },
    keyedMutex: softwareMutex,
  });
  const descriptor: FullDescriptor = {
    ...texture,
    socket,
    keyedMutex: mutexPath ? { kind: 'software', path: mutexPath } : texture.keyedMutex,
  };
  const file = join(os.runtimeDirectory({}).path, name + SUFFIX);
  return {
    descriptor,
    list() {
      writeFileSync(`${file}.new`, JSON.stringify(descriptorJson(descriptor)), { mode: 0o600 });
      renameSync(`${file}.new`, file);
    },
    importers: () => os.importers({ publication }).pids?.map((pid) => peerOf(platform, pid)),
    close() {
      for (const path of [file, `${file}.new`]) rmSync(path, { force: true });
      os.unpublish({ publication });
    },
  };
}

/** A file that is still in use stays until a later listing. */
const sweep = (path: string) => rm(path, { force: true }).catch(() => undefined);

/** What a program that has ended left behind is removed. */
async function listIn(directory: string, platform: Platform): Promise<Descriptor[]> {
  const files = await readdir(directory);
  const live: Descriptor[] = [];
  for (const file of files.sort()) {
    // Texscope's own names carry the pid, so even one that was never listed can be swept.
    const owner = /^(?:loan|texture)-(\d+)-/.exec(file)?.[1];
    // On Windows, texscope.h moves a file aside if another program's mapping keeps it from going.
    const movedAside = /\.(mutex|sock)\.[\da-f]+~$/.test(file);
    if (movedAside || (owner && !platform.process(Number(owner))))
      await sweep(join(directory, file));
    if (!file.endsWith(SUFFIX)) continue;
    const descriptor = await readDescriptorFile(join(directory, file)).catch(() => undefined);
    if (descriptor?.pid === undefined) continue;
    if (platform.process(descriptor.pid)) {
      live.push(descriptor);
      continue;
    }
    const stem = join(directory, file.slice(0, -SUFFIX.length));
    for (const suffix of [SUFFIX, '.sock', '.mutex']) await sweep(stem + suffix);
  }
  return live;
}

/** The program that wrote it believes that its files are in the usual directory. */
function relocated(descriptor: Descriptor, directory: string): Descriptor {
  const { socket, keyedMutex: mutex } = descriptor;
  const moved = (path: string) => join(directory, basename(path));
  const keyedMutex = mutex?.kind === 'software' ? { ...mutex, path: moved(mutex.path) } : mutex;
  return { ...descriptor, ...definedFields({ socket: socket && moved(socket), keyedMutex }) };
}

/** The textures that running programs offer. */
export async function listPublications(context: EngineContext): Promise<Descriptor[]> {
  const { addon, platform, spout } = context;
  const directory = addon.os.runtimeDirectory({}).path;
  const redirected = ((await platform.redirectionsOf?.(directory)) ?? []).map(async (other) =>
    (await listIn(other, platform).catch(() => [])).map((found) => relocated(found, other)),
  );
  // A list of senders that cannot be read is reported when one is asked for by name.
  const senders = spout?.descriptors().catch(() => []) ?? [];
  return (await Promise.all([listIn(directory, platform), ...redirected, senders])).flat();
}
