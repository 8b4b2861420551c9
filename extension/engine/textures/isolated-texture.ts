import type { EngineContext } from '../context';
import {
  type Args,
  type GpuTexture,
  type ImageFacts,
  type Result,
  type TextureMethod,
  textureOn,
} from '../addon/gpu-calls';
import { type ImporterLife, onceMoreIfLost } from '../processes/importer-process';
import type { Obtained } from '../platform/platform';

type ImportArgs = Omit<Args<'import'>, 'handles'>;

/**
 * A texture in the importer process. This process keeps the handle, so the texture outlives a
 * crash that another one caused, even if its exporter has exited since.
 */
export class IsolatedTexture implements GpuTexture {
  private resident?: { life: ImporterLife; texture: GpuTexture };

  constructor(
    private readonly context: EngineContext,
    private readonly obtained: Obtained,
    private readonly args: ImportArgs,
  ) {}

  async open(): Promise<ImageFacts> {
    return (await onceMoreIfLost(() => this.import())).facts;
  }

  call<M extends TextureMethod>(method: M, args: Omit<Args<M>, 'texture'>): Promise<Result<M>> {
    return onceMoreIfLost(async () => {
      const { texture } = this.resident?.life.alive ? this.resident : await this.import();
      return texture.call(method, args);
    });
  }

  async destroy(): Promise<void> {
    try {
      await this.resident?.texture.destroy();
    } catch (error) {
      // A process that is gone has destroyed it already.
      if (this.resident?.life.alive) throw error;
    }
  }

  private async import() {
    const life = this.context.importer.current;
    const loan = this.context.platform.lend(this.obtained);
    try {
      const { texture, facts } = await life.callWithLoan('import', this.args, loan.ticket);
      this.resident = { life, texture: textureOn(life, texture) };
      return { ...this.resident, facts };
    } finally {
      loan.end();
    }
  }
}
