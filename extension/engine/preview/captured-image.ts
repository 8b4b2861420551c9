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

function descriptorOf({ width, height, format, colorSpace }: Image) {
  return { width, height, format, colorSpace, mips: 1, layers: 1 };
}

/** Pixels that a traced program copied itself. A preview shows them without touching any texture. */
export class CapturedImage {
  image: Image;
  record: PreviewedRecord;
  private taken?: { readonly image: Image; readonly snapshot: Snapshot };
  private readonly notices = new Emitter<void>();
  readonly onDidNotify = this.notices.event;

  constructor(
    private readonly gpu: Gpu,
    image: Image,
    facts: Pick<PreviewedRecord, 'id' | 'label' | 'notice'>,
  ) {
    this.image = image;
    this.record = { ...facts, origin: 'captured', descriptor: descriptorOf(image) };
  }

  get id(): string {
    return this.record.id;
  }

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
    const { image } = this;
    if (image === this.taken?.image && previous === this.taken.snapshot) return undefined;
    // Another side's frame may differ in size and format. A paused preview keeps the old ones.
    this.record = { ...this.record, descriptor: descriptorOf(image) };
    const snapshot = await Snapshot.of(this.gpu, image);
    this.taken = { image, snapshot };
    return snapshot;
  }
}
