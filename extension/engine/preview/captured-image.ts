import type { FullDescriptor } from '../../core/descriptor';
import { Emitter } from '../../core/events';
import type { Image } from '../../core/image';
import type { TextureRecord } from '../../core/session';
import type { Gpu } from '../addon/gpu-calls';
import { Snapshot } from './snapshot';

type Shape =
  'width' | 'height' | 'format' | 'mips' | 'layers' | 'depth' | 'samples' | 'flags' | 'colorSpace';
type Sharing = 'socket' | 'keyedMutex' | 'semaphore' | 'bufferSize' | 'planes';

/** What a preview needs to know of what it shows. */
export interface PreviewedRecord extends Pick<
  TextureRecord,
  'id' | 'label' | 'failure' | 'exporter'
> {
  readonly origin: TextureRecord['origin'] | 'captured';
  readonly descriptor: Pick<FullDescriptor, Shape | Sharing>;
  /** Shown above the picture. */
  readonly notice?: string;
}

/** Pixels that a traced program copied itself. A preview shows them without touching any texture. */
export class CapturedImage {
  image: Image;
  record: PreviewedRecord;
  private taken?: Image;
  private readonly notices = new Emitter<void>();
  readonly onDidNotify = this.notices.event;

  constructor(
    private readonly gpu: Gpu,
    image: Image,
    facts: Pick<PreviewedRecord, 'id' | 'label' | 'notice'>,
  ) {
    const { width, height, format, colorSpace } = (this.image = image);
    const descriptor = { width, height, format, colorSpace, mips: 1, layers: 1 };
    this.record = { ...facts, origin: 'captured', descriptor };
  }

  get id(): string {
    return this.record.id;
  }

  /** The new frame must have the same size and format. */
  show(image: Image): void {
    this.image = image;
    this.notify(undefined);
  }

  notify(notice: string | undefined): void {
    if (notice === this.record.notice) return;
    this.record = { ...this.record, notice };
    this.notices.fire();
  }

  /** Nothing if `previous` still shows the image. */
  async snapshot(previous: Snapshot | undefined): Promise<Snapshot | undefined> {
    if (previous && this.taken === this.image) return undefined;
    return Snapshot.of(this.gpu, (this.taken = this.image));
  }
}
