import type { CreateOptions } from './engine/create-texture';

export interface TexscopeApi {
  create(options?: CreateOptions): Promise<{ id: string }>;
}
