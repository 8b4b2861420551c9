import type { TexscopeApi, Texture } from '../../api';
import { descriptorJson, toJson } from '../../core/descriptor';
import { describeTexture } from '../../core/facts/texture';
import { parseDescriptor } from '../../core/input/descriptor';
import { parseFormat } from '../../core/input/formats';
import type { Engine } from '../../engine/engine';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import { requireTrust } from '../host/trust';

/** Only what the API promises, so that callers cannot come to depend on the engine's insides. */
function toTexture(texture: SharedTexture): Texture {
  const { id, label, origin } = texture.record;
  return {
    id,
    label,
    origin,
    descriptor: () => descriptorJson(texture.record.descriptor),
    facts: () => describeTexture(texture.record, Date.now()),
    read: (options) => texture.read(options),
    write: (texels, options) => texture.write(texels, options),
    async startRenderer(options) {
      requireTrust();
      await texture.startRenderer(options);
    },
    stopRenderer: () => texture.stopRenderer(),
    acquireMutex: (key, timeoutMs) => texture.acquireMutex(key, timeoutMs),
    releaseMutex: (key) => texture.releaseMutex(key),
    release: () => texture.release(),
  };
}

export const createApi = (engine: Engine): TexscopeApi => ({
  version: 1,
  devices: () => engine.catalog.inventory(),
  async create(options = {}) {
    const format = options.format && parseFormat(options.format);
    return toTexture(await engine.create({ ...options, format }));
  },
  async import(source, { api, device } = {}) {
    requireTrust();
    const descriptor = parseDescriptor(typeof source === 'string' ? source : toJson(source));
    return toTexture(await engine.import(descriptor, { api, device }));
  },
  textures: () => engine.session.textures.map(({ id }) => toTexture(engine.texture(id))),
  published: async () => (await engine.published()).map(descriptorJson),
  onDidChangeTextures: (listener) =>
    engine.session.onDidChange(({ kind, record }) => listener({ kind, id: record.id })),
});
