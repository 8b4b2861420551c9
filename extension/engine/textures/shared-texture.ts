import { isDeepStrictEqual } from 'node:util';
import { missingBytes } from '../../core/buffer-view';
import { drawingObstacle } from '../../core/drawable';
import { type ErrorCode, TexscopeError, toTexscopeError } from '../../core/errors';
import { describeShape, type Image, mipShape, packedSize } from '../../core/image';
import { locate, type Place } from '../../core/resource';
import type { Scene } from '../../core/scene';
import type { TextureRecord } from '../../core/session';
import { grouped } from '../../core/text';
import type { Usage } from '../../core/vulkan-enums';
import type { EngineContext } from '../context';
import type { GpuSync, GpuTexture, Handles } from '../addon/gpu-calls';
import { ImporterLost } from '../processes/importer-process';
import type { KeyedMutex, Turn } from '../mutex/keyed-mutex';
import { peerOf } from '../processes/peers';
import { Queue } from '../queue';
import { RendererProcess } from '../processes/renderer-process';
import type { RendererOptions } from '../processes/renderer-protocol';
import { inTurn, observe, type Synchronisation } from './texture-access';

export interface Frame extends Image {
  readonly synchronisation: Synchronisation;
}

export type AccessOptions = Place & Partial<Turn>;

export interface TextureParts {
  readonly record: TextureRecord;
  readonly gpu: GpuTexture;
  readonly handles: Handles;
  readonly mutex?: KeyedMutex;
  /** The facts that change without Texscope's doing. */
  watch(): Partial<TextureRecord>;
  /** Closes what the texture holds outside the driver. */
  close(): void;
}

const READ_TIMEOUT_MS = 200;
const WRITE_TIMEOUT_MS = 2000;
const FATAL = new Set<ErrorCode>(['importer-crashed', 'device-lost', 'payload-shrunk']);

/** A texture that Texscope created or imported, and all that can be done with it. */
export class SharedTexture {
  private current: TextureRecord;
  private readonly accesses = new Queue();
  private renderer?: RendererProcess;
  private releasing?: Promise<void>;

  constructor(
    private readonly context: EngineContext,
    private readonly parts: TextureParts,
  ) {
    this.current = { ...parts.record, ...this.watched() };
  }

  get id(): string {
    return this.current.id;
  }

  get record(): TextureRecord {
    return this.current;
  }

  /** Reads one mip level of one layer or slice. A buffer of the right size in `into` is reused. */
  async read(options: AccessOptions & { into?: Uint8Array } = {}): Promise<Frame> {
    const { subresource, shape } = this.locate(options);
    const size = packedSize(shape);
    const data = options.into?.length === size ? options.into : new Uint8Array(size);
    const { synchronisation } = await this.observe(
      (gpu, sync) => gpu.call('read', { ...subresource, data, sync }),
      options,
    );
    return { ...shape, data, colorSpace: this.current.descriptor.colorSpace, synchronisation };
  }

  /** Runs a call that only reads: in its turn if that comes soon, and otherwise anyway. */
  observe<T>(work: (gpu: GpuTexture, sync: GpuSync) => Promise<T>, turn: Partial<Turn> = {}) {
    const { keys, timeoutMs = READ_TIMEOUT_MS } = turn;
    return this.access(() =>
      observe(this.guards, { keys, timeoutMs }, (sync) => work(this.parts.gpu, sync)),
    );
  }

  /** Replaces one mip level of one layer or slice with tightly packed texels. */
  async write(texels: Uint8Array, options: AccessOptions = {}): Promise<void> {
    const { subresource, shape } = this.locate(options);
    // The bytes of a buffer need not fill the last row of its view.
    const missing = missingBytes(this.current.descriptor);
    const isShort = missing > 0 && texels.length + missing === packedSize(shape);
    const data = isShort ? Buffer.concat([texels, new Uint8Array(missing)]) : texels;
    if (data.length !== packedSize(shape)) {
      const expected = `A ${describeShape(shape)} image is ${grouped(packedSize(shape))} bytes`;
      throw new TexscopeError('bad-input', `${expected}, not ${grouped(data.length)}`);
    }
    this.requireUsage('TRANSFER_DST');
    await this.modify(options, (sync) =>
      this.parts.gpu.call('write', { ...subresource, data, sync }),
    );
  }

  async draw(scene: Scene, turn: Partial<Turn> = {}): Promise<void> {
    this.checkDrawable();
    await this.modify(turn, (sync) => this.parts.gpu.call('draw', { scene, sync }));
  }

  /** Holds the keyed mutex until `releaseMutex`. */
  async acquireMutex(key: bigint, timeoutMs: number): Promise<void> {
    if (this.current.holdsMutex) {
      throw new TexscopeError('mutex-misuse', 'Texscope already holds this keyed mutex');
    }
    try {
      await this.mutex.acquire(key, timeoutMs);
      this.update({ holdsMutex: true });
    } finally {
      this.refresh();
    }
  }

  releaseMutex(key: bigint): Promise<void> {
    return this.access(async () => {
      if (!this.current.holdsMutex) {
        throw new TexscopeError('mutex-misuse', 'Texscope does not hold this keyed mutex');
      }
      await this.mutex.release(key);
      this.update({ holdsMutex: false, ...this.watched() });
    });
  }

  /** Whether the mutex is free with `key` at this moment. The key is put back. */
  async probeMutex(key: bigint): Promise<boolean> {
    try {
      await this.acquireMutex(key, 0);
    } catch (error) {
      if (toTexscopeError(error).code === 'mutex-timeout') return false;
      throw error;
    }
    await this.releaseMutex(key);
    return true;
  }

  /** Makes an abandoned software mutex free with key 0. */
  resetMutex(): void {
    this.mutex.reset();
    this.refresh();
  }

  /** Starts a process that draws into the texture, in place of any that is running. */
  async startRenderer(options: RendererOptions = {}): Promise<void> {
    while (this.renderer) await this.stopRenderer();
    this.checkUsable();
    this.checkDrawable();
    const renderer = new RendererProcess(this.context, this.current.descriptor, options);
    this.renderer = renderer;
    void renderer.ended.then((reason) => {
      if (reason) this.context.log.warn(`${this.current.label}: ${reason.message}`);
      this.renderer = undefined;
      // A failure to start is the caller's to report.
      const rendererFailure = this.current.renderer && reason?.problem;
      this.update({ renderer: undefined, rendererFailure });
    });
    await renderer.started;
    const peer = peerOf(this.context.platform, renderer.pid);
    this.update({ renderer: peer, rendererFailure: undefined });
  }

  async stopRenderer(): Promise<void> {
    await this.renderer?.stop();
  }

  /** Records under which name it is offered to Spout, whose mutex then guards each access. */
  setSpoutName(spout: string | undefined): void {
    const { descriptor, sources } = this.current;
    this.update({ descriptor: { ...descriptor, spout }, sources: { ...sources, spout: 'chosen' } });
  }

  /** Looks again at what other programs may have changed. */
  refresh(): void {
    if (!this.releasing) this.update(this.watched());
  }

  release(): Promise<void> {
    return (this.releasing ??= this.tearDown());
  }

  private async tearDown(): Promise<void> {
    this.context.session.remove(this.id);
    await this.stopRenderer();
    await this.accesses.run(async () => {
      try {
        // Closing a held mutex would abandon it, and strand the user's program.
        const { holdsMutex, mutex } = this.current;
        if (holdsMutex) await this.parts.mutex?.release(mutex?.key ?? 0n);
      } finally {
        this.parts.mutex?.close();
        this.parts.close();
        await this.parts.gpu.destroy();
      }
    });
  }

  private get guards() {
    const { holdsMutex, descriptor } = this.current;
    const { spout, semaphore } = descriptor;
    const accessMutex = spout ? this.context.spout?.accessMutex(spout) : undefined;
    return { mutex: this.parts.mutex, holdsMutex, semaphore, accessMutex };
  }

  private get mutex(): KeyedMutex {
    this.checkUsable();
    if (this.parts.mutex) return this.parts.mutex;
    const remedy = 'Create a texture with one.';
    throw new TexscopeError('mutex-misuse', 'This texture has no keyed mutex', remedy);
  }

  private watched(): Partial<TextureRecord> {
    return { ...this.parts.watch(), mutex: this.parts.mutex?.state() };
  }

  private update(changes: Partial<TextureRecord>): void {
    const fields = Object.keys(changes) as (keyof TextureRecord)[];
    if (fields.every((field) => isDeepStrictEqual(changes[field], this.current[field]))) return;
    this.current = { ...this.current, ...changes };
    if (this.context.session.get(this.id)) this.context.session.put(this.current);
  }

  private locate(place: Place) {
    const { descriptor } = this.current;
    const subresource = locate(descriptor, place);
    return { subresource, shape: mipShape(descriptor, subresource.mip) };
  }

  private requireUsage(usage: Usage): void {
    if (this.current.descriptor.usage.includes(usage)) return;
    const remedy = 'Create it with that usage, and list the usage in its descriptor.';
    throw new TexscopeError('unsupported', `The texture lacks ${usage} usage`, remedy);
  }

  private checkDrawable(): void {
    const obstacle = drawingObstacle(this.current.descriptor);
    if (obstacle) throw obstacle;
  }

  private checkUsable(): void {
    if (this.releasing) throw new TexscopeError('released', 'The texture has been released');
    const { failure } = this.current;
    if (failure) throw new TexscopeError(failure.code, failure.message, '');
  }

  private async modify(turn: Partial<Turn>, work: (sync: GpuSync) => Promise<unknown>) {
    const { keys, timeoutMs = WRITE_TIMEOUT_MS } = turn;
    await this.access(() => inTurn(this.guards, { keys, timeoutMs }, work));
  }

  private access<T>(work: () => Promise<T>): Promise<T> {
    return this.accesses.run(async () => {
      this.checkUsable();
      try {
        this.context.platform.checkIntact?.(this.parts.handles);
        const result = await work();
        // Memory that shrank meanwhile has read as zeros.
        this.context.platform.checkIntact?.(this.parts.handles);
        if (this.current.descriptor.semaphore?.type === 'timeline') {
          this.update({ semaphoreValue: (await this.parts.gpu.call('semaphoreValue', {})).value });
        }
        return result;
      } catch (thrown) {
        const error = toTexscopeError(thrown);
        if (FATAL.has(error.code) && !(error instanceof ImporterLost)) {
          this.update({ failure: { code: error.code, message: error.message } });
        }
        throw error;
      }
    });
  }
}
