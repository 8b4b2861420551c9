/** What `activate` returns, for other extensions and for tests. Later versions only add to it. */
import type { Inventory } from './core/device';
import type { Event } from './core/events';
import type { Fact } from './core/facts/fact';
import type { CreateOptions } from './engine/textures/create-texture';
import type { ImportOptions } from './engine/textures/import-texture';
import type { RendererOptions } from './engine/processes/renderer-protocol';
import type { AccessOptions, Frame } from './engine/textures/shared-texture';

/** A descriptor as a *.texscope.json file holds it. */
export type DescriptorJson = Record<string, unknown>;

/** A live texture. What its methods throw has a `code` and a message that names the remedy. */
export interface Texture {
  /** Every command that acts on a texture takes this as its argument. */
  readonly id: string;
  readonly label: string;
  readonly origin: 'created' | 'imported';
  descriptor(): DescriptorJson;
  /** The rows that the tree shows. */
  facts(): readonly Fact[];
  /** Tightly packed texels in the texture's own format, top row first. */
  read(options?: AccessOptions): Promise<Frame>;
  write(texels: Uint8Array, options?: AccessOptions): Promise<void>;
  startRenderer(options?: RendererOptions): Promise<void>;
  stopRenderer(): Promise<void>;
  acquireMutex(key: bigint, timeoutMs: number): Promise<void>;
  releaseMutex(key: bigint): Promise<void>;
  release(): Promise<void>;
}

export interface TextureChange {
  readonly kind: 'added' | 'changed' | 'removed';
  readonly id: string;
}

export interface TexscopeApi {
  readonly version: 1;
  devices(): Promise<Inventory>;
  create(options?: CreateOptions): Promise<Texture>;
  /** Takes a descriptor, or any text that the Import command takes. Needs a trusted workspace. */
  import(
    source: DescriptorJson | string,
    options?: Pick<ImportOptions, 'api' | 'device'>,
  ): Promise<Texture>;
  textures(): Texture[];
  /** What running programs offer, this window included. */
  published(): Promise<DescriptorJson[]>;
  readonly onDidChangeTextures: Event<TextureChange>;
}
