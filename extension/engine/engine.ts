import type { Descriptor } from '../core/descriptor';
import { TexscopeError } from '../core/errors';
import { LIMITS } from '../core/limits';
import { Session } from '../core/session';
import { grouped } from '../core/text';
import { type Addon, loadAddon } from './addon/addon';
import type { EngineContext } from './context';
import type { Log } from './log';
import type { EngineSettings } from './settings';
import { spoutRegistry } from './spout/registry';
import { type CreateOptions, createTexture } from './textures/create-texture';
import { DeviceCatalog } from './devices/device-catalog';
import { type ImportOptions, importTexture } from './textures/import-texture';
import { ImporterProcess } from './processes/importer-process';
import { currentPlatform } from './platform';
import { listPublications } from './textures/publications';
import type { SharedTexture } from './textures/shared-texture';

export interface EngineOptions {
  readonly distDirectory: string;
  readonly log?: Log;
  /** Asked at each use, so a changed setting applies to the next texture. */
  readonly settings?: () => Partial<EngineSettings>;
}

const WATCH_INTERVAL_MS = 200;
/** Bounds the cost of one look: with more textures, each is looked at less often. */
const WATCHED_AT_ONCE = 100;

/** Creates, imports and watches textures, for the extension and the command line alike. */
export class Engine implements EngineContext {
  readonly distDirectory: string;
  readonly log: Log;
  readonly session = new Session();
  readonly platform = currentPlatform(() => this.addon.os);
  readonly spout = spoutRegistry(() => this.addon.os);
  readonly catalog = new DeviceCatalog(this);
  readonly importer = new ImporterProcess(this);
  private readonly textures = new Map<string, SharedTexture>();
  private readonly unfinished = new Set<Promise<unknown>>();
  private readonly watcher = setInterval(() => this.watch(), WATCH_INTERVAL_MS).unref();
  private unwatched: SharedTexture[] = [];
  private lastId = 0;
  private disposed = false;

  constructor(private readonly options: EngineOptions) {
    this.distDirectory = options.distDirectory;
    this.log = options.log ?? { info: () => undefined, warn: (text) => console.error(text) };
    this.session.onDidChange(({ kind, record }) => {
      if (kind !== 'removed') return;
      const texture = this.textures.get(record.id);
      this.textures.delete(record.id);
      // A microtask later, the release that removed it has a promise to wait for.
      if (texture) this.track(Promise.resolve().then(() => texture.release()));
    });
  }

  get addon(): Addon {
    return loadAddon(this.distDirectory);
  }

  settings(): EngineSettings {
    return { isolateImports: true, forceNvExtensions: false, ...this.options.settings?.() };
  }

  /** Creates a texture, fills it, and publishes it to the user's other programs. */
  create(options: CreateOptions = {}): Promise<SharedTexture> {
    return this.add((id) => createTexture(this, id, options));
  }

  import(descriptor: Descriptor, options: ImportOptions = {}): Promise<SharedTexture> {
    return this.add((id) => importTexture(this, id, descriptor, options));
  }

  texture(id: string): SharedTexture {
    const texture = this.textures.get(id);
    if (!texture) throw new TexscopeError('released', `There is no texture with id ${id}`);
    return texture;
  }

  /** The textures that running programs offer, this one's included. */
  published(): Promise<Descriptor[]> {
    return listPublications(this);
  }

  async dispose(): Promise<void> {
    this.disposed = true;
    clearInterval(this.watcher);
    await Promise.allSettled(this.unfinished);
    await Promise.allSettled([...this.textures.values()].map((texture) => texture.release()));
    await Promise.allSettled(this.unfinished);
    await this.importer.end();
  }

  private async add(make: (id: string) => Promise<SharedTexture>): Promise<SharedTexture> {
    if (this.disposed) throw new TexscopeError('released', 'Texscope is shutting down', '');
    if (this.textures.size >= LIMITS.liveTextures) {
      const problem = `There are already ${grouped(LIMITS.liveTextures)} live textures`;
      throw new TexscopeError('limit-exceeded', problem);
    }
    const adding = make(String(++this.lastId)).then((texture) => {
      this.textures.set(texture.id, texture);
      this.session.put(texture.record);
      for (const note of texture.record.notes) this.log.info(`${texture.record.label}: ${note}`);
      return texture;
    });
    this.track(adding);
    return adding;
  }

  /** Makes `dispose` wait for work whose outcome someone else reports. */
  track(work: Promise<unknown>): void {
    this.unfinished.add(work);
    const done = () => this.unfinished.delete(work);
    work.then(done, done);
  }

  private watch(): void {
    if (this.unwatched.length === 0) this.unwatched = [...this.textures.values()];
    for (const texture of this.unwatched.splice(0, WATCHED_AT_ONCE)) texture.refresh();
  }
}
